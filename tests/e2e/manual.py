# SPDX-License-Identifier: GPL-2.0-or-later
"""The commands in the README and the manual."""
import re

import lab

PAGES = [lab.ROOT / "README.md", *sorted((lab.ROOT / "docs").glob("*.md"))]


def blocks(page):
    """Pairs of the test that a comment names, or nothing, and the commands."""
    return re.findall(r"(?:^<!-- (\w+) -->\n)?^```sh\n(.*?)^```", page.read_text(), re.S | re.M)


def blocks_of(test):
    return [commands for page in PAGES for name, commands in blocks(page) if name == test]
