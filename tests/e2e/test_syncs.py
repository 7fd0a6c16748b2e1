# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""How often a short message waits for the disk. test_power_cuts.py shows that it is enough."""

import os
import signal

import pytest

from faults import SYNCS, WRITES, Faults, kill
from formats import BURNS_AT, PAGE, SEND_AT
from harness import OPENED, noise
from people import copy, end_of, machine, refused, start_of

pytestmark = [pytest.mark.native, pytest.mark.format_2]


def syncs(cli, *words, **options):
    """Those of the pad, and those of the high-water mark."""
    with Faults() as log:
        result = log.on(cli)(*words, **options)
    paths = [call.path for call in log.calls(SYNCS)]
    counts = sum(path.endswith(".pad") for path in paths), sum("/mrotp/" in path for path in paths)
    return counts, result.stdout


@pytest.mark.parametrize("text, shape", [(b"hello", []), (b"GATTACA\n", ["--alphabet", "dna"]),
                                         (b"hello", ["--secret-bases"]), (noise(60000), [])],
                         ids=["bytes", "dna", "secret bases", "long"])
def test_a_conversation_takes_three_syncs_for_each_command(tool, text, shape):
    tool.env.pop("XDG_STATE_HOME")
    tool.gen("1M")
    for first, second in ("alice.pad", "bob.pad"), ("bob.pad", "alice.pad"):
        tool("decrypt", "-p", second, "-o", "out", input=tool.encrypt(b"the first", pad=first))
    for sender, receiver in (("alice.pad", "bob.pad"), ("alice.pad", "bob.pad"),
                             ("bob.pad", "alice.pad"), ("alice.pad", "bob.pad")):
        counts, message = syncs(tool, "encrypt", "-p", sender, *shape, input=text)
        assert counts == (2, 1)
        assert syncs(tool, "decrypt", "-p", receiver, "-o", "out", input=message)[0] == (3, 0)
        assert tool.read("out") == text


@pytest.mark.parametrize("damaged", SEND_AT)
@pytest.mark.parametrize("how", [["-o", "out"], [], ["--burn"], "forget"], ids=str)
def test_either_copy_of_the_state_can_expose_a_restored_sender(tool, how, damaged):
    _, bob = tool.gen("64K")
    alice, options = machine(tool, "alice"), ["-o", "out"] if how == "forget" else how
    for _ in range(4):
        copy(tool, "alice.pad", "backup")
        message = alice.encrypt(b"text")
        tool.decrypt(message, *options)
    if how == "forget":
        tool("forget", "-p", "bob.pad", "--before", 5000)
    bob.flip(damaged + 20)
    assert start_of(message) < tool.status("bob.pad")["receive_seen"] <= end_of(message)
    copy(tool, "backup", "alice.pad")
    restored = machine(tool, "restored")
    restored.decrypt(tool.encrypt(b"reply", pad="bob.pad"), pad="alice.pad")
    assert "old copy" in refused(restored)


def test_a_copy_from_before_an_interrupted_burn_warns_that_it_opens_again(tool):
    _, bob = tool.gen("64K")
    decrypt = "decrypt", "-p", "bob.pad", "-o", "out", tool.write("in", tool.encrypt(b"text"))
    copy(tool, "bob.pad", "backup")
    with Faults(kill(signal.SIGKILL, WRITES, path="bob.pad",
                     span=(bob.receive_at, bob.receive_at + 1))) as faults:
        faults.on(tool)(*decrypt, code=-signal.SIGKILL)
    tool(*decrypt, code=OPENED)
    copy(tool, "backup", "bob.pad")
    assert "has received further" in tool(*decrypt).err


def test_no_page_of_a_long_table_is_left_unsynced_but_the_one_that_is_read_back(tool):
    alice, bob = tool.gen("64K")
    bob.set_burned([(2 * n, 2 * n + 1) for n in range(500)])
    alice.set_cursor(2048)
    with Faults() as log:
        log.on(tool).decrypt(tool.encrypt(b"text"), "--burn")
    *_, last = (call for call in log.calls(WRITES) if call.path.endswith("bob.pad"))
    assert last.offset in BURNS_AT and last.size == PAGE
    assert tool.status("bob.pad")["receive_ranges"] == 501
    assert "damaged" not in tool("check", "-p", "bob.pad").err


def test_the_disk_is_started_on_long_overwriting_before_it_is_synced(tool):
    alice, bob = tool.gen("16M")
    tool.write("in", bytes(13 << 20))
    for pad, lane_at, words in ((alice, alice.send_at, ["encrypt", "-o", "sent", "in"]),
                                (bob, bob.receive_at, ["decrypt", "-o", "back", "sent"])):
        with Faults() as log:
            log.on(tool)(*words, "-p", pad.path)
        started = [call for call in log.calls("sync_file_range")
                   if call.inode == os.stat(pad.path).st_ino]
        assert len(started) >= 3
        assert all(call.offset + call.size > lane_at for call in started)
