# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""`move` leaves exactly one file that sends, wherever it is cut short, and nothing of the old."""

import errno
import itertools
import os
import re
import signal
import subprocess

import pytest

from faults import (CHANGES, READS, Faults, at_each_call, drop, fail, kill, release, stop,
                    wait_until_stopped)
from formats import LANES_AT, PAGE
from harness import KERNEL_ROUTES, PAD, SYSTEM, USAGE, noise
from people import both_formats, copy, end_of, machine, on_terminal, pair, refused, send, start_of

MOVE = "move", "alice.pad", "new.pad"


@pytest.fixture
def here(tool):
    return machine(tool)


def follow(cli, told, command):
    """Runs the command of this name that a message advises."""
    line = re.search(f"`({command} [^`]*)`", told)[1]
    env = {**cli.env, "PATH": f"{cli.program.parent}:{cli.env['PATH']}"}
    subprocess.run(["bash", "-c", line], cwd=cli.dir, env=env, check=True)


def cut_short(cli, *move, retired=False):
    """Kills a move when the copy is whole, or when it has begun to overwrite the old file."""
    where = {"path": move[1], "span": (LANES_AT, LANES_AT + 1)}
    with Faults(kill(signal.SIGKILL, "pwrite", **where) if retired else
                kill(signal.SIGKILL, "fadvise", path=move[2])) as faults:
        faults.on(cli)(*move, code=-signal.SIGKILL)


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

    def holds_pad(self, name):
        return self.cli.exists(name) and any(self.cli.read(name)[LANES_AT:])

    def check_and_finish(self, order):
        (name, message), = self.senders(order).items()
        (other,) = set(order) - {name}
        if self.holds_pad(other):
            told = next(self.accounts)("status", "-p", name).err
            assert "cut short" in told and str(self.cli.dir / other) in told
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
@pytest.mark.parametrize("format, fault", [
    (1, (kill, signal.SIGKILL, CHANGES)), (2, (kill, signal.SIGKILL, CHANGES)),
    (2, (fail, errno.EIO, CHANGES)), (2, (fail, errno.EIO, READS)),
], ids=["killed, format 1", "killed", "writes fail", "reads fail"])
def test_a_move_that_stops_at_any_call(here, format, fault):
    scene, senders = Scene(here, format), []
    for n, faults in enumerate(at_each_call(*fault)):
        scene.reset()
        result = faults.on(next(scene.accounts))(*MOVE, code=None)
        assert result.returncode in (0, SYSTEM, -signal.SIGKILL), result.err
        if result.returncode >= 0 and all(map(scene.holds_pad, MOVE[1:])):
            assert all(name in result.err for name in MOVE[1:])
        senders.append(scene.check_and_finish(["alice.pad", "new.pad"][:: n % 2 or -1]))
    assert min(senders.count("alice.pad"), senders.count("new.pad")) >= 3


@pytest.mark.native
def test_ctrl_c_takes_the_copy_back_unless_it_is_the_pad(here):
    scene, taken_back = Scene(here, 2), 0
    for faults in at_each_call(kill, signal.SIGINT, CHANGES):
        scene.reset()
        faults.on(next(scene.accounts))(*MOVE, code=None)
        if here.exists("alice.pad") and here.read("alice.pad").startswith(b"MROTPPAD"):
            # At the very write that commits, it is too late for that.
            if faults.struck()[0][7:9] != (0, 8):
                assert not here.exists("new.pad") and not here("status", "-p", "alice.pad").err
                taken_back += 1
        scene.check_and_finish(["alice.pad", "new.pad"])
    assert taken_back >= 6


@pytest.mark.native
def test_a_copy_that_is_taken_back_is_overwritten(here):
    pair(here, 2)
    with Faults(stop("fadvise", path="new.pad")) as faults, faults.on(here).start(*MOVE) as move:
        assert wait_until_stopped(move)
        os.link(here.dir / "new.pad", here.dir / "link")
        move.send_signal(signal.SIGINT)
        release(move)
    assert move.returncode == -signal.SIGINT and not here.exists("new.pad")
    assert_no_secret(here.read("link"))


@pytest.mark.native
@pytest.mark.parametrize("retired, command", [(False, "mrotp move"), (False, "shred"),
                                              (True, "mrotp move")])
@pytest.mark.parametrize("new", ["it's new.pad", "it's\u200ccaf\udce9"], ids=["quote", "unsafe"])
def test_the_advice_on_what_is_left_works(here, retired, command, new):
    pair(here, 2)
    cut_short(here, "move", "alice.pad", new, retired=retired)
    for _ in range(2):
        told = send(here, pad=new if retired else "alice.pad").err
    follow(here, told, command)
    (name,) = filter(here.exists, ["alice.pad", new])
    assert (name == new) == (command != "shred")
    send(here, pad=name)
    assert not send(here, pad=name).err


@pytest.mark.native
def test_no_half_of_a_command_is_advised(here):
    pair(here, 2)
    folder = here.dir.joinpath(*["d" * 100] * 3)
    folder.mkdir(parents=True)
    cut_short(here, "move", "alice.pad", str(folder / "new.pad"))
    told = send(here).err
    assert told.endswith("[too long to show]\n") and told.count("`") == 2
    follow(here, told, "mrotp move")


@pytest.mark.native
def test_another_file_in_the_leftovers_place_does_not_end_the_warning_in_silence(here):
    pair(here, 2)
    cut_short(here, *MOVE, retired=True)
    os.rename(here.dir / "bob.pad", here.dir / "alice.pad")
    assert "may have left a copy of this pad in" in send(here, pad="new.pad").err


@pytest.mark.native
def test_the_old_file_is_called_dispensable_only_once_it_is(here):
    scene, said = Scene(here, 2), 0
    for faults in at_each_call(fail, errno.EIO, CHANGES):
        scene.reset()
        if "The pad is now in" in faults.on(next(scene.accounts))(*MOVE, code=None).err:
            (here.dir / "alice.pad").unlink(missing_ok=True)
            assert scene.senders(["new.pad"])
            said += 1
    assert said


@pytest.mark.native
def test_a_leftover_that_is_out_of_reach_is_named_once_and_still_known(here):
    pair(here, 2)
    cut_short(here, *MOVE)
    os.rename(here.dir / "new.pad", here.dir / "unplugged")
    assert "may have left a copy of this pad in" in send(here).err and not send(here).err
    assert "is a pad file" in here("encrypt", "-p", "alice.pad", "-o", "unplugged", code=USAGE).err
    follow(here, refused(here, "unplugged"), "mrotp move")
    assert not here.exists("alice.pad") and not send(here, pad="unplugged").err


@pytest.mark.native
@pytest.mark.parametrize("retired", [False, True])
def test_the_next_move_destroys_what_the_last_one_left(here, retired):
    pair(here, 2)
    cut_short(here, *MOVE, retired=retired)
    pad, left = MOVE[:0:-1] if retired else MOVE[1:]
    os.link(here.dir / left, here.dir / "link")
    assert not here("move", pad, "third.pad").err
    assert_no_secret(here.read("link"))
    assert not here.exists(left) and not send(here, pad="third.pad").err


@pytest.mark.native
def test_a_move_that_is_running_is_not_called_cut_short(here):
    pair(here, 2)
    with Faults(stop("fadvise", path="new.pad")) as faults, faults.on(here).start(*MOVE) as move:
        assert wait_until_stopped(move)
        told = here("status", "-p", "alice.pad").err, refused(here, "new.pad")
        release(move)
    assert not move.returncode and not told[0] and "still being moved" in told[1]


@pytest.mark.native
def test_a_copy_that_is_deleted_meanwhile_does_not_cost_the_pad(here):
    pair(here, 2)
    with Faults(stop("fadvise", path="new.pad")) as faults, faults.on(here).start(*MOVE) as move:
        assert wait_until_stopped(move)
        os.unlink(here.dir / "new.pad")
        release(move)
    assert move.returncode == SYSTEM and not send(here).err


@pytest.mark.native
def test_a_retired_file_is_not_moved_to_itself_or_to_another_pad(here):
    pair(here, 2)
    cut_short(here, *MOVE, retired=True)
    for target in ("alice.pad", "bob.pad", "none"):
        assert "name that file" in here("move", "alice.pad", target, code=PAD).err


@pytest.mark.native
def test_a_page_that_cannot_be_overwritten_spares_no_other(here):
    pair(here, 2)
    bad = LANES_AT + PAGE
    with Faults(fail(errno.EIO, "pwrite", path="alice.pad", span=(bad, bad + 1),
                     onward=True)) as faults:
        assert "may still hold it too" in faults.on(here)(*MOVE, code=SYSTEM).err
    left = here.read("alice.pad")
    assert_no_secret(left[:bad] + left[bad + PAGE:])
    assert "may still hold this pad" in send(here, pad="new.pad").err


@pytest.mark.native
def test_a_medium_that_drops_a_write_gets_no_pad(here):
    pair(here, 2, size="1M")
    with Faults(drop("pwrite", path="new.pad", nth=3)) as faults:
        assert "does not read back" in faults.on(here)(*MOVE, code=SYSTEM).err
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
