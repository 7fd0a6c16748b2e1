# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The wrong file, an old file or a damaged file: each is refused in its own words."""

import os
import shutil

import pytest

from formats import BURNS_AT, CHECK, FORMAT, PAGE, SEND_AT, Message, assert_disjoint, write_pair
from harness import KERNEL_ROUTES, PAD, ROUTES, SYSTEM, USAGE, VERIFY, noise


def refusal(cli, pad="alice.pad", data=b"secret"):
    result = cli("encrypt", "-p", pad, input=data, code=PAD)
    assert not result.stdout
    return result.err


def test_the_wrong_pad_and_the_wrong_side(cli):
    cli.gen("4K")
    cli.gen("4K", "carol.pad", "dave.pad")
    message = cli.encrypt(b"for bob")
    assert "wrong pad" in cli("decrypt", "-p", "dave.pad", input=message, code=PAD).err
    assert "own side" in cli("decrypt", "-p", "alice.pad", input=message, code=PAD).err
    assert "a pad file" in cli("decrypt", "-p", "bob.pad", "alice.pad", code=VERIFY).err
    assert "not a pad file" in refusal(cli, cli.write("letter", message))
    assert "not a regular file" in refusal(cli, "/dev/zero")
    assert "No such file" in cli("encrypt", "-p", "nothing", code=SYSTEM).err


def test_an_old_copy_is_refused_until_it_is_recovered(cli):
    alice, _ = cli.gen("16K")
    backup = cli.read("alice.pad")
    first = cli.encrypt(b"first")
    cli.write("alice.pad", backup)

    text = refusal(cli)
    assert "old copy" in text and "mrotp recover" in text
    assert "old copy" in cli("status", "-p", "alice.pad").err
    assert cli.decrypt(cli.encrypt(b"reply", pad="bob.pad"), pad="alice.pad") == b"reply"

    cli("recover", "-p", "alice.pad")
    second = cli.encrypt(b"second")
    assert_disjoint(Message(first).ranges() + Message(second).ranges())
    assert alice.send_lane(0, 22) == bytes(22)
    assert [cli.decrypt(first), cli.decrypt(second)] == [b"first", b"second"]

    cli("recover", "-p", "alice.pad", "--to", "9K")
    used = cli.status()["send_used"]
    assert used > 9 * 1024 and (FORMAT == 1 or used == 3 * PAGE)
    cli("recover", "-p", "alice.pad", "--to", "17K", code=USAGE)


def test_a_mark_that_cannot_be_kept_is_announced(tool):
    tool.gen("4K")
    tool.write("state", b"a file where the directory should be")
    assert "high-water mark" in tool("encrypt", "-p", "alice.pad").err


@pytest.mark.kernel_route
@pytest.mark.skipif(not KERNEL_ROUTES, reason="NOT RUN: this needs the module; the VM runs it")
def test_a_second_copy_of_a_loaded_pad(tool):
    tool.gen("4K")
    shutil.copy(tool.dir / "alice.pad", tool.dir / "copy.pad")
    tool("load", "alice.pad")
    try:
        for route in ROUTES:
            assert "second copy" in refusal(tool.via(route), "copy.pad")
        assert "second copy" in tool("load", "copy.pad", code=PAD).err
        assert "already loaded" in tool("load", "alice.pad", "--name", "again", code=PAD).err
        assert "loaded as the key 'alice'" in refusal(tool.via("local"))
        tool("encrypt", "-k", "alice")
    finally:
        tool("unload", "alice")
    assert "old copy" in tool("load", "copy.pad", code=PAD).err


def test_two_copies_cannot_both_send(cli):
    cli.gen("4K")
    shutil.copy(cli.dir / "alice.pad", cli.dir / "copy.pad")
    pads = ["alice.pad", "copy.pad"]
    cli.write("plain", b"secret")
    senders = [cli.start("encrypt", "-p", pad, "-o", f"{pad}.out", "plain") for pad in pads]
    assert sorted(sender.wait() for sender in senders) == [0, PAD]


def test_truncated_and_damaged_files(cli):
    alice, _ = cli.gen("4K")
    whole = cli.read("alice.pad")
    for size in (0, 40, 5000, len(whole) - 1):
        os.truncate(alice.path, size)
        assert "truncated" in refusal(cli)
        cli.write("alice.pad", whole)
    for places, cause in [
        ([8], "format version"),
        ([50], "header is damaged"),
        ([at + 9 for at in SEND_AT], "both copies of its state"),
        ([at + 9 for at in BURNS_AT], "both copies of its state"),
    ]:
        for at in places:
            alice.write(at, bytes([whole[at] ^ 4]))
        assert cause in refusal(cli)
        cli.write("alice.pad", whole)


@pytest.mark.parametrize("copy", [0, 1])
def test_damage_to_one_copy_of_the_state_brings_nothing_back(cli, copy):
    alice, bob = cli.gen("4K")
    first = cli.encrypt(b"first")
    cli.decrypt(first, "--burn")
    cli.on_machine("new")
    alice.write(SEND_AT[copy], b"rot")
    bob.write(BURNS_AT[copy], b"rot")
    assert Message(cli.encrypt(b"second")).ranges()[0][0] == Message(first).ranges()[0][1]
    assert "already opened" in cli("decrypt", "-p", "bob.pad", input=first, code=None).err


@pytest.mark.parametrize("start", [0, 15, 22])
def test_zeros_in_place_of_format_1_pad_never_encrypt(cli, start):
    alice, _ = cli.gen("4K", format=1)
    alice.write(alice.send_at + start, bytes(32))
    assert "damaged where fresh pad should be" in refusal(cli, data=b"secret")
    assert alice.limits()[0] <= start

    cli("recover", "-p", "alice.pad")
    message = cli.encrypt(b"secret")
    assert Message(message).ranges()[0][0] > start + 32
    assert cli.decrypt(message) == b"secret"


@pytest.mark.parametrize("start", [0, 15, 22])
def test_zeros_in_place_of_format_2_pad_are_passed_over(cli, start):
    alice, _ = cli.gen("8K", format=2)
    alice.write(alice.send_at + start, bytes(32))
    result = cli("encrypt", "-p", "alice.pad", input=b"secret")
    assert f"damaged, so {PAGE} bytes of it were passed over" in result.err
    assert Message(result.stdout).ranges()[0][0] == PAGE
    assert cli.decrypt(result.stdout) == b"secret"


def test_a_shorter_run_of_zeros_is_pad_like_any_other(cli):
    lane = b"\1" * 17 + bytes(31) + b"\1" + noise(111)
    write_pair([cli.dir / "alice.pad", cli.dir / "bob.pad"], len(lane), [lane, lane])
    assert cli.decrypt(cli.encrypt(noise(60))) == noise(60)


def test_a_rejected_block_is_retried_further_on(cli):
    # One letter takes 6 bytes of pad, and 6 zeros are below the threshold wherever they start.
    lane = b"\1" * (16 + CHECK) + bytes(24) + noise(200)
    write_pair([cli.dir / "alice.pad", cli.dir / "bob.pad"], len(lane), [lane, lane])
    message = cli.encrypt(b"Q", "--alphabet", "letters")
    (record,) = Message(message).records
    assert record.offset == record.span
    assert cli.decrypt(message) == b"Q"
