# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The high-water mark in a TPM, here swtpm. tests/restores has real filesystems and QEMU's TPM."""

import errno
import json
import os
import re
import shutil
import signal
import subprocess
import time

import pytest

from faults import SYNCS, WRITES, Faults, at_each_call, fail, kill
from formats import PAGE, Message, assert_disjoint
from friends import Friend
from harness import BUILD, PAD, SYSTEM, noise
from people import both_formats, copy, end_of, machine, on_terminal, pair, refused, send, start_of
from tpms import READ, WRITE, Tpm, lose_tallies, tally_files

pytestmark = pytest.mark.native
RETRY, NV_RATE, FAILURE = 0x922, 0x920, 0x101


@pytest.fixture
def tpm(tool):
    with Tpm() as tpm:
        tool.env["MROTP_TPM"] = tpm.name
        yield tpm
    for path in tool.dir.rglob("*.pad"):
        lose_tallies(path.read_bytes()[16:32])


class Image:
    """All that a restored disk sets back: the pad, in its very file, and the account's marks."""

    def __init__(self, cli, pad="alice.pad"):
        self.cli, self.pad, self.data = cli, pad, cli.read(pad)

    def restore(self):
        self.cli.write(self.pad, self.data)
        shutil.rmtree(self.cli.dir / "state", ignore_errors=True)


def anchor(cli, *words, pad="alice.pad", code=0):
    return cli("anchor", "-p", pad, *words, code=code).err


def anchored(cli, format=2, size="1M"):
    alice, _ = pair(cli, format, size=size)
    anchor(cli)
    return alice


def cause(cli, *words):
    result = cli.via(None)(*words, "--json", code=PAD)
    assert not result.stdout
    return json.loads(result.stderr.splitlines()[-1])["cause"]


def check_all_open(cli, messages):
    assert_disjoint([span for message in messages for span in Message(message).ranges()])
    assert [cli.decrypt(message, "--burn") for message in messages] == [b"text"] * len(messages)


def test_without_an_anchor_a_restore_reuses_pad(tool, tpm):
    """The control for those below."""
    pair(tool, 2, "--pin")
    image, first = Image(tool), send(tool).stdout
    image.restore()
    assert start_of(send(tool).stdout) == start_of(first) and not tpm.indices()


@both_formats
@pytest.mark.parametrize("before", [None, 0, 1, 5], ids="{} sent when the image was taken".format)
def test_a_restored_file_refuses_until_it_is_recovered(tool, tpm, format, before):
    pair(tool, format, size="1M")
    image = Image(tool)
    anchor(tool)
    sent = [send(tool).stdout for _ in range(before or 0)]
    image = image if before is None else Image(tool)
    sent.append(send(tool).stdout)
    image.restore()
    assert "the TPM shows" in refused(tool)
    assert "old copy" in tool("status", "-p", "alice.pad").err
    for words in ["anchor"], ["anchor", "--remove"]:
        assert cause(tool, *words, "-p", "alice.pad") == "old_copy"
    tool("move", "alice.pad", "moved.pad", code=PAD)

    assert "past all that the TPM knows" in tool("recover", "-p", "alice.pad").err
    recovered = Image(tool)
    sent.append(send(tool).stdout)
    assert start_of(sent[-1]) - end_of(sent[-2]) < (2 if before == 5 else 1) * PAGE
    check_all_open(tool, sent)
    recovered.restore()
    refused(tool)


@pytest.mark.parametrize("count", [1, 2, 3, 6])
def test_after_a_reboot_the_true_file_sends_and_a_restored_one_reuses_nothing(tool, tpm, count):
    alice, sent = anchored(tool), []
    for _ in range(count):
        image = Image(tool)
        sent.append(send(tool).stdout)
    true = Image(tool)
    tpm.stop()
    lose_tallies(alice.id)
    shutil.copytree(tpm.dir / "state", tool.dir / "tpm")

    for restored in False, True:
        tpm.stop()
        shutil.copytree(tool.dir / "tpm", tpm.dir / "state", dirs_exist_ok=True)
        lose_tallies(alice.id)
        tpm.start()
        (image if restored else true).restore()
        # The TPM was last written at the third message, with pad set aside for more.
        if restored and count <= 3:
            refused(tool)
            continue
        result = send(tool)
        skipped = start_of(result.stdout) - end_of(sent[-1])
        assert not result.err and (0 < skipped <= PAGE if count > 2 else not skipped)
    check_all_open(tool, [*sent, result.stdout])


@pytest.mark.parametrize("how", ["a backup of /", "a hibernated image", "a saved guest"])
def test_a_tally_that_is_restored_too_does_not_vouch_for_the_file(tool, tpm, how):
    (path,) = tally_files(anchored(tool).id)
    sent = [send(tool).stdout for _ in range(4)]
    image, tally = Image(tool), path.read_bytes()
    sent.append(send(tool).stdout)
    image.restore()
    if how == "a backup of /":
        time.sleep(0.3)
    else:
        if how == "a hibernated image":
            tpm.stop()
            tpm.start()
        # Memory that comes back has its files' times as they were.
        tally = tally[:16] + (time.time_ns() // 10**6 - 20).to_bytes(8, "little") + tally[24:]
    path.write_bytes(tally)
    if how == "a saved guest":
        tool("recover", "-p", "alice.pad")
    check_all_open(tool, [*sent, send(tool).stdout])


def test_two_users_who_take_turns_waste_no_pad(tool, tpm):
    (path,) = tally_files(anchored(tool).id)
    tallies = [path.read_bytes()] * 2
    for number in range(12):
        now = (time.time_ns() // 10**6 - 20).to_bytes(8, "little")
        path.write_bytes(tallies[number % 2][:16] + now + tallies[number % 2][24:])
        assert start_of(send(tool).stdout) == 48 * number
        tallies[number % 2] = path.read_bytes()


@pytest.mark.parametrize("trouble", ["unreadable", "busy"])
def test_an_image_from_before_the_anchoring_does_not_send_past_a_troubled_tpm(tool, tpm, trouble):
    pair(tool, 2)
    image = Image(tool)
    anchor(tool)
    send(tool)
    image.restore()
    tpm.answer = lambda code: RETRY if trouble == "busy" else code == READ and FAILURE
    assert cause(tool, "encrypt", "-p", "alice.pad") in ("tpm_busy", "tpm_failed")


def test_a_storage_hierarchy_that_is_off_is_not_taken_for_a_cleared_tpm(tool, tpm):
    anchored(tool)
    tpm.tool("hierarchycontrol", "-C", "p", "shEnable", "clear")
    assert "storage hierarchy" in refused(tool)


def test_a_thousand_short_messages_cost_a_handful_of_writes(tool, tpm):
    alice = anchored(tool)
    tpm.counts.clear()
    result = subprocess.run([BUILD / "unit/shuffle", "local", "1000", "alice.pad", "bob.pad"],
                            cwd=tool.dir, env=tool.env, capture_output=True)
    assert result.returncode == 0 and tpm.counts[READ] >= 1000 and tpm.counts[WRITE] <= 5

    used = tool.status()["send_used"]
    lose_tallies(alice.id)
    tool("recover", "-p", "alice.pad")
    assert tool.status()["send_used"] - used <= min(256 << 10, alice.size // 8) + PAGE


def test_a_long_message_costs_few_writes_and_leaves_nothing_set_aside(tool, tpm):
    alice = anchored(tool, size="64M")
    tpm.counts.clear()
    tool("encrypt", "-p", "alice.pad", "-o", "sent", tool.write("in", noise(20 << 20)))
    lose_tallies(alice.id)
    assert tpm.counts[WRITE] <= 7 and start_of(send(tool).stdout) == end_of(tool.read("sent"))


def test_without_a_tally_each_message_is_written_exactly(tool, tpm):
    alice = anchored(tool)
    (path,) = tally_files(alice.id)
    path.unlink()
    path.symlink_to(tool.dir / "elsewhere")
    for number in range(5):
        image = Image(tool)
        assert start_of(send(tool).stdout) == 48 * number
    image.restore()
    assert "the TPM shows" in refused(tool) and not tool.exists("elsewhere")


@pytest.mark.parametrize("reboot", [False, True])
@pytest.mark.parametrize("earlier", [0, 2, 3])
def test_no_crash_makes_the_true_file_look_old_or_lets_a_restored_one_reuse(
        tool, tpm, reboot, earlier):
    for faults in at_each_call(kill, signal.SIGKILL, f"{WRITES} {SYNCS}"):
        alice = anchored(tool, size="64K")
        sent = [send(tool).stdout for _ in range(earlier)]
        image = Image(tool)
        sent.append(faults.on(tool)("encrypt", "-p", "alice.pad", input=b"text", code=None).stdout)
        crashed = Image(tool)
        if reboot:
            lose_tallies(alice.id)
        assert "old copy" not in tool("status", "-p", "alice.pad").err
        image.restore()
        sent.append(send(tool, code=None).stdout)
        if not sent[-1]:
            crashed.restore()
            sent.append(send(tool).stdout)
        assert_disjoint([span for message in filter(None, sent)
                         for span in Message(message).ranges()])
        anchor(tool, "--remove")
        for name in "alice.pad", "bob.pad":
            (tool.dir / name).unlink()


def test_the_tpm_is_written_after_the_limit_is_durable_and_before_ciphertext_leaves(tool, tpm):
    alice, limits = anchored(tool), []

    def fail_the_write(code):
        limits.extend(alice.limits() if code == WRITE else [])
        return code == WRITE and FAILURE

    tpm.answer = fail_the_write
    assert cause(tool, "encrypt", "-p", "alice.pad") == "tpm_failed" and min(limits) >= 48
    tpm.answer = lambda code: None
    send(tool)


@pytest.mark.parametrize("trouble, wanted, way_on", [
    ("none", "no_tpm", "anchor --remove"), ("no device", "no_tpm", "firmware"),
    ("stopped", "no_tpm", "try again"), ("busy", "tpm_busy", "try again"),
    ("cleared", "anchor_lost", "mrotp anchor -p alice.pad"),
    ("torn", "anchor_lost", "mrotp anchor -p alice.pad"),
])
def test_without_its_tpm_a_pad_does_not_send_and_still_opens(tool, tpm, trouble, wanted, way_on):
    anchored(tool)
    letter = tool.encrypt(b"text", pad="bob.pad")
    {"none": lambda: tool.env.update(MROTP_TPM="none"),
     "no device": lambda: tool.env.update(MROTP_TPM=f"device:{tool.dir}/tpm"),
     "stopped": tpm.stop, "cleared": tpm.clear,
     "busy": lambda: setattr(tpm, "answer", lambda code: RETRY),
     "torn": lambda: tpm.tool("nvwrite", tpm.indices()[0], "-i-", input=b"\xff" * 9)}[trouble]()
    assert cause(tool, "encrypt", "-p", "alice.pad") == wanted
    assert tool.decrypt(letter, "--burn", pad="alice.pad") == b"text"
    if trouble == "busy":
        return
    assert way_on in refused(tool) and tool.status()["anchor_unreachable"]
    on_terminal(tool, "anchor", "--remove", "-p", "alice.pad", answer=b"n\n", code=2)
    assert "nothing shows" in anchor(tool, *["--remove"] * (wanted != "anchor_lost"))
    send(tool)


def test_a_tpm_that_is_busy_for_a_moment_is_waited_for(tool, tpm):
    anchored(tool)
    answers = [None, RETRY, None, None, None, None, NV_RATE, NV_RATE]
    tpm.answer = lambda code: answers and answers.pop(0)
    assert not send(tool).err and not answers


def test_a_tpm_that_does_not_answer_is_a_warning_for_other_pads(tool, tpm):
    pair(tool, 2)
    tpm.stop()
    assert send(tool).err.count("the TPM was not asked") == 1


def test_a_full_tpm(tool, tpm):
    pair(tool, 2)
    index = 0x1500000
    for size in 2048, 256, 1:
        while not tpm.tool("nvdefine", hex(index := index + 1), "-s", str(size),
                           check=False).returncode:
            pass
    assert cause(tool, "anchor", "-p", "alice.pad") == "tpm_full"
    assert not send(tool).err and not tool.status()["anchored"]


def test_an_owner_password_stops_only_adding_and_removing(tool, tpm):
    anchored(tool)
    tpm.tool("changeauth", "-c", "owner", "secret")
    assert cause(tool, "anchor", "-p", "bob.pad") == "tpm_password"
    assert cause(tool, "anchor", "--remove", "-p", "alice.pad") == "tpm_password"
    image = Image(tool)
    send(tool)
    image.restore()
    refused(tool)
    assert b"TPM2_PT_LOCKOUT_COUNTER: 0x0\n" in tpm.tool("getcap", "properties-variable").stdout


def test_an_index_that_is_not_ours_is_left_alone(tool, tpm):
    pair(tool, 2)
    ours = re.search(r"index (\w+)", anchor(tool))[1]
    anchor(tool, "--remove")
    # It differs from ours only in its policy.
    tpm.tool("nvdefine", ours, "-s", "32", "-a", "authread|authwrite|no_da",
             "-L", tool.dir / tool.write("policy", noise(32, seed=1)))
    tpm.tool("nvwrite", ours, "-i-", input=noise(32))
    assert hex(int(ours, 16) + 1) in anchor(tool)
    send(tool)
    tool("destroy", "-p", "alice.pad", "--yes")
    assert [int(each, 16) for each in tpm.indices()] == [int(ours, 16)]
    assert tpm.tool("nvread", ours).stdout == noise(32)


def test_destroying_a_copy_keeps_the_anchor(tool, tpm):
    alice = anchored(tool)
    send(tool)
    assert "anchor stays" in tool("destroy", "-p", copy(tool, "alice.pad", "copy.pad"), "--yes").err
    assert tpm.indices() and not send(tool).err
    assert "nothing now stops" in tool("destroy", "-p", "alice.pad", "--yes").err
    assert not tpm.indices() and not tally_files(alice.id)


def test_destroy_frees_the_index_of_an_anchoring_that_was_cut_short(tool, tpm):
    pair(tool, 2)
    tpm.answer = lambda code: code == WRITE and FAILURE
    anchor(tool, code=PAD)
    assert tpm.indices()
    tool("destroy", "-p", "alice.pad", "--yes")
    assert not tpm.indices()


def test_a_copy_on_a_new_machine_has_a_way_on(tool, tpm):
    pair(tool, 2, "--pin")
    anchor(tool)
    first = send(tool).stdout
    copy(tool, "alice.pad", "new.pad")
    tpm.clear()
    assert "with --remove" in tool("recover", "-p", "new.pad", code=PAD).err
    anchor(tool, "--remove", pad="new.pad")
    tool("recover", "-p", "new.pad", "--to", end_of(first))
    anchor(tool, pad="new.pad")
    check_all_open(tool, [first, send(tool, pad="new.pad").stdout])


def test_a_spent_pad_is_anchored_too(tool, tpm):
    alice, bob = Friend(tool, "alice"), Friend(tool, "bob")
    alice.meets(bob, 48)
    alice.writes(bob)
    alice.reads(bob.writes(alice).stdout, bob, "--burn")
    alice.meets(bob)
    assert [pad["spent"] for pad in alice.peers()["bob"]["pads"]] == [1, 0]
    alice("anchor", "--peer", "bob")
    assert len(tpm.indices()) == 2
    alice("recover", "--peer", "bob")


def test_a_move_keeps_the_anchor_and_says_what_another_machine_needs(tool, tpm):
    anchored(tool)
    assert "anchor --remove" in tool("move", "alice.pad", "stick.pad").err
    image = Image(tool, "stick.pad")
    send(tool, pad="stick.pad")
    true = Image(tool, "stick.pad")
    image.restore()
    refused(tool, "stick.pad")
    true.restore()

    far = machine(tool, "far")
    with Tpm() as other:
        far.env["MROTP_TPM"] = other.name
        assert "will not send" in far("move", "stick.pad", "far.pad").err
        assert cause(far, "encrypt", "-p", "far.pad") == "anchor_lost"
        anchor(far, pad="far.pad")
        assert not send(far, pad="far.pad").err and other.indices()


def test_gen_and_move_mention_it_once_where_it_can_be_used(tool, tpm):
    for name, count in (tpm.name, 1), ("none", 0), (f"swtpm:path={tool.dir}/absent", 0):
        tool.env["MROTP_TPM"] = name
        for words in (["gen", "--size", "1K", "a", "b"], ["move", "a", "c"],
                      ["gen", "--size", "1K", "--peer", "bob", "a"], ["move", "a", "--peer", "al"]):
            assert tool(*words).err.count("mrotp anchor -p") == count
        os.unlink(tool.dir / "b"), os.unlink(tool.dir / "c")


def test_a_peers_pads_with_status_and_doctor(tool, tpm):
    alice, bob = Friend(tool, "alice"), Friend(tool, "bob")
    first, _ = alice.meets(bob, "16K"), alice.meets(bob)
    assert alice("doctor", code=None).stdout.count(b"is not anchored") == 2
    alice("anchor", "--peer", "bob")
    assert alice("doctor", "--peer", "bob", code=None).stdout.count(b"is anchored in the TPM") == 2
    assert alice("status", "--peer", "bob").stdout.count(b", anchored\n") == 2
    assert [pad["anchored"] for pad in alice.peers()["bob"]["pads"]] == [1, 1]

    image, sent = alice.path(bob, first).read_bytes(), alice.writes(bob).stdout
    alice.path(bob, first).write_bytes(image)
    for marks in alice.folder.parents[2] / "state", alice.cli.env["XDG_STATE_HOME"]:
        shutil.rmtree(marks)
    assert not alice.writes(bob, code=PAD).stdout
    alice("recover", "--peer", "bob")
    assert bob.reads(alice.writes(bob).stdout, alice) == bob.reads(sent, alice) == b"text"
    alice("anchor", "--remove", "--peer", "bob")
    assert not tpm.indices()


def test_the_library_is_loaded_only_for_a_tpm(tool, tpm):
    pair(tool, 2)
    for name, loads in (tpm.name, True), ("none", False):
        tool.env.update(MROTP_TPM=name, LD_DEBUG="files")
        assert ("libtss2" in send(tool).err) == loads


def test_a_read_only_pad_is_not_anchored(tool, tpm):
    pair(tool, 2)
    with Faults(fail(errno.EROFS, "open", path="alice.pad", nth=1)) as faults:
        anchor(faults.on(tool), code=SYSTEM)
    assert not tpm.indices()
