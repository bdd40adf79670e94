# SPDX-License-Identifier: GPL-2.0-or-later
"""Finds side effects in the product's asserts. clang-tidy 14 overlooks those of OSMO_ASSERT, since
the macro comes from a system header.
Usage: asserts.py [ROOT]"""
import re
import sys
from collections.abc import Iterator
from pathlib import Path

FOLDERS = ["bpf", "include", "tools", "user"]
# What an assert may call: these only read.
PURE = {"sizeof", "offsetof", "ARRAY_SIZE", "BIT", "LOAD", "MAX", "MIN", "memcmp", "strcmp",
        "strlen", "llist_empty", "sctp_slot"}
COMMENT_OR_LITERAL = re.compile(r"""/\*.*?\*/|//[^\n]*|"(\\.|[^"\\])*"|'(\\.|[^'\\])*'""", re.S)
EFFECT = re.compile(r"\+\+|--|<<=|>>=|(?<![=!<>])=(?!=)|(?P<function>\w+)\s*\(")


def conditions(text: str) -> Iterator[tuple[int, str]]:
    """The line and the condition of each assert."""
    code = COMMENT_OR_LITERAL.sub(lambda match: "\n" * match[0].count("\n"), text)
    for match in re.finditer(r"\b(OSMO_ASSERT|assert)\s*\(", code):
        end, depth = match.end(), 1
        while depth and end < len(code):
            depth += {"(": 1, ")": -1}.get(code[end], 0)
            end += 1
        yield code.count("\n", 0, match.start()) + 1, code[match.end():end - 1]


def problems(root: Path) -> Iterator[str]:
    for path in sorted(path for name in FOLDERS for path in (root / name).rglob("*.[ch]")):
        for line, condition in conditions(path.read_text()):
            for effect in EFFECT.finditer(condition):
                if effect["function"] not in PURE:
                    yield (f"{path.relative_to(root)}:{line}: '{effect['function'] or effect[0]}' "
                           "in an assert may have a side effect: give it a statement of its own")


def main() -> int:
    found = list(problems(Path(sys.argv[1] if len(sys.argv) > 1 else ".")))
    for problem in found:
        print(problem, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
