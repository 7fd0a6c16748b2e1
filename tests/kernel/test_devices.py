# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The state comes from the device on every route, whatever caches lie above it, or none is sent."""

import contextlib
import mmap
import os

import pytest

from routes import SESSION, Key, call, fails
from formats import Message, Pad, write_pair
from harness import PAD, ROUTES, SYSTEM, VM, noise
from machine import wait_until
from mounts import Disk, Overlay, make_image, mount, mounted, new_directory, present, run, unmount

LANE = noise(1 << 16)
# XFS caches a file in large folios. With data=journal, ext4 takes O_DIRECT and ignores it.
STACKS = [pytest.param(kind, options, overlay, id=f"{kind}{options}{'-overlay' * overlay}")
          for kind, options, overlay in [("xfs", "", True), ("ext4", "data=journal", False),
                                         ("ext4", "data=journal", True)] if present(kind)]


def write_in_one_piece(path, scratch):
    """So that the cache holds it in folios as large as it can."""
    (made,) = write_pair([scratch / "made"], len(LANE), [LANE, LANE])
    path.write_bytes(made.path.read_bytes())
    os.sync()


@contextlib.contextmanager
def pad_on(disk, overlay):
    """Yields the name by which the pad is used. On the disk, it is upper/pad."""
    (disk.path / "upper").mkdir()
    with contextlib.ExitStack() as stack:
        top = disk.path / "upper"
        if overlay:
            top = stack.enter_context(Overlay(top, disk.scratch)).path
        write_in_one_piece(top / "pad", disk.scratch)
        yield top / "pad"


@contextlib.contextmanager
def mapped(path):
    """Keeps all of its pages in the cache."""
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as pages:
        pages.read()
        yield


def empty_the_journal(disk):
    run("sh", "-c", f"fsfreeze -f {disk.path} && fsfreeze -u {disk.path}")


def send(cli, *pad, code=0):
    """Without a high-water mark, so that only the pad's file can prevent reuse."""
    machine = cli.on_machine(os.urandom(4).hex())
    return machine("encrypt", *pad, input=b"text", code=code)


@pytest.mark.parametrize("kind, options, overlay", STACKS)
def test_a_stick_that_was_used_elsewhere(cli, kind, options, overlay):
    """A kernel route keeps its key, and with it all that is cached."""
    with mounted(kind, cli.dir, options) as here, pad_on(here, overlay) as path, \
            contextlib.nullcontext() if cli.route == "local" else Key.from_file(path) as key:
        pad = ["-k", "test"] if key else ["-p", path]
        sent = send(cli, *pad).stdout
        wait_until(lambda: Pad(path).limits() == [Message(sent).ranges()[-1][1]] * 2)
        empty_the_journal(here)
        with mapped(path):
            with here.again(options) as there:
                Pad(there.path / "upper/pad").set_cursor(4000)
            # It may refuse for as long as the cache cannot be brought up to date.
            during = send(cli, *pad, code=None)
        after = send(cli, *pad)
    assert bool(during.stdout) == (during.returncode == 0)
    for message in filter(None, (during.stdout, after.stdout)):
        assert Message(message).ranges()[0][0] >= 4000


class Flaky(Disk):
    """A disk that can start to acknowledge writes and drop them."""

    def attach(self):
        self.loop = run("losetup", "--find", "--show", self.image)
        self.table = f"0 {self.image.stat().st_size // 512}"
        run("dmsetup", "create", "--noudevsync", "flaky", "--table",
            f"{self.table} linear {self.loop} 0")
        run("dmsetup", "mknodes")
        mount("/dev/mapper/flaky", self.point, self.kind, self.options)

    def drop_writes(self):
        run("dmsetup", "reload", "flaky", "--table",
            f"{self.table} flakey {self.loop} 0 0 1000 1 drop_writes")
        run("dmsetup", "resume", "--nolockfs", "--noudevsync", "flaky")

    def detach(self):
        run("dmsetup", "remove", "--noudevsync", "flaky")
        super().detach()


@pytest.mark.parametrize("kind, options, overlay", STACKS)
def test_no_ciphertext_leaves_a_device_that_drops_writes(tool, kind, options, overlay):
    with Flaky(kind, tool.dir, make_image(kind, tool.dir), options) as disk, \
            pad_on(disk, overlay) as path:
        empty_the_journal(disk)
        disk.drop_writes()
        for route in ROUTES:
            result = send(tool.via(route), "-p", path, code=PAD)
            assert not result.stdout and "drops what is written" in result.err


@pytest.mark.skipif("local" not in ROUTES, reason="NOT RUN: this is about the in-process route")
def test_a_page_that_cannot_leave_the_cache_stops_the_command_but_not_the_module(tool):
    with mounted("ext4", tool.dir, "data=journal") as disk, pad_on(disk, False) as path:
        with mapped(path):
            result = send(tool.via("local"), "-p", path, code=SYSTEM)
            assert not result.stdout and "a cache hides what its device holds" in result.err
            send(tool.via("dev"), "-p", path)
        send(tool.via("local"), "-p", path)


@pytest.fixture
def ecryptfs(scratch):
    if VM in ("debug", "arm64"):
        pytest.skip(f"NOT RUN: the {VM} guest has no eCryptfs")
    name = "1000100010001000"
    run("modprobe", "-a", "ecryptfs", "cbc")
    recipe = b"new ecryptfs user:master 64"
    key = call("add_key", b"encrypted", name.encode(), recipe, len(recipe), SESSION)
    with mounted("ext4", scratch) as disk:
        point = new_directory(scratch, "ecryptfs")
        mount(disk.path, point, "ecryptfs",
              f"ecryptfs_sig={name},ecryptfs_cipher=aes,ecryptfs_key_bytes=16")
        yield point
        unmount(point)
    call("keyctl_unlink", key, SESSION)


def test_a_pad_on_ecryptfs_opens_and_moves_but_does_not_send(tool, ecryptfs):
    cli, path = tool.via(None), ecryptfs / "alice.pad"
    tool.gen("4K", path)
    with fails("EMEDIUMTYPE"):
        Key.from_file(path)
    result = cli("encrypt", "-p", path, input=b"text", code=SYSTEM)
    assert not result.stdout and "eCryptfs" in result.err and Pad(path).limits() == [0, 0]
    assert cli("decrypt", "-p", path, input=tool.encrypt(b"hi", pad="bob.pad")).stdout == b"hi"
    cli("move", path, "alice.pad")
    assert tool.decrypt(tool.encrypt(b"text")) == b"text"
