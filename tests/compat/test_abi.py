# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""abidiff compares today's library with the last release's, and symbols keep their versions."""

import re
import shutil
import subprocess

import pytest

from harness import BUILD, ROOT
from release import RELEASES
from versions import require

LIBRARY = BUILD / "libmrotp.so.1"
LAST = RELEASES[-1]
# What abidiff says of a structure whose new members have come out of its reserved array.
GREW = re.compile(r"'struct .*' changed:\n  type size hasn't changed\n"
                  r"  \d+ data member insertions?:\n(    '.*\n)+"
                  r"  there are data member changes:\n    type '.*' of '\w+::reserved' changed:\n"
                  r"(      .*\n)+    and offset changed .*\n(?! )")


def exported(library):
    """Each function's version, or "" if it has none."""
    listing = subprocess.check_output(["nm", "-D", "--defined-only", library], text=True)
    return dict(re.findall(r" T (\w+)(?:@@MROTP_)?(.*)", listing))


def differences(directory, *first):
    """
    Links today's library after the sources @first, and returns what has changed. abidiff does not
    compare a function that has gained a version, so this library has none.
    """
    require(LAST)
    library, include = directory / "plain.so", directory / "include"
    subprocess.run(["cc", "-g", "-shared", "-fPIC", "-fvisibility=hidden", "-D_GNU_SOURCE",
                    f"-I{include}", "-Imrotp", "-Iuserspace", "-o", library, *first,
                    "-Wl,--whole-archive,-z,muldefs,-soname,libmrotp.so.1", BUILD / "libmrotp.a",
                    "-Wl,--no-whole-archive"], cwd=ROOT, check=True)
    result = subprocess.run(
        ["abidiff", "--no-added-syms", "--leaf-changes-only", "--no-default-suppression",
         "--drop-private-types", "--fail-no-debug-info", "--headers-dir1", LAST.tree / "include",
         "--headers-dir2", include, LAST.library, library], text=True, capture_output=True)
    # The two low bits are for abidiff's own errors.
    assert not result.returncode & 3, result.stderr
    return GREW.sub("", re.sub(r".* summary: .*\n", "", result.stdout)).strip()


@pytest.fixture
def header(scratch):
    return shutil.copytree(ROOT / "include", scratch / "include") / "mrotp/mrotp.h"


def test_the_library_is_compatible_with_the_last_release(scratch, header):
    assert not differences(scratch)


@pytest.mark.parametrize("old, new, named", [
    ("uint64_t payload_bytes;", "uint64_t payload_bytes, more;", "mrotp_record_info"),
    ("uint64_t pad_bytes;", "uint32_t pad_bytes;", "mrotp_record_info"),
    ("MROTP_VIA_ALG,", "MROTP_VIA_ALG = 9,", "mrotp_route"),
])
def test_a_break_would_be_seen(scratch, header, old, new, named):
    assert header.read_text().count(old) == 1
    header.write_text(header.read_text().replace(old, new))
    assert named in differences(scratch, "userspace/lib/message/inspect.c",
                                "userspace/lib/pad/open.c")


def test_each_function_has_the_version_of_the_release_that_brought_it():
    today, earlier = exported(LIBRARY), set()
    for release in RELEASES:
        require(release)
        brought = set(exported(release.library)) - earlier
        assert {name for name in today if today[name] == release.name} == brought
        earlier |= brought


def test_the_last_releases_command_runs_on_todays_library(tool):
    """It is installed with the library built in, so its objects are linked to the shared one."""
    require(LAST)
    subprocess.run(["cc", "-o", tool.dir / "old", *LAST.tree.glob("build/obj/userspace/cli/*.o"),
                    LAST.library, "-lcrypto", "-lunistring"], check=True)
    tool.program, table = tool.dir / "old", b"n,word\n1,a\n2,b\n"
    tool.env.update(LD_LIBRARY_PATH=str(BUILD), LD_BIND_NOW="1")
    tool.gen("64K", "alice.pad", "stick.pad", "--pin")
    tool("move", "stick.pad", "bob.pad")
    schema = tool.write("schema", tool("schema", input=table).stdout)
    assert b"word" in tool("cost", "--schema", schema, input=table).stdout
    message = tool.encrypt(table, "--schema", schema, "--hide-length", "9")
    tool("decrypt", "-p", "bob.pad", "-o", "back", input=message)
    assert tool.read("back") == tool.decrypt(tool.encrypt(table, "--live"), "--live") == table
    tool("check", "-p", "bob.pad")
    assert tool.status("bob.pad")["receive_burned"] == tool.status()["send_used"]
    assert "already opened" in tool("decrypt", "-p", "bob.pad", input=message, code=5).err
