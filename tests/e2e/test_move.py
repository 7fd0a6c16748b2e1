# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""`move` leaves exactly one file that sends, wherever it is cut short, and nothing of the old."""

import itertools
import os
import signal
import subprocess

import pytest

from formats import PAGE
from harness import KERNEL_ROUTES, PAD, SYSTEM, noise
from people import both_formats, copy, end_of, machine, on_terminal, pair, refused, send, start_of

MOVE = "move", "alice.pad", "new.pad"
# Every call by which `move` changes a disk. A name with ? is not on every architecture.
CHANGES = "pwrite64", "fsync", "fdatasync", "?unlink,unlinkat"
OTHERS = "?link,linkat,?rename,?renameat,renameat2,ftruncate,fallocate,pwritev,write,syncfs"


@pytest.fixture
def here(tool):
    return machine(tool)


def strace(*options):
    return ["strace", "-o", "trace", *options]


def assert_no_secret(data):
    """The first page keeps the public identity and the new file's path."""
    assert not any(data[40:80]) and not any(data[PAGE:])


class Scene:
    """A used pad that can be put back in its own inode, which a hard link keeps."""

    def __init__(self, cli, format):
        self.cli = cli
        pair(cli, format, *["--pin"] * (format > 1), size="8K")
        self.end = end_of(cli.encrypt(b"first"))
        self.before = cli.read("alice.pad")
        os.link(cli.dir / "alice.pad", cli.dir / "link")
        self.accounts = (machine(cli, f"m{n}") for n in itertools.count())

    def reset(self):
        for name in ("alice.pad", "new.pad"):
            (self.cli.dir / name).unlink(missing_ok=True)
        os.link(self.cli.dir / self.cli.write("link", self.before), self.cli.dir / "alice.pad")

    def senders(self, names):
        """Each is tried by a new account, so that no mark helps."""
        results = {name: send(next(self.accounts), pad=name, code=None) for name in names}
        assert all(r.returncode in (0, SYSTEM, PAD) for r in results.values())
        return {name: r.stdout for name, r in results.items() if r.stdout}

    def check_and_finish(self, order):
        (name, message), = self.senders(order).items()
        assert start_of(message) == self.end
        if self.cli.exists("alice.pad"):
            next(self.accounts)(*MOVE)
        assert not self.cli.exists("alice.pad")
        assert_no_secret(self.cli.read("link"))
        result = send(next(self.accounts), pad="new.pad")
        assert start_of(result.stdout) == end_of(message) and not result.err
        assert self.cli.decrypt(result.stdout) == b"text"
        return name


@pytest.mark.native
@pytest.mark.parametrize(
    "format, fault", [(1, "signal=KILL"), (2, "signal=KILL"), (2, "error=EIO")]
)
def test_a_move_that_stops_at_any_call(here, format, fault):
    scene, senders = Scene(here, format), []
    for calls in CHANGES:
        for n in itertools.count(1):
            scene.reset()
            wrap = strace("-e", f"trace={calls}", "-e", f"inject={calls}:{fault}:when={n}")
            result = next(scene.accounts)(*MOVE, wrap=wrap, code=None)
            if result.returncode == 0 and b"INJECTED" not in here.read("trace"):
                break
            assert result.returncode in (0, SYSTEM, -signal.SIGKILL), result.err
            senders.append(scene.check_and_finish(["alice.pad", "new.pad"][:: n % 2 or -1]))
    assert min(senders.count("alice.pad"), senders.count("new.pad")) >= 7


@pytest.mark.native
def test_the_order_of_a_move(here):
    pair(here, 2)
    here(*MOVE, wrap=strace("-e", f"trace={OTHERS}"))
    assert here.read("trace").startswith(b"+++ exited"), "add that call to CHANGES"
    calls = "trace=pwrite64,pread64,fsync,fadvise64,?unlink,unlinkat"
    here("move", "bob.pad", "moved.pad", wrap=strace("-y", "-e", calls))
    lines = iter(here.read("trace").decode().splitlines())
    for words in [
        ("pwrite64", "moved.pad>", "MROTPNEW"), ("fsync", "moved.pad>"), ("fsync", f"{here.dir}>"),
        ("moved.pad>", "DONTNEED"), ("pread64", "moved.pad>"),
        ("pwrite64", "bob.pad>", "MROTPOLD"), ("fsync", "bob.pad>"),
        ("pwrite64", "moved.pad>", "MROTPPAD"), ("fsync", "moved.pad>"),
        ("pwrite64", "bob.pad>", r"\0\0\0"), ("fsync", "bob.pad>"), ("unlink", "bob.pad"),
    ]:
        assert any(all(word in line for word in words) for line in lines), words


@pytest.mark.native
def test_a_medium_that_drops_a_write_gets_no_pad(here):
    pair(here, 2, size="1M")
    drop = strace("-P", here.dir / "new.pad", "-e", f"inject=pwrite64:retval={1 << 20}:when=3")
    assert "does not read back" in here(*MOVE, wrap=drop, code=SYSTEM).err
    assert not here.exists("new.pad") and not send(here).err


@both_formats
def test_a_moved_pad_keeps_what_it_knew_and_leaves_nothing(here, format):
    pair(here, format)
    opened, unread = here.encrypt(b"opened"), here.encrypt(noise(5000))
    here.decrypt(opened, "--burn")
    os.link(here.dir / "bob.pad", here.dir / "link")
    assert not here("move", "bob.pad", "new.pad").stdout
    assert_no_secret(here.read("link"))
    assert (here.dir / "new.pad").stat().st_mode & 0o777 == 0o600
    assert "already opened" in here("decrypt", "-p", "new.pad", input=opened, code=5).err
    assert here.decrypt(unread, pad="new.pad") == noise(5000)
    assert "was moved to" in refused(here, "link")


@pytest.mark.parametrize("target", ["stick", "stick/"])
def test_a_directory_takes_the_files_name(here, target):
    pair(here, 2, "--pin")
    (here.dir / "stick").mkdir()
    here("move", "alice.pad", target)
    assert not send(machine(here, "there"), pad="stick/alice.pad").err


@pytest.mark.parametrize("target", ["bob.pad", "alice.pad", ".", "notes", "symlink", "no/such"])
def test_a_target_that_exists_or_cannot_is_left_alone(here, target):
    pair(here, 2)
    (here.dir / "symlink").symlink_to(here.write("notes", b"precious"))
    before = [here.read(name) for name in ("alice.pad", "bob.pad", "notes")]
    told = here("move", "alice.pad", target, code=SYSTEM).err
    assert ("No such file" if target == "no/such" else "already exists") in told
    assert before == [here.read(name) for name in ("alice.pad", "bob.pad", "notes")]


@pytest.mark.kernel_route
@pytest.mark.root
def test_a_full_disk_keeps_the_pad_where_it_was(here):
    pair(here, 2, "--pin", size="1M")
    disk = here.dir / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1500K", "small", disk]).returncode:
        pytest.skip("NOT RUN: this machine does not allow mounting")
    try:
        assert "No space left" in here("move", "alice.pad", "disk", code=SYSTEM).err
        assert not os.listdir(disk) and not send(here).err
    finally:
        subprocess.run(["umount", disk], check=True)


@pytest.mark.kernel_route
@pytest.mark.skipif(not KERNEL_ROUTES, reason="NOT RUN: this test needs the module")
def test_a_loaded_pad_is_not_moved(here):
    pair(here, 2)
    here("load", "alice.pad", "--name", "moving")
    try:
        assert "mrotp unload moving" in here(*MOVE, code=PAD).err
        assert not here.exists("new.pad")
    finally:
        here("unload", "moving")


@both_formats
def test_moving_does_not_hide_an_old_copy(here, format):
    """The mark that knows it stays behind, so the next machine would send in silence."""
    pair(here, format)
    send(here)
    copy(here, "alice.pad", "backup")
    last = here.encrypt(b"last")
    copy(here, "backup", "alice.pad")
    assert "old copy" in here(*MOVE, code=PAD).err and not here.exists("new.pad")
    here("recover", "-p", "alice.pad")
    here(*MOVE)
    assert start_of(machine(here, "there").encrypt(b"next", pad="new.pad")) >= end_of(last)


def test_moving_does_not_hide_a_possible_copy(here):
    pair(here, 2)
    send(here)
    there, move = machine(here, "there"), ("move", copy(here, "alice.pad", "copy.pad"), "new.pad")
    assert "may be a copy" in on_terminal(there, *move, answer=b"n\n", code=PAD)
    assert not here.exists("new.pad")
    assert "may be a copy" in there(*move).err


def test_a_copy_of_a_pinned_pad_is_not_moved(here):
    pair(here, 2, "--pin")
    told = here("move", copy(here, "alice.pad", "copy.pad"), "new.pad", code=PAD).err
    assert "pinned to another file" in told and not here.exists("new.pad")


def test_two_moves_at_once_leave_one_pad(here):
    for _ in range(10):
        pair(here, 2, "--pin")
        moves = [here.start("move", "alice.pad", name, stderr=subprocess.DEVNULL) for name in "ab"]
        assert sorted(move.wait() == 0 for move in moves) == [False, True]
        (name,) = [name for name in ("a", "b", "alice.pad") if here.exists(name)]
        assert here.decrypt(here.encrypt(b"text", pad=name)) == b"text"
        for name in (name, "bob.pad"):
            (here.dir / name).unlink()
