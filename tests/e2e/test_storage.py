# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Full, read-only and failing disks."""

import contextlib
import errno
import os
import subprocess

import pytest

from faults import at_each_call, fail
from formats import Message, assert_disjoint
from harness import SYSTEM, format_options, noise

pytestmark = pytest.mark.root


@pytest.fixture
def disk(cli):
    """A small filesystem at disk/."""
    path = cli.dir / "disk"
    path.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=3M", "small", path]).returncode:
        pytest.skip("NOT RUN: this machine does not allow mounting")
    yield path
    subprocess.run(["umount", path], check=True)


def fill(disk):
    with contextlib.suppress(OSError), open(disk / "filler", "wb", buffering=0) as file:
        while True:
            file.write(bytes(65536))


def test_a_full_disk(cli, disk):
    cli.gen("512K", "disk/alice.pad", "disk/bob.pad")
    (disk / "out").write_bytes(b"precious")
    fill(disk)
    data, before = noise(100000), sorted(os.listdir(disk))

    result = cli("encrypt", "-p", "disk/alice.pad", "-o", "disk/out", input=data, code=SYSTEM)
    assert "No space left" in result.err
    message = cli.encrypt(data, pad="disk/alice.pad")
    assert Message(message).ranges()[0][0] > len(data)
    cli("decrypt", "-p", "disk/bob.pad", "-o", "disk/out", input=message, code=SYSTEM)
    cli("gen", *format_options(), "--size", "4K", "disk/c.pad", "disk/d.pad", code=SYSTEM)
    assert sorted(os.listdir(disk)) == before and (disk / "out").read_bytes() == b"precious"
    assert cli.decrypt(message, "--burn", pad="disk/bob.pad") == data


def test_gen_leaves_no_half_pair(cli, disk):
    result = cli("gen", *format_options(), "--size", "1M", "disk/a", "disk/b", code=SYSTEM)
    assert "No space left" in result.err
    assert not os.listdir(disk)


def test_a_read_only_pad_sends_nothing_and_still_opens_messages(cli, disk):
    cli.gen("4K", "alice.pad", "disk/bob.pad")
    message = cli.encrypt(b"hello")
    subprocess.run(["mount", "-o", "remount,ro", disk], check=True)

    result = cli("encrypt", "-p", "disk/bob.pad", input=b"reply", code=SYSTEM)
    assert "read-only" in result.err and not result.stdout
    result = cli.via(None)("decrypt", "-p", "disk/bob.pad", "-o", "out", input=message, code=SYSTEM)
    assert "burning its pad failed" in result.err and cli.read("out") == b"hello"
    assert cli.via(None).decrypt(message, "--keep", pad="disk/bob.pad") == b"hello"


@pytest.mark.native
@pytest.mark.parametrize("call", ["pwrite", "fdatasync", "fsync", "pread"])
def test_each_call_to_a_failing_device(cli, call):
    """The kernel's routes meet a failing device in tests/kernel/test_disks.py."""
    cli.gen("64K")
    ranges, failures = [], 0
    for n, faults in enumerate(at_each_call(fail, errno.EIO, call)):
        sent = faults.on(cli)("encrypt", "-p", "alice.pad", input=b"one", code=None)
        ranges += Message(sent.stdout, partial=True).ranges()
        assert sent.returncode or cli.decrypt(sent.stdout) == b"one"

        message = cli.encrypt(b"two")
        ranges += Message(message).ranges()
        got = faults.on(cli)("decrypt", "-p", "bob.pad", "-o", f"{n}", input=message, code=None)
        assert (cli.read(f"{n}") if cli.exists(f"{n}") else cli.decrypt(message)) == b"two"
        failures += bool(sent.returncode) + bool(got.returncode)
    assert failures
    assert_disjoint(ranges)
