# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The pad folder holds whatever people put there, and commands on it may be cut short."""

import fcntl
import os
import shlex
import shutil
import signal
import socket
import subprocess

import pytest

from faults import SYNCS, Faults, at_each_call, kill
from formats import Message, Pad, assert_disjoint
from friends import pad_of
from harness import PAD, SYSTEM, TIMEOUT, USAGE

pytestmark = pytest.mark.format_2


def test_junk_stops_nothing(folk):
    alice, bob, carol = folk
    pad_id = alice.meets(bob)
    for one, other in (alice, bob), (bob, alice):
        for here in one.folder, one.folder / other.name, one.folder / "a\x1b\nb":
            (here / "dir.pad").mkdir(parents=True)
            os.mkfifo(here / "fifo.pad")
            os.mkfifo(here / f"{'f' * 32}.pad")
            with socket.socket(socket.AF_UNIX) as listener, open(here / "short.pad", "wb") as short:
                listener.bind(f"/proc/self/fd/{os.open(here, os.O_PATH)}/socket.pad")
                short.write(b"MROTPPAD")
            for name, target in ("loop", "loop.pad"), ("gone", "x"), ("zero", "/dev/zero"):
                (here / f"{name}.pad").symlink_to(target)
            for name in ".DS_Store", "._x.pad", "empty.pad", "Thumbs.db", os.fsdecode(b"\xff.pad"):
                (here / name).touch()
        os.mkfifo(one.folder / "a\x1b\nb" / f"{pad_id}.pad")
    assert bob.reads(alice.writes(bob).stdout, alice) == b"text"
    assert b"\x1b" not in bob("peers").stdout and bob.used() == {pad_id: 0}
    assert bob("check", "--peer", "alice", code=None).stdout.count(b"no damage") == 1


def test_a_bad_pad_is_passed_by_with_a_warning_and_harms_no_other_peer(folk):
    alice, bob, carol = folk
    bad, good, _ = alice.meets(bob), alice.meets(bob), alice.meets(carol)
    reply = bob.writes(alice).stdout
    Pad(alice.path(bob, bad)).flip(40)
    sent = alice.writes(bob)
    assert pad_of(sent) == good and bad in sent.err and "damaged" in sent.err
    assert "damaged" in alice("decrypt", input=reply, code=PAD).err
    assert alice.reads(carol.writes(alice).stdout, carol) == b"text" and not alice.writes(carol).err
    assert "damaged" in alice.peers()["bob"]["pads"][0]["problem"]


def test_a_busy_pad_holds_up_no_other_peer(folk):
    alice, bob, carol = folk
    busy, _ = alice.meets(bob), alice.meets(carol)
    with open(alice.path(bob, busy), "r+b") as file:
        fcntl.lockf(file, fcntl.LOCK_EX)
        assert alice.reads(carol.writes(alice).stdout, carol) == b"text"
        assert not alice.writes(carol).err and len(alice.used()) == 2


@pytest.mark.parametrize("format", [1, 2])
def test_copies_are_never_used_even_without_a_mark(folk, format):
    alice, bob, carol = folk
    pad_id = alice.cli.gen("400", format=format)[0].id.hex()
    alice("move", "alice.pad", "--peer", "bob")
    bob("move", "bob.pad", "--peer", "alice")
    alice.meets(carol, "48")
    for one, other in (alice, bob), (bob, alice):
        path = one.path(other, pad_id)
        shutil.copytree(path.parent, one.folder / "A copy")
        for name in "0 (copy).pad", "old.bak":
            shutil.copy(path, path.with_name(name))
        os.link(path, path.with_name("hard.pad"))
        (one.folder / "An alias").symlink_to(other.name)
    shutil.copy(alice.path(bob, pad_id), alice.path(carol, pad_id))
    shutil.copy(bob.path(alice, pad_id), alice.folder / "bob/theirs.pad")
    untouched = alice.path(carol, pad_id).read_bytes()

    sent = []
    for _ in range(4):
        shutil.rmtree(alice.cli.env["XDG_STATE_HOME"], ignore_errors=True)
        shutil.rmtree(alice.folder.parents[2] / "state", ignore_errors=True)
        assert "is a copy of" in alice.writes(carol, bytes(60), code=PAD).err
        assert "is a copy of" in alice("encrypt", "--peer", "A copy", code=PAD).err
        sent.append(alice.writes(bob, bytes(60)).stdout)
        assert "own side" in alice("decrypt", input=sent[-1], code=PAD).err
        assert bob.reads(sent[-1], alice) == bytes(60)
    assert not alice.writes(bob, bytes(90), code=3).stdout
    assert_disjoint([span for message in sent for span in Message(message).ranges()])
    assert alice.path(carol, pad_id).read_bytes() == untouched
    assert bob.cli.status(bob.path(alice, pad_id))["receive_burned"] >= 320
    problems = [pad["problem"] for pad in alice.peers()["bob"]["pads"]]
    assert problems.count(None) == 1 and len(problems) == 5
    reply = bob.writes(alice).stdout
    assert not alice("decrypt", "--peer", "carol", input=reply, code=PAD).stdout
    assert alice.reads(reply, bob, "--peer", "An alias") == b"text"


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_link_does_not_give_one_peers_pad_to_another(folk, link):
    alice, bob, carol = folk
    pad_id, own = alice.meets(carol), alice.meets(bob)
    reply = carol.writes(alice).stdout
    link(alice.path(carol, pad_id), alice.path(bob, pad_id))
    assert pad_of(alice.writes(bob)) == own
    assert not alice("decrypt", "--peer", "bob", input=reply, code=PAD).stdout
    alice("destroy", "--peer", "bob", "--yes")
    alice.path(bob, pad_id).unlink()
    assert alice.reads(reply, carol) == b"text"


@pytest.mark.parametrize("ours", ["damaged", "destroyed"])
def test_the_peers_own_side_is_never_used(folk, ours):
    alice, bob, carol = folk
    pad_id = alice.meets(bob, hands_over=False)
    next(alice.cli.dir.glob("for-bob*")).rename(alice.folder / "bob/for-bob.pad")
    sent = alice.writes(bob).stdout
    if ours == "damaged":
        Pad(alice.path(bob, pad_id)).flip(40)
    else:
        assert "still holds" in alice("destroy", "-p", alice.path(bob, pad_id), "--yes").err
    assert not alice.writes(bob, code=None).stdout
    assert not alice("decrypt", input=sent, code=PAD).stdout


def test_damage_that_shows_only_in_sending_gives_way_to_the_next_pad(friends):
    alice, bob, carol = friends
    bad, good = alice.meets(bob), alice.meets(bob)
    pad = Pad(alice.path(bob, bad))
    pad.flip(pad.send_at + 9)
    for sent in alice.writes(bob), alice("encrypt", "--peer", "bob", input=b"text"):
        assert pad_of(sent) == good and "damaged" in sent.err
        assert bob.reads(sent.stdout, alice) == b"text"


def test_a_stick_that_is_not_mounted_is_not_taken_for_an_unknown_peer(folk):
    alice, bob, carol = folk
    pad_id = alice.meets(bob)
    (alice.folder / "carol").symlink_to("/absent")
    assert "mount it" in alice.writes(carol, code=SYSTEM).err
    alice.path(bob, pad_id).unlink()
    alice.path(bob, pad_id).symlink_to("/absent")
    assert "No such file" in alice.writes(bob, code=SYSTEM).err


def test_a_peer_can_be_renamed_and_a_renamed_pad_is_taken_in_again(folk):
    alice, bob, carol = folk
    pad_id = alice.meets(bob)
    alice.path(bob, pad_id).rename(alice.folder / "bob/From the wedding.pad")
    (alice.folder / "bob").rename(alice.folder / "Robert")
    bob.name, reply = "Robert", bob.writes(alice).stdout
    for refused in alice.writes(bob, code=3), alice("decrypt", input=reply, code=PAD):
        assert "From the wedding.pad holds" in refused.err
    advice = alice.peers()["Robert"]["pads"][0]["problem"].split("`")[1]
    alice(*shlex.split(advice)[1:])
    assert bob.reads(alice.writes(bob).stdout, alice) == alice.reads(reply, bob) == b"text"
    assert "already a pad" in alice("move", alice.path(bob, pad_id), "--peer", "Robert").err


def test_mistakes_in_adding_a_pad_leave_nothing_behind(folk):
    alice, bob, carol = folk
    pad_id = alice.meets(bob, hands_over=False)
    stick = next(alice.cli.dir.glob("for-bob*"))
    shutil.copy(alice.path(bob, pad_id), alice.cli.dir / "copy.pad")
    for words, code, said in [
        (["move", stick, "--peer", "bob"], PAD, "for them to take in"),
        (["move", "copy.pad", "--peer", "dave"], PAD, "already have this pad"),
        (["move", "absent", "--peer", "dave"], SYSTEM, "No such file"),
        (["gen", "--size", "1K", "--peer", "dave", stick], SYSTEM, "already exists"),
        (["gen", "--size", "1K", "--pad-format", "1", "--peer", "dave", "x"], USAGE, "pinned"),
        (["gen", "--size", "1K", "--peer", "dave", "x", "y"], USAGE, "too many"),
    ]:
        assert said in alice(*words, code=code).err
        assert list(alice.folder.rglob("*")) == [alice.folder / "bob", alice.path(bob, pad_id)]
    assert stick.exists()


def test_only_an_empty_folder_has_its_mode_changed(folk):
    alice, bob, carol = folk
    for one in alice, bob:
        one.folder.mkdir(parents=True)
        one.folder.chmod(0o755)
    (bob.folder / "notes").touch()
    assert "chmod" not in alice("gen", "--size", "1K", "--peer", "bob", "stick.pad").err
    assert "chmod 700" in bob("move", "stick.pad", "--peer", "alice").err
    assert [one.folder.stat().st_mode & 0o777 for one in (alice, bob)] == [0o700, 0o755]


@pytest.mark.root
@pytest.mark.native
def test_another_users_file_is_not_a_pad_of_ours(folk):
    alice, bob, carol = folk
    planted, ours = alice.meets(bob), alice.meets(bob)
    os.chown(alice.path(bob, planted), 12345, 12345)
    assert pad_of(alice.writes(bob)) == ours


def test_senders_who_race_to_the_end_of_a_pad_all_get_through(friends):
    alice, bob, carol = friends
    ids = {alice.meets(bob, "300") for _ in range(3)}
    alice.cli.write("in", bytes(100))
    senders = [alice.cli.start("encrypt", "--peer", "bob", "-o", f"sent{n}", "in",
                               stderr=subprocess.DEVNULL) for n in range(6)]
    assert [each.wait(TIMEOUT) for each in senders] == [0] * 6
    assert alice.used() == dict.fromkeys(ids, 288)


@pytest.mark.native
def test_a_killed_gen_leaves_no_side_in_use_without_its_partner(folk):
    alice = folk[0]
    for number, faults in enumerate(at_each_call(kill, signal.SIGKILL, f"{SYNCS} link rename")):
        faults.on(alice.cli)("gen", "--size", "1K", "--peer", f"p{number}", f"s{number}", code=None)
        ours = [path.suffix for path in alice.folder.glob(f"p{number}/*")]
        assert ours in ([[".pad"], [".new"]] if alice.cli.exists(f"s{number}") else [[], [".new"]])


@pytest.mark.native
def test_a_new_peers_directory_is_durable_before_the_stick_is_retired(folk):
    alice, bob, carol = folk
    alice("gen", "--size", "1K", "--peer", "bob", "stick.pad")
    with Faults(data=True) as log:
        log.on(bob.cli)("move", "stick.pad", "--peer", "alice")
    retired = next(call.number for call in log.calls("pwrite") if call.data == b"MROTPOLD")
    synced = {call.path for call in log.calls(SYNCS) if call.number < retired}
    assert synced >= {str(path) for path in [bob.folder / "alice", *(bob.folder / "a").parents[:6]]}
