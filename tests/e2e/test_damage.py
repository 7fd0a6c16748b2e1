# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Damaged pad never encrypts, never gives wrong plaintext, and is found by `check`."""

import os
import re

import pytest

from faults import Faults, delay
from formats import BURNS_AT, LANES_AT, PAGE, SEND_AT
from harness import PAD, SYSTEM, VERIFY, noise
from people import both_formats, machine, on_terminal, pair, refused, send, start_of, unopened


@pytest.fixture
def here(tool):
    return machine(tool)


ORDER = b"pay 1000 to bob"
DIGITS = b"0123456789" * 50 + b"\n"

# What befalls the first page of lane 0, in either file.
DAMAGE = {
    "one bit": lambda pad: pad.flip(LANES_AT + 37),
    "a bit that the message does not use": lambda pad: pad.flip(LANES_AT + PAGE - 1),
    "erased flash": lambda pad: pad.write(LANES_AT, b"\xff" * PAGE),
    "zeros": lambda pad: pad.write(LANES_AT, bytes(PAGE)),
    "another file": lambda pad: pad.write(LANES_AT, noise(PAGE)),
    "another page": lambda pad: take_page(pad, 0, 5),
    "the other lane": lambda pad: take_page(pad, 1, 0),
    "checksum": lambda pad: pad.flip(pad.sum_at(0, 0)),
    "page key": lambda pad: pad.flip(pad.key_at(0, 0) + 1),
    "another page's key": lambda pad: pad.write(pad.key_at(0, 0), pad.read(pad.key_at(0, 1), 24)),
}
each_damage = pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)


def take_page(pad, lane, page):
    """With its checksum, as from a stick whose addresses wrap around."""
    pad.write(LANES_AT, pad.read(LANES_AT + lane * pad.stride + page * PAGE, PAGE))
    pad.write(pad.sum_at(0, 0), pad.read(pad.sum_at(lane, page), 8))


@each_damage
def test_the_sender_passes_over_damage(here, damage):
    damage(pair(here, 2)[0])
    result = send(here, ORDER)
    assert "is damaged" in result.err and "mrotp check" in result.err
    assert start_of(result.stdout) == PAGE
    assert here.decrypt(result.stdout) == ORDER
    assert not send(here).err


@each_damage
def test_the_receiver_names_damage_and_its_advice_works(here, damage):
    damage(pair(here, 2)[1])
    told = unopened(here, here.encrypt(ORDER), PAD)
    assert "is damaged" in told and "ask for the message again" in told
    here("recover", "-p", "alice.pad", "--to", re.search(r"--to (\d+)", told)[1])
    assert here.decrypt(here.encrypt(ORDER)) == ORDER


def test_each_route_checks_pad_in_the_middle_of_a_message(cli):
    cli, data = machine(cli), noise(3 * PAGE)
    alice, bob = pair(cli, 2)
    alice.flip(alice.send_at + 2 * PAGE + 9)
    message = cli.encrypt(data)
    assert start_of(message) == 3 * PAGE and cli.decrypt(message) == data
    bob.flip(bob.receive_at + 5 * PAGE)
    assert "is damaged" in unopened(cli, message, PAD)


def test_the_rest_of_a_used_page_is_still_checked(here):
    alice, bob = pair(here, 2)
    first, second = here.encrypt(ORDER), here.encrypt(ORDER)
    here.decrypt(first, "--burn")
    bob.flip(bob.receive_at + start_of(second) + 40)
    assert "is damaged" in unopened(here, second, PAD)
    alice.flip(alice.send_at + here.status()["send_used"] + 40)
    assert start_of(here.encrypt(ORDER)) == PAGE


def test_burning_beside_damage_does_not_seal_it(here):
    _, bob = pair(here, 2)
    first, second = here.encrypt(ORDER), here.encrypt(ORDER)
    here.decrypt(first)
    bob.flip(bob.receive_at + start_of(second) + 40)
    here("forget", "-p", "bob.pad", "--before", start_of(second))
    assert "is damaged where" in unopened(here, second, PAD)


def test_a_lane_that_is_all_damage_sends_nothing(here):
    alice, _ = pair(here, 2)
    alice.write(alice.send_at, b"\xff" * alice.size)
    assert "damaged" in refused(here)


@pytest.mark.parametrize("side", [0, 1], ids=["sender", "receiver"])
@pytest.mark.parametrize(
    "shape, text, at",
    [
        *[([], ORDER, at) for at in (16, 22, 30, 32, 37)],
        (["--alphabet", "digits"], DIGITS, 33),
        (["--alphabet", "digits"], DIGITS, 100),
        (["--secret-bases"], DIGITS, 36),
        (["--secret-bases"], DIGITS, 300),
    ],
    ids=lambda value: str(value) if isinstance(value, int) else "",
)
def test_two_pads_that_differ_under_good_checksums(here, side, shape, text, at):
    pad = pair(here, 2)[side]
    pad.flip(LANES_AT + at)
    pad.seal(0, 0, PAGE)
    assert "the two pads differ" in unopened(here, here.encrypt(text, *shape), PAD)


def test_forged_is_not_damaged(here):
    pair(here, 2)
    message = here.encrypt(ORDER)
    assert "forged" in unopened(here, message[:-1] + bytes([message[-1] ^ 1]), VERIFY)


@pytest.mark.parametrize("value", [0x00, 0x01, 0x55, 0xFF])
def test_format_1_refuses_a_run_of_any_value(here, value):
    alice, bob = pair(here, 1)
    message = here.encrypt(noise(200))
    bob.write(bob.receive_at + 100, bytes([value]) * 32)
    assert "ask for the message again" in unopened(here, message, PAD)
    alice.write(alice.send_at + here.status()["send_used"], bytes([value]) * PAGE)
    assert "mrotp recover" in refused(here)
    for name in ("alice.pad", "bob.pad"):
        here("check", "-p", name, code=PAD)
    here("recover", "-p", "alice.pad")
    message = here.encrypt(ORDER)
    assert start_of(message) > PAGE and here.decrypt(message) == ORDER


@both_formats
def test_check_passes_a_used_pad_and_changes_nothing(here, format):
    pair(here, format, size=50001)
    messages = [here.encrypt(noise(size)) for size in (10, 5000, 300, 9000, 1)]
    for message in messages[1::2]:
        here.decrypt(message, "--burn")
    for name in ("alice.pad", "bob.pad"):
        before, result = here.read(name), here("check", "-p", name)
        assert (b"no damage" if format == 2 else b"no checksums") in result.stdout
        assert not result.err and here.read(name) == before


@each_damage
def test_check_finds_damage_in_either_lane(here, damage):
    for pad, lane in zip(pair(here, 2), ("send", "receive")):
        damage(pad)
        told = here("check", "-p", pad.path, code=PAD).err
        assert re.findall(r"the (\w+) lane is damaged from offset (\d+) to (\d+)", told) == [
            (lane, "0", str(PAGE))
        ]


def test_check_reads_to_the_last_byte_and_counts_all(here):
    alice, _ = pair(here, 2, size=40 * PAGE + 7)
    for page in range(0, 30, 2):
        alice.flip(alice.send_at + page * PAGE)
    alice.flip(alice.receive_at + alice.size - 1)
    told = here("check", "-p", "alice.pad", code=PAD).err
    assert f"{15 * PAGE} bytes to send with, and 7 to receive with" in told


def test_check_on_a_damaged_header(here):
    alice, bob = pair(here, 2)
    alice.flip(SEND_AT[0] + 9)
    assert "one copy of the state" in here("check", "-p", "alice.pad").err
    alice.flip(SEND_AT[1] + 9)
    assert "both copies" in here("check", "-p", "alice.pad", code=PAD).err
    os.truncate(bob.path, bob.path.stat().st_size - 1)
    assert "truncated" in here("check", "-p", "bob.pad", code=PAD).err
    here("check", "-p", "missing.pad", code=SYSTEM)


def test_the_next_use_repairs_what_check_says_it_will(here):
    alice, _ = pair(here, 2)
    for at in (*SEND_AT, *BURNS_AT):
        alice.flip(at + 9)
        assert "its next use writes that again" in here("check", "-p", "alice.pad").err
        send(here)
        assert not here("check", "-p", "alice.pad").err


@pytest.mark.native
def test_check_shows_progress_on_a_terminal(here):
    pair(here, 2, size="5M")
    with Faults(delay(0.002, "pread", onward=True)) as faults:
        screen = on_terminal(faults.on(here), "check", "-p", "alice.pad")
    assert re.search(r"\d+%  .* of 10.0 MiB", screen)
    assert screen.endswith("\r\033[Kalice.pad: no damage\r\n")
