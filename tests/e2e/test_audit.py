# SPDX-License-Identifier: GPL-2.0-or-later
"""The audit log, the count of the API's answers, and clients that hold connections."""
import contextlib
import http.client
import json
import os
import re
import socket

import lab
from test_authentication import IMSI, K, KEYS, OPC

TOKEN, PORT = "t" * 32, 8088


def listen():
    path = lab.STATE / "token"
    path.touch(0o600)
    path.write_text(TOKEN)
    lab.reconfigure(f"management\n listen 127.0.0.1 {PORT}\n token-file {path}")


def tcp_socket(source="127.0.0.1"):
    with lab.on_network_host("xhlr-hlr"):
        return socket.create_connection(("127.0.0.1", PORT), 10, (source, 0))


def over_tcp(method, path, token=TOKEN, source="127.0.0.1"):
    connection = http.client.HTTPConnection("localhost")
    connection.sock = tcp_socket(source)
    with contextlib.closing(connection):
        connection.request(method, path, headers={"Authorization": f"Bearer {token}"})
        return connection.getresponse().status


def test_the_log_says_who_has_changed_or_exported_what(start):
    start()
    listen()
    lab.override(IMSI, forward_unconditional="99919000000", barring_password="4711")
    lab.api("PUT", f"subscribers/{IMSI}/keys", KEYS)
    lab.api("POST", "import", data=f"imsi,suspended\n{IMSI},yes\n")
    lab.raw_request("GET", "/v1/export?keys")
    assert over_tcp("GET", "/v1/backup") == over_tcp("DELETE", f"/v1/subscribers/{IMSI}") == 200
    assert over_tcp("GET", "/metrics", "w" * 32, "127.0.0.9") == 401
    assert lab.request("PUT", f"/v1/subscribers/{IMSI}", json.dumps({"x": 1}))[0] == 400
    me = f"uid {os.getuid()} (pid {os.getpid()})"
    assert re.findall("DAUDIT NOTICE (.*)", lab.log())[-7:] == [
        f'{me}: put subscriber {IMSI} {{"services":{{"forward_unconditional":"99919000000",'
        '"barring_password":"hidden"}}',
        f"{me}: put keys {IMSI} " + json.dumps(dict.fromkeys(KEYS, "hidden")).replace(" ", ""),
        f"{me}: import, 0 created, 1 changed", f'{me}: export subscribers {{"keys":"true"}}',
        "127.0.0.1: export a backup {}", f"127.0.0.1: delete subscriber {IMSI}",
        "127.0.0.9: refused: the token is wrong or missing"]
    assert not any(secret in lab.log() for secret in (K, OPC, "w" * 32, '"4711"'))
    answers = lab.stats()["api"]["answers"]
    assert (answers["400"], answers["401"], answers["404"]) == (1, 1, 0) and answers["200"] >= 6


def test_idle_and_slow_clients_keep_nobody_out(start):
    start()
    listen()
    with contextlib.ExitStack() as held:
        patient = held.enter_context(tcp_socket("127.0.0.2"))
        for number in range(300):
            held.enter_context(tcp_socket()).sendall(b"GET /metrics HTTP/1.1\r\n" * (number % 2))
            held.enter_context(socket.socket(socket.AF_UNIX)).connect(str(lab.HOME / "xhlrd.sock"))
            if number % 20 == 0:
                assert over_tcp("GET", "/metrics") == 200 and lab.stats()
        assert lab.ctl("stats")["api"]["connections_closed"] > 300
        patient.sendall(f"GET /metrics HTTP/1.0\r\nAuthorization: Bearer {TOKEN}\r\n\r\n".encode())
        assert b" 200 " in patient.recv(100)

        upload = (f"POST /v1/import HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {TOKEN}\r\n"
                  "Content-Length: 9\r\n\r\n").encode()
        for _ in range(40):
            held.enter_context(tcp_socket("127.0.0.3")).sendall(upload)
        lab.wait_until(lambda: over_tcp("GET", "/metrics", source="127.0.0.3") == 503)
        assert over_tcp("GET", "/metrics") == 200
