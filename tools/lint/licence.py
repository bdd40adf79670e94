# SPDX-License-Identifier: GPL-2.0-or-later
"""Checks that the licence's text is there, and that each source file names it.
Usage: licence.py [ROOT]"""
import re
import sys
from collections.abc import Iterator
from pathlib import Path

TAG = "SPDX-License-Identifier: GPL-2.0-or-later"
FOLDERS = [".ci", "bpf", "debian", "include", "kernel-config", "tests", "tools", "user"]
SUFFIXES = {".c", ".h", ".py", ".sh", ".bash", ".sql", ".mk"}
# What older releases wrote, kept byte for byte; and the trees that dpkg-buildpackage leaves.
NOT_SOURCES = re.compile(r"tests/stores/.*\.sql|debian/[^/]*/(DEBIAN|usr)/.*|debian/\.debhelper/.*")


def is_source(path: Path) -> bool:
    with path.open("rb") as file:
        return path.suffix in SUFFIXES or path.name == "Makefile" or file.read(2) == b"#!"


def sources(root: Path) -> Iterator[Path]:
    paths = [root / "Makefile", *(path for name in FOLDERS for path in (root / name).rglob("*"))]
    for path in sorted(paths):
        if (path.is_file() and is_source(path)
                and not NOT_SOURCES.fullmatch(str(path.relative_to(root)))):
            yield path


def is_tagged(path: Path) -> bool:
    """On the first line, or on the second after an interpreter's."""
    first, second, *_ = *path.read_text().splitlines(), "", ""
    line = second if first.startswith("#!") else first
    return line.strip("/*#- ") == TAG


def problems(root: Path) -> Iterator[str]:
    copying = root / "COPYING"
    if not copying.is_file() or not re.match(r"\s*GNU GENERAL PUBLIC LICENSE\s+Version 2,",
                                             copying.read_text()):
        yield "COPYING: it must hold the text of the GNU General Public License, version 2"
    for path in sources(root):
        if not is_tagged(path):
            yield f"{path.relative_to(root)}:1: it must start with the comment {TAG}"


def main() -> int:
    found = list(problems(Path(sys.argv[1] if len(sys.argv) > 1 else ".")))
    for problem in found:
        print(problem, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
