# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Input that does not fit, and systems that get in the way: the error names the cause."""

import bz2
import errno
import fcntl
import gzip
import lzma
import os
import shutil
import signal
import subprocess

import pytest

from faults import Faults, fail
from harness import INPUT, PAD, SYSTEM, USAGE, noise

FASTA = b">x\nACGT\n"


@pytest.mark.parametrize("data, shape, words", [
    (gzip.compress(FASTA), ["--alphabet", "dna"], ["gzip", "zcat FILE |"]),
    (lzma.compress(FASTA), ["--alphabet", "letters"], ["xzcat FILE |"]),
    (bz2.compress(FASTA, 1), ["--bases", "24,60"], ["bzcat FILE |"]),
    (b"PK\3\4" + noise(99), ["--format", "[A-Z]"], ["spreadsheet", "CSV"]),
    (b"@r1\nACGT\n+\nIIII\n", ["--alphabet", "dna"], ["FASTQ", "gzip -c FILE |"]),
    (b"hour,minute,second\n1,2,3\n", ["--bases", "24,60,60"], ["header row", "mrotp schema"]),
    (b"Plate no\r\nAB12\r\n", ["--format", "[A-Z]{2}[0-9]{2}"], ["header row", "tail -n +2"]),
])
def test_a_misfit_is_called_what_it_is(tool, data, shape, words):
    tool.gen("4K")
    for err in (tool("cost", *shape, input=data, code=INPUT).err,
                tool("encrypt", "-p", "alice.pad", *shape, tool.write("in", data), code=INPUT).err):
        assert all(word in err for word in words), err


def test_a_bad_first_row_is_no_header(tool):
    assert "header" not in tool("cost", "--bases", "24,60", input=b"1,x\n1,2\n", code=INPUT).err


def test_a_directory_several_files_and_a_raw_key_file(tool):
    tool.gen("4K")
    assert "tar c DIRECTORY |" in tool("encrypt", "-p", "alice.pad", ".", code=SYSTEM).err
    assert "tar c FILES |" in tool("encrypt", "-p", "alice.pad", "a", "b", code=USAGE).err
    assert "gen --from" in tool("encrypt", "-p", tool.write("key", noise(400000)), code=PAD).err


def test_a_pipe_that_fails_late_says_what_it_spent(tool):
    tool.gen()
    err = tool("encrypt", "-p", "alice.pad", "--alphabet", "dna", input=b"A" * 1600000 + b"!",
               code=INPUT).err
    spent = tool.status()["send_used"]
    assert spent > 300000 and f"{spent} bytes of pad were already spent" in err


def test_a_lease_on_the_pad_is_waited_for(cli):
    cli.gen("4K")
    fd = os.open(cli.dir / "alice.pad", os.O_RDONLY)
    asked = []
    before = signal.signal(signal.SIGIO, lambda *_: asked.append(
        fcntl.fcntl(fd, fcntl.F_SETLEASE, fcntl.F_UNLCK)))
    try:
        fcntl.fcntl(fd, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        assert cli.decrypt(cli.encrypt(b"hi")) == b"hi" and asked
    finally:
        signal.signal(signal.SIGIO, before)
        os.close(fd)


@pytest.mark.native
def test_gen_without_link_or_rename(tool):
    names = "alice.pad", "bob.pad"

    def refusing(*renames):
        return Faults(fail(errno.EPERM, "link", onward=True), *renames)

    # Only the first rename to each name has the flag that refuses to replace it.
    with refusing(*(fail(errno.EINVAL, "rename", path=name) for name in names)) as faults:
        faults.on(tool)("gen", "--size", "4K", *names)
    assert [call.argument for call in faults.struck() if call.name == "rename"] == [1, 1]
    assert tool.decrypt(tool.encrypt(b"hi")) == b"hi"
    with refusing(fail(errno.EINVAL, "rename", onward=True)) as faults:
        faults.on(tool)("gen", "--size", "4K", "c", "d", code=SYSTEM)
    assert not faults.calls("pwrite") and not list(tool.dir.glob(".mrotp*"))


@pytest.mark.root
def test_under_sudo_the_warning_gives_advice_that_works(tool, tmp_path):
    if subprocess.run(["unshare", "-m", "true"], stderr=subprocess.DEVNULL).returncode:
        pytest.skip("NOT RUN: there are no private mounts here, as in a chroot")
    tool.gen("4K")
    tool.env["SUDO_UID"] = "1000"
    # The checkout may be in the home that is about to be covered.
    tool.program = shutil.copy(tool.program, tmp_path)
    home = os.path.expanduser("~root")
    sealed = ["unshare", "-m", "sh", "-c", f'mount -t tmpfs -o ro none {home} && exec "$@"', "sh"]
    err = tool("encrypt", "-p", "alice.pad", wrap=sealed).err
    assert "root's home directory" in err and "XDG_STATE_HOME" not in err
