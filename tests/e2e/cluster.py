# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab with two front ends, and what can befall it."""
import contextlib

import lab
import nodes
from ss7 import dig

BOTH = 0, 1
QUICK = "hlr\n max-subscribers 10000\n dialogue-timeout 2\n store outage-limit {}\n"


def on(front_end, function, *args, **options):
    with lab.at(front_end):
        return function(*args, **options)


def sql(text, port=5432):
    return lab.run("db", "psql", "-qAt", "-v", "ON_ERROR_STOP=1", "-p", port, "-d", "xhlr", "-c",
                   "SET search_path = xhlr", "-c", text).stdout.strip()


def state(front_end):
    """Its part of the statistics; empty while it loads the store."""
    return on(front_end, lab.request, "GET", "/v1/stats")[1].get("cluster", {})


def both_serve():
    """As each of them sees it."""
    return all(state(n).get("serving") == 2 for n in BOTH)


def await_service(*front_ends, wanted=True):
    lab.wait_until(lambda: all(state(n).get("in_service", False) == wanted for n in front_ends), 40)


def settle(*front_ends):
    """Until each has written all that it knows, and read what the others have."""
    for n in front_ends or BOTH:
        lab.wait_until(lambda: not on(n, lab.stats)["store"]["journal_entries"])
    for n in front_ends or BOTH:
        on(n, lab.api, "POST", "import", data="imsi,msisdn\n")


@contextlib.contextmanager
def cut_off(front_end):
    """The database's host goes on hearing the front end, but its answers vanish."""
    rule = f"ip -n xhlr-db rule %s to 198.51.100.{2 + front_end} blackhole"
    lab.shell(rule % "add")
    try:
        yield
    finally:
        lab.shell(rule % "delete")


def restart_database():
    lab.run("db", "pg_ctl", "restart", "-m", "immediate", "--log", "primary.log")


def start_standby(synchronous):
    lab.run("db", "pg_basebackup", "-D", "standby", "-R", "--checkpoint", "fast", "--no-sync")
    lab.run("db", "pg_ctl", "start", "-D", "standby", "-o", "-p 5433", "--log", "standby.log")
    if synchronous:
        sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
        sql("SELECT pg_reload_conf()")
    wanted = "sync" if synchronous else "async"
    lab.wait_until(lambda: sql("SELECT sync_state FROM pg_stat_replication") == wanted)


def fail_over():
    lab.run("db", "pg_ctl", "stop", "-m", "immediate")
    lab.run("db", "pg_ctl", "promote", "-D", "standby")


def heard(links, until):
    """Confirms what comes on the links, until the messages so far are as wanted."""
    found = []
    lab.wait_until(lambda: [found.extend(nodes.settle(link)) for link in links] and until(found))
    return found


def age_in(message):
    return dig(message.parameter, 0x30, 0x9B)


def cancels(messages):
    return {message.node for message in messages if message.code == nodes.CANCEL}
