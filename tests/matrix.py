# SPDX-License-Identifier: GPL-2.0-or-later
"""Tries each system and device, and prints a table. The output of each is kept in build/matrix."""
import argparse
import os
import sys

import lab
from systems import ALL, ANYWHERE, HOST, LIBRARIES, System, emulates_igb

# The verifier sees what clang has made, so each kernel meets each build.
MATRIX = {
    System(HOST, "native"): ANYWHERE,
    System("6.1", "debian12"): ALL,
    System("6.12", "debian12"): ALL,
    System("6.1", "clang19"): ANYWHERE,
    System("6.12", "clang19"): ANYWHERE,
    System("6.1", "debian13"): ANYWHERE | LIBRARIES,
    System("6.12", "debian13"): ALL,
}
LOGS = lab.ROOT / "build/matrix"


def try_system(system, cases):
    """Returns each case's cell of the table."""
    print(f"Trying {len(cases)} cases on {system}", flush=True)
    results = system.run(cases)
    (LOGS / f"{system.kernel}-{system.build}.log").write_text(results.output)
    return {case: (results.xdp_mode(case) or "passed") if results.passed(case) else "FAILED"
            for case in cases}


def print_table(columns):
    rows = [["Linux", *(system.kernel for system in columns)],
            ["Build", *(system.build for system in columns)]]
    rows += [[case, *(cells.get(case, "-") for cells in columns.values())] for case in ALL
             if any(case in cells for cells in columns.values())]
    for name, *cells in rows:
        print(f"{name:24}" + "".join(f"{cell:10}" for cell in cells).rstrip())
    print(f"The host runs Linux {os.uname().release}. A mode of XDP stands for a case that passed.")
    if not emulates_igb():
        print("igb was not tried, since this QEMU does not emulate it.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--system", default="", help="only those with this text, as in '6.1 clang'")
    parser.add_argument("--case", default="", help="only those with this text in their name")
    options = parser.parse_args()
    LOGS.mkdir(exist_ok=True)
    columns = {}
    for system, cases in MATRIX.items():
        chosen = [case for case in cases
                  if options.case in case and (case != "igb" or emulates_igb())]
        if chosen and options.system in str(system):
            columns[system] = try_system(system, chosen)
    if not columns:
        sys.exit("no system has such a case")
    print_table(columns)
    cells = [cell for column in columns.values() for cell in column.values()]
    print(f"{len(cells) - cells.count('FAILED')} passed, {cells.count('FAILED')} failed, 0 skipped")
    return "FAILED" in cells


if __name__ == "__main__":
    sys.exit(main())
