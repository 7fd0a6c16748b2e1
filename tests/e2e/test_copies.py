# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A file that is known to be a copy refuses to send; one that may be asks or warns."""

import os
import re

import pytest

from formats import PAGE, Message, add, poly1305, record_check, subtract
from harness import OPENED, PAD, VERIFY, noise
from people import (
    both_formats, copy, end_of, machine, on_terminal, pair, refused, send, start_of, unopened,
)

PLAIN_META = b"\0"
PRIME = 2**130 - 5
CLAMP = 0x0FFFFFFC0FFFFFFC0FFFFFFC0FFFFFFF


@pytest.fixture
def here(tool):
    return machine(tool)


@pytest.fixture
def there(tool):
    return machine(tool, "there")


def used_copy(cli, format, *options):
    pair(cli, format, *options)
    send(cli)
    return copy(cli, "alice.pad", "copy.pad")


def marks(cli):
    return sorted((cli.dir / "homes/here").rglob("mrotp/*-0"))


def test_a_copy_on_another_machine_warns_a_script_once(cli):
    here, there = machine(cli), machine(cli, "there")
    name = used_copy(here, 2)
    assert "may be a copy" in there("status", "-p", name).err
    result = send(there, pad=name)
    assert "warning: copy.pad may be a copy" in result.err
    assert here.decrypt(result.stdout) == b"text"
    assert not send(there, pad=name).err


def test_looking_at_a_copy_or_reading_with_it_does_not_vouch_for_it(here, there):
    name = used_copy(here, 2)
    there("check", "-p", name)
    there.decrypt(here.encrypt(b"reply", pad="bob.pad"), "--burn", pad=name)
    assert "may be a copy" in send(there, pad=name).err


@pytest.mark.parametrize("answer", [b"y\n", b"Yes\n", b"n\n", b"\n", b"\4"])
def test_a_person_is_asked(here, there, answer):
    name, yes = used_copy(here, 2), answer[:1] in b"yY"
    before = here.read(name)
    command = "encrypt", "-p", name, "-o", "out", here.write("plain", b"text")
    screen = on_terminal(there, *command, answer=answer, code=0 if yes else PAD)
    assert "may be a copy" in screen and screen.count("[y/N]") == 1
    assert here.exists("out") == yes == (here.read(name) != before)
    assert ("[y/N]" in on_terminal(there, *command, code=0 if yes else PAD)) != yes


def test_the_mark_vouches_for_one_copy_only(here):
    name = used_copy(here, 2)
    assert not send(here, pad=name).err
    assert "old copy" in refused(here)


def test_a_mark_that_is_behind_does_not_vouch(here, there):
    pair(here, 2)
    send(here)
    send(there)
    assert "may be a copy" in send(here, pad=copy(here, "alice.pad", "copy.pad")).err


@pytest.mark.parametrize("options", [[], ["--pin"]])
def test_a_renamed_or_carried_file_is_no_copy(here, there, options):
    pair(here, 2, *options)
    send(here)
    os.rename(here.dir / "alice.pad", here.dir / "renamed.pad")
    assert not send(there, pad="renamed.pad").err


@pytest.mark.parametrize("used", [False, True])
def test_a_copy_of_a_pinned_pad_refuses_whoever_vouches(cli, used):
    cli = machine(cli)
    pair(cli, 2, "--pin")
    if used:
        send(cli)
    name = copy(cli, "alice.pad", "copy.pad")
    assert "pinned to another file" in refused(cli, name)
    assert "[y/N]" not in on_terminal(cli, "encrypt", "-ap", name, cli.write("in", b""), code=PAD)
    assert cli.decrypt(cli.encrypt(b"reply", pad="bob.pad"), pad=name) == b"reply"
    cli("recover", "-p", name)
    assert not send(cli, pad=name).err


@both_formats
def test_the_mark_stops_a_restored_file_until_recover(here, format):
    name = used_copy(here, format)
    last = here.encrypt(noise(5000))
    copy(here, name, "alice.pad")
    assert "old copy" in refused(here)
    assert ("retire the pair" in here("recover", "-p", "alice.pad").err) == (format == 1)
    message = here.encrypt(b"again")
    assert start_of(message) >= end_of(last) and here.decrypt(message) == b"again"


@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("keep", ["--keep", "--burn"])
def test_a_reply_stops_an_old_copy_on_any_machine(cli, in_place, keep):
    here = machine(cli)
    name, last = used_copy(here, 2), here.encrypt(noise(5000))
    name = copy(here, name, "alice.pad") if in_place else name
    here.decrypt(last, keep)
    reply = here.encrypt(b"reply", pad="bob.pad")
    result = machine(cli, "second")("decrypt", "-p", name, input=reply)
    assert result.stdout == b"reply" and "old copy" in result.err
    third = machine(cli, "third")
    assert "old copy" in refused(third, name)
    third("recover", "-p", name)
    message = third.encrypt(b"again", pad=name)
    assert start_of(message) >= end_of(last) and here.decrypt(message) == b"again"


def test_the_receiver_tells_a_copy_from_a_repeat_and_its_advice_works(here, there):
    name = used_copy(here, 2)
    first, second = here.encrypt(noise(5000)), there.encrypt(b"second", pad=name)
    here.decrypt(first, "--burn")
    assert "already opened" in unopened(here, first, OPENED)
    told = unopened(here, second, VERIFY)
    assert "copy of the sender's pad" in told and "already opened" not in told
    there("recover", "-p", name, "--to", re.search(r"--to (\d+)", told)[1])
    assert here.decrypt(there.encrypt(b"again", pad=name)) == b"again"


def test_an_altered_offset_is_not_already_opened(here):
    pair(here, 2)
    here.decrypt(here.encrypt(b"first"), "--burn")
    message = Message(here.encrypt(b"second"))
    altered = message.with_records([message.records[0].changed(offset=0)])
    assert "altered" in unopened(here, altered, VERIFY)


def test_format_1_says_that_it_cannot_tell(here, there):
    name = used_copy(here, 1)
    here.decrypt(here.encrypt(b"first"), "--burn")
    assert "copy of the sender's pad" in unopened(here, there.encrypt(b"2nd", pad=name), OPENED)


def tag_keys(first, second):
    """
    The values of r that fit two short messages at one offset. They differ in Poly1305's last two
    blocks alone, so their tags differ by a quadratic in r, give or take multiples of 2^128.
    """
    data = [message.tagged_bytes(message.records[0]) for message in (first, second)]
    last = (len(data[0]) - 1) // 16 * 16
    assert len(data[0]) == len(data[1]) and data[0][: last - 16] == data[1][: last - 16]
    a, b = (
        int.from_bytes(data[0][at : at + 16], "little")
        - int.from_bytes(data[1][at : at + 16], "little")
        for at in (last - 16, last)
    )
    tags = [int.from_bytes(message.records[0].tag, "little") for message in (first, second)]
    keys = set()
    for c in (tags[0] - tags[1] + (k << 128) for k in range(-4, 5)):
        root = pow(b * b + 4 * a * c, (PRIME + 1) // 4, PRIME)
        for sign in (1, -1):
            keys.add((sign * root - b) * pow(2 * a, -1, PRIME) % PRIME if a else
                     c * pow(b, -1, PRIME) % PRIME)
    return [r.to_bytes(16, "little") for r in keys if r == r & CLAMP]


def forge(data, r, old, new):
    """Changes known plaintext, and mends the tag."""
    message = Message(data)
    record = message.records[0]
    body = bytes((c - a + b) % 256 for c, a, b in zip(record.body, old, new))
    forged = record.changed(body=body)
    if record.check:
        # Whoever knows the whole plaintext knows its check too.
        checks = [record_check(0, PLAIN_META, text) for text in (old, new)]
        forged = forged.changed(check=add(subtract(record.check, checks[0]), checks[1]))
    sums = [
        int.from_bytes(poly1305(r, bytes(16), message.tagged_bytes(each)), "little")
        for each in (record, forged)
    ]
    tag = (int.from_bytes(record.tag, "little") - sums[0] + sums[1]) % 2**128
    return message.with_records([forged.changed(tag=tag.to_bytes(16, "little"))])


@both_formats
def test_two_messages_at_one_offset_forge_later_ones_in_format_1_only(here, there, format):
    alice, _ = pair(here, format)
    r = alice.tag_key(0, 0)
    name = copy(here, "alice.pad", "copy.pad")
    (found,) = tag_keys(Message(here.encrypt(b"yes")), Message(there.encrypt(b"no!", pad=name)))
    assert int.from_bytes(found, "little") == int.from_bytes(r, "little") & CLAMP

    old, new = b"pay 100 to Bob", b"pay 999 to Eve"
    assert here.decrypt(forge(here.encrypt(old), found, old, new)) == new
    here("recover", "-p", "alice.pad")
    message = here.encrypt(old)
    if format == 1:
        assert here.decrypt(forge(message, found, old, new)) == new
    else:
        assert start_of(message) == PAGE
        assert "forged" in unopened(here, forge(message, found, old, new), VERIFY)
        assert here.decrypt(message) == old


@both_formats
def test_status_has_what_was_read_on_a_terminal(here, there, format):
    pair(here, format)
    name, message = copy(here, "alice.pad", "copy.pad"), here.encrypt(b"text\n")
    assert "text" in on_terminal(here, "decrypt", "-p", "bob.pad", here.write("in", message))
    status = here.status("bob.pad")
    assert (status["format"], status["receive_end"]) == (format, 0)
    assert status["receive_seen"] == end_of(message)
    there("recover", "-p", name, "--to", status["receive_seen"])
    assert start_of(there.encrypt(b"again", pad=name)) >= end_of(message)


def test_a_forged_message_moves_nothing(here):
    pair(here, 2)
    name, message = copy(here, "alice.pad", "copy.pad"), Message(here.encrypt(b"text"))
    forged = message.with_records([message.records[0].changed(offset=8 * PAGE)])
    unopened(here, forged, VERIFY)
    unopened(here, forged, PAD, name)
    assert here.status("bob.pad")["receive_seen"] == here.status(name)["peer_seen"] == 0


@both_formats
def test_the_wrong_side_of_the_pair_does_not_reply(cli, format):
    alice, bob = machine(cli), machine(cli, "bob")
    pair(alice, format)
    name = copy(alice, "alice.pad", "handed.pad")
    message = alice.encrypt(b"hello")
    assert "you were given the wrong file" in unopened(bob, message, PAD, name)
    assert "other file of the pair" in refused(bob, name)


@both_formats
def test_opening_ones_own_message_does_no_harm(here, format):
    pair(here, format)
    assert "own side" in unopened(here, here.encrypt(b"hello"), PAD, "alice.pad")
    assert not send(here).err


@both_formats
@pytest.mark.parametrize("cron_first", [False, True])
def test_cron_shares_the_mark(here, format, cron_first):
    cron = machine(here)
    del cron.env["XDG_STATE_HOME"]
    first, second = (cron, here) if cron_first else (here, cron)
    name = used_copy(first, format)
    send(first)
    assert "old copy" in refused(second, name)


@pytest.mark.parametrize("format, used", [(1, False), (1, True), (2, True)])
def test_no_damaged_digit_of_a_mark_costs_the_lane(here, format, used):
    del here.env["XDG_STATE_HOME"]
    pair(here, format)
    here.decrypt(here.encrypt(b"reply", pad="bob.pad"), pad="alice.pad")
    end = end_of(here.encrypt(b"text")) if used else 0
    (mark,), pad = marks(here), here.read("alice.pad")
    text = mark.read_bytes()
    # In each of its four fields: the top digit, one that keeps it inside the lane, and the last.
    for at in (21 * field + digit for field in range(4) for digit in (0, 15, 19)):
        here.write("alice.pad", pad)
        mark.write_bytes(text[:at] + (b"5" if text[at] != ord("5") else b"4") + text[at + 1 :])
        result = here("recover", "-p", "alice.pad", code=None)
        if result.returncode:
            advice = re.search(r"damaged, so give --to (\d+)", result.err)
            assert advice, result.err
            here("recover", "-p", "alice.pad", "--to", advice[1])
        assert end <= start_of(here.encrypt(b"text")) <= PAGE


def test_an_unreadable_mark_is_told_and_mended(here):
    name = used_copy(here, 2)
    for mark in marks(here):
        mark.write_bytes(b"\xff" * 84)
    assert "high-water mark" in send(here).err
    assert "old copy" in refused(here, name)


@pytest.mark.parametrize("mode, warned", [(0o666, True), (0o640, True), (0o600, False)])
def test_a_pad_that_others_can_read_draws_a_warning(here, mode, warned):
    pair(here, 2)[0].path.chmod(mode)
    assert ("chmod 600" in send(here).err) == warned
    assert ("chmod 600" in here("status", "-p", "alice.pad").err) == warned
