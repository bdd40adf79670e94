# SPDX-License-Identifier: GPL-2.0-or-later
"""The project's own checks in `make lint` refuse what they should, and only that."""
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
TAG = "SPDX-License-Identifier: GPL-2.0-or-later"
SOUND = {
    "Makefile": f"# {TAG}\n",
    "include/xhlr/wire.h": f"/* {TAG} */\n#include <stdint.h>\n",
    "user/util/base.h": f'/* {TAG} */\n#include "xhlr/wire.h"\n',
    "user/util/base.c": f'/* {TAG} */\nOSMO_ASSERT(a <= sizeof(b) && c != ")"[0] && d == 1); f();',
    "user/link/sctp/sctp.h": f'/* {TAG} */\n#include "util/base.h"\n',
    "user/link/xdp/port.h": f'/* {TAG} */\n#include "link/sctp/sctp.h"\n',
    "user/hlr/hlr.h": f'/* {TAG} */\n#include "util/base.h"\n',
    "user/hlr/procedures/reset.h": f'/* {TAG} */\n#include "hlr/hlr.h"\n',
    "tools/common/target.h": f'/* {TAG} */\n#include "hlr/hlr.h"\n',
    "tools/demo": f"#!/bin/false\n# {TAG}\n",
    "tests/unit/rig.h": f'/* {TAG} */\n#include "tools/common/target.h"\n',
}


def complaints(check, root, changes):
    shutil.copy(ROOT / "COPYING", root)
    for name, text in (SOUND | changes).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    result = subprocess.run([sys.executable, "-B", ROOT / f"tools/lint/{check}.py", root],
                            text=True, capture_output=True)
    assert result.returncode == bool(result.stderr)
    return result.stderr.splitlines()


@pytest.mark.parametrize("check", ["includes", "licence", "asserts"])
def test_a_sound_tree_passes(tmp_path, check):
    assert complaints(check, tmp_path, {}) == []


@pytest.mark.parametrize("name, header, why", [
    ("user/util/log.c", '"hlr/hlr.h"', "log.c:1: user/hlr/hlr.h: user/util may not include"),
    ("user/util/log.c", "<hlr/hlr.h>", "user/util may not include from user/hlr"),
    ("user/util/log.c", '"../hlr/hlr.h"', "user/util may not include from user/hlr"),
    ("user/hlr/hlr.c", '"procedures/reset.h"', "may not include from user/hlr/procedures"),
    ("user/daemon/main.c", '"tools/common/target.h"', "user/ may not include from tools/"),
    ("user/daemon/main.c", '"tests/unit/rig.h"', "user/ may not include from tests/"),
    ("bpf/hlr.h", '"util/base.h"', "bpf/ may not include from user/"),
    ("user/novel/idea.c", '"util/base.h"', "its folder has no place"),
    ("user/link/sctp/send.c", '"link/xdp/port.h"', "user/link/sctp -> user/link/xdp"),
])
def test_an_include_against_the_order_is_refused(tmp_path, name, header, why):
    complaint, = complaints("includes", tmp_path, {name: f"#include {header}\n"})
    assert why in complaint


@pytest.mark.parametrize("name, text", [
    ("user/util/log.c", "int level;\n"),
    ("user/util/log.h", "/* SPDX-License-Identifier: MIT */\n"),
    ("user/store/schema.sql", "CREATE TABLE t (a);\n"),
    ("tests/empty.py", ""),
    ("tools/demo", "#!/bin/false\n"),
    ("COPYING", "All rights reserved\n"),
])
def test_a_file_without_the_licence_is_refused(tmp_path, name, text):
    complaint, = complaints("licence", tmp_path, {name: text})
    assert complaint.startswith(f"{name}:")


@pytest.mark.parametrize("condition, effect", [
    ("!append(journal)", "append"), ("MIN(a, b) &&\n ops->send(a)", "send"), ("used++ < 3", "++"),
    ("(a = b)", "="), ("(a |= b)", "="), ("(a <<= 1)", "<<="),
])
def test_a_side_effect_in_an_assert_is_refused(tmp_path, condition, effect):
    complaint, = complaints("asserts", tmp_path, {"user/util/log.c": f"OSMO_ASSERT({condition});"})
    assert complaint.startswith(f"user/util/log.c:1: '{effect}'")
