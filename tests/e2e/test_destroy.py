# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""`mrotp destroy` overwrites all of a pad, whatever state it is in, and nothing else."""

import os
import signal

import pytest

from faults import SYNCS, WRITES, Faults, at_each_call, kill
from formats import PAGE, SEND_AT
from harness import PAD, SYSTEM, USAGE, noise
from people import both_formats, copy, on_terminal, pair, send


def destroy(cli, name, **options):
    return cli("destroy", "-p", name, "--yes", **options)


def is_blank(file):
    data = os.pread(file.fileno(), 1 << 22, 0)
    return len(data) > PAGE and not any(data[40:80] + data[PAGE:])


@both_formats
@pytest.mark.parametrize("state", ["sound", "bad header", "bad state", "truncated", "a copy"])
def test_nothing_is_left(tool, format, state):
    alice, _ = pair(tool, format)
    if state == "a copy":
        copy(tool, "alice.pad", "true.pad")
        send(tool, pad="true.pad")
    for at in {"bad header": [33], "bad state": SEND_AT}.get(state, []):
        alice.flip(at)
    if state == "truncated":
        os.truncate(alice.path, alice.send_at + 999)
    with open(alice.path, "rb") as file:
        destroy(tool, "alice.pad")
        assert is_blank(file) and not tool.exists("alice.pad")
    if state == "a copy":
        send(tool, pad="true.pad")


def test_it_says_what_is_lost_and_asks(tool):
    pair(tool, 2, size="4K")
    tool.decrypt(tool.encrypt(bytes(2015)), "--burn")
    refused = tool("destroy", "-p", "bob.pad", code=USAGE).err
    assert "4.0 KiB left to send, and 2.0 KiB of unread pad" in refused and "--yes" in refused
    assert "nothing was destroyed" in on_terminal(tool, "destroy", "-p", "bob.pad", code=USAGE)
    # A job in the background has a terminal, and no one to ask.
    on_terminal(tool, "destroy", "-p", "bob.pad", wrap=["bash", "-mc", '"$@" & wait $!', "-"],
                code=USAGE)
    tool("check", "-p", "bob.pad")
    assert "unread pad" in on_terminal(tool, "destroy", "-p", "bob.pad", answer=b"y\n")
    assert not tool.exists("bob.pad")


def test_what_is_not_a_pad_is_left_alone(tool):
    os.mkfifo(tool.dir / "fifo")
    for name in tool.write("thesis", noise(9000)), "fifo", ".":
        destroy(tool, name, code=PAD)
    destroy(tool, "absent", code=SYSTEM)
    assert tool.read("thesis") == noise(9000)


def test_a_link_goes_with_its_pad(tool):
    pair(tool, 2)
    os.symlink("alice.pad", tool.dir / "link")
    destroy(tool, "link")
    assert not {"link", "alice.pad"} & set(os.listdir(tool.dir))


@pytest.mark.native
@both_formats
def test_once_it_has_begun_the_pad_never_sends_and_it_can_be_finished(tool, format):
    for number, faults in enumerate(at_each_call(kill, signal.SIGKILL, f"{WRITES} {SYNCS} unlink")):
        pad, _ = tool.gen("8K", name := f"a{number}", f"b{number}", format=format)
        before = tool.read(name)
        with open(pad.path, "rb") as file:
            destroy(faults.on(tool), name, code=None)
            if tool.exists(name) and tool.read(name) != before:
                assert "has been destroyed" in send(tool, pad=name, code=PAD).err
                assert "has been destroyed" in tool("move", name, "moved", code=PAD).err
            if tool.exists(name):
                destroy(tool, name)
            assert is_blank(file)


@pytest.mark.native
@pytest.mark.parametrize("doomed", ["alice.pad", "new.pad"])
def test_after_a_move_that_was_cut_short(tool, doomed):
    """The pad takes the leftover with it, and a leftover leaves the pad working."""
    for faults in at_each_call(kill, signal.SIGKILL, SYNCS):
        for name in "alice.pad", "bob.pad", "new.pad":
            (tool.dir / name).unlink(missing_ok=True)
        pair(tool, 2, "--pin", size="8K")
        faults.on(tool)("move", "alice.pad", "new.pad", code=None)
        if not (tool.exists("alice.pad") and tool.exists("new.pad") and tool.read("new.pad")):
            continue
        true = "alice.pad" if tool.read("alice.pad").startswith(b"MROTPPAD") else "new.pad"
        with open(tool.dir / "alice.pad", "rb") as old, open(tool.dir / "new.pad", "rb") as new:
            destroy(tool, doomed)
            if doomed == true:
                assert is_blank(old) and (is_blank(new) or os.fstat(new.fileno()).st_size == PAGE)
            else:
                assert tool.decrypt(send(tool, pad=true).stdout) == b"text"


@pytest.mark.native
def test_the_old_file_of_a_move_stays_while_the_new_one_may_need_it(tool):
    pair(tool, 2)
    with Faults(kill(signal.SIGKILL, "pwrite", path="alice.pad", nth=2, after=True)) as faults:
        faults.on(tool)("move", "alice.pad", "new.pad", code=None)
    assert tool.read("alice.pad")[:8] + tool.read("new.pad")[:8] == b"MROTPOLDMROTPNEW"
    os.rename(tool.dir / "new.pad", tool.dir / "unplugged")
    assert "new.pad" in destroy(tool, "alice.pad", code=PAD).err
    os.rename(tool.dir / "unplugged", tool.dir / "new.pad")
    destroy(tool, "alice.pad")
    send(tool, pad="new.pad")


@pytest.mark.native
def test_the_zeros_are_synced_before_the_name_goes(tool):
    pair(tool, 2)
    with Faults() as log:
        destroy(log.on(tool), "alice.pad")
    last = [(call.name, os.path.basename(call.path))
            for call in log.calls(f"pwrite {SYNCS} unlink")][-3:]
    assert last == [("fsync", "alice.pad"), ("unlink", "alice.pad"), ("fsync", tool.dir.name)]


@pytest.mark.format_2
def test_a_peer_goes_with_all_copies_but_takes_no_other_peers_pad(folk):
    alice, bob, carol = folk
    first, _, carols = alice.meets(bob), alice.meets(bob), alice.meets(carol)
    copy(alice.cli, alice.path(bob, first), alice.folder / "bob/.backup")
    (alice.folder / "bob/link.pad").symlink_to(alice.path(carol, carols))
    assert alice("destroy", "--peer", "bob", "--yes").err.count("destroyed") == 3
    assert os.listdir(alice.folder / "bob") == ["link.pad"]
    assert carol.reads(alice.writes(carol).stdout, alice) == b"text"
    (alice.folder / "bob/link.pad").unlink()
    alice("destroy", "--peer", "carol", "--yes")
    assert list(alice.peers()) == ["bob"]


@pytest.mark.format_2
@pytest.mark.native
def test_a_warning_of_a_copy_on_a_stick_is_not_used_up_unseen(folk):
    alice, bob, carol = folk
    alice("gen", "--size", "1K", "--peer", "bob", "stick.pad")
    with Faults(kill(signal.SIGKILL, "unlink", path="stick.pad")) as faults:
        faults.on(bob.cli)("move", "stick.pad", "--peer", "alice", code=None)
    os.unlink(bob.cli.dir / "stick.pad")
    assert "may have left a copy" in bob("check", "--peer", "alice").err
