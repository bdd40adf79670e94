# SPDX-License-Identifier: GPL-2.0-or-later
"""Holds the direction of includes, and finds cycles among folders.
Usage: includes.py [ROOT]"""
import collections
import graphlib
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePath

# A folder of user/ includes only from itself and from those before it. Its own subfolders share its
# place, unless they are named here.
LAYERS = ["util", "sccp", "tcap", "map", "fastpath", "link", "store", "serving", "subscriber",
          "hlr", "hlr/procedures", "csv", "provision", "cluster", "monitor", "http", "daemon"]
# What each folder of the top level may include from, beside itself.
TOP_LEVEL: dict[str, list[str]] = {
    "include": [],
    "bpf": ["include"],
    "user": ["include"],
    "tools": ["include", "bpf", "user"],
    "tests": ["include", "bpf", "user", "tools"],
}
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def includes_of(root: Path, source: PurePath) -> Iterator[tuple[int, PurePath]]:
    """The line and the file of each include that is ours, searched for as the compiler does."""
    for number, line in enumerate((root / source).read_text().splitlines(), 1):
        if not (match := INCLUDE.match(line)):
            continue
        folders = [source.parent] if '"' in match[0] else []
        for folder in [*folders, PurePath("include"), PurePath("user"), PurePath()]:
            header = PurePath(os.path.normpath(folder / match[1]))
            if header.parts[0] in TOP_LEVEL and (root / header).is_file():
                yield number, header
                break


def layer_of(path: PurePath) -> str | None:
    names = [name for name in LAYERS if path.is_relative_to(f"user/{name}")]
    return max(names, key=len) if names else None


def objection(source: PurePath, header: PurePath) -> str | None:
    top, other_top = source.parts[0], header.parts[0]
    if other_top != top and other_top not in TOP_LEVEL[top]:
        return f"{top}/ may not include from {other_top}/"
    layer, other = layer_of(source), layer_of(header)
    if layer and other and LAYERS.index(other) > LAYERS.index(layer):
        return f"user/{layer} may not include from user/{other}, which comes after it"
    return None


def cycle_in(uses: dict[str, set[str]]) -> list[str]:
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        return list(reversed(error.args[1]))
    return []


def problems(root: Path) -> Iterator[str]:
    uses: dict[str, set[str]] = collections.defaultdict(set)
    for path in sorted(path for top in TOP_LEVEL for path in (root / top).rglob("*.[ch]")):
        source = path.relative_to(root)
        if source.parts[0] == "user" and not layer_of(source):
            yield f"{source}: its folder has no place among the LAYERS of tools/lint/includes.py"
        for number, header in includes_of(root, source):
            if why := objection(source, header):
                yield f"{source}:{number}: {header}: {why}"
            elif header.parent != source.parent:
                uses[str(source.parent)].add(str(header.parent))
    if cycle := cycle_in(uses):
        yield "these folders include each other: " + " -> ".join(cycle)


def main() -> int:
    found = list(problems(Path(sys.argv[1] if len(sys.argv) > 1 else ".")))
    for problem in found:
        print(problem, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
