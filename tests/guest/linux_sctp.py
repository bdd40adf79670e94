"""A commute over the kernel's SCTP."""
import socket
import struct

import lab
import nodes
import ss7

SCTP_SNDRCV = 1


class KernelAssociation:
    def __init__(self):
        with lab.on_network_host():
            self.socket = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP)
        self.socket.setsockopt(socket.IPPROTO_SCTP, 3, 1)  # SCTP_NODELAY
        self.socket.settimeout(30)
        self.socket.connect(("192.0.2.1", 2905))
        for message_class in 3, 4:
            self.send(ss7.m3ua(message_class, 1), stream=0)
            self.receive()
            self.receive()

    def send(self, message, stream=1):
        info = struct.pack("HHHI20x", stream, 0, 0, socket.htonl(3))
        self.socket.sendmsg([message], [(socket.IPPROTO_SCTP, SCTP_SNDRCV, info)])

    def receive(self, timeout=None):
        return self.socket.recv(16384), None


def main():
    link, imsi, ages = KernelAssociation(), lab.imsi(2), {}
    long_beat = ss7.item(9, bytes(6000))
    link.send(ss7.m3ua(3, 3, long_beat), stream=0)
    assert link.receive()[0] == ss7.m3ua(3, 6, long_beat)
    for vlr in [nodes.VLR_A, nodes.VLR_B] * 100:
        outcome = nodes.finish(link, nodes.begin_update(link, imsi, vlr,
                                                        ages.get(vlr, nodes.SEND_DATA)))
        assert nodes.accepted(outcome)
        ages[vlr] = ages.get(vlr) or outcome.age
    assert lab.show(imsi)["vlr"] == nodes.VLR_B
    link.socket.close()
    print("Linux SCTP: 200 updates accepted")


main()
