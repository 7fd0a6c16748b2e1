# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A sector that cannot be read is damage like any other. An error that passes is not."""

import errno
import re

import pytest

from faults import READS, Faults, at_each_call, fail, unreadable
from formats import BURNS_AT, LANES_AT, PAGE, SEND_AT
from harness import PAD, SYSTEM, noise
from people import both_formats, end_of, machine, pair, refused, send, start_of, unopened

pytestmark = pytest.mark.native


@pytest.fixture
def here(tool):
    return machine(tool)


def bad_page(name, at):
    start = at - at % PAGE
    return Faults(unreadable(name, start, start + PAGE))


@both_formats
def test_a_sender_passes_over_it_and_check_counts_one_page(here, format):
    pair(here, format)
    with bad_page("alice.pad", LANES_AT + PAGE) as faults:
        failing = faults.on(here)
        told = failing("check", "-p", "alice.pad", code=PAD).err
        start, end = map(int, re.search(r"from offset (\d+) to (\d+)", told).groups())
        assert start == PAGE and 2 * PAGE <= end <= 2 * PAGE + 2
        if format == 1:
            assert "mrotp recover" in send(failing, noise(5000), code=PAD).err
            failing("recover", "-p", "alice.pad")
        message = failing.encrypt(noise(5000))
    assert start_of(message) >= 2 * PAGE and here.decrypt(message) == noise(5000)


@both_formats
def test_a_receiver_names_it_and_loses_only_that_message(here, format):
    pair(here, format)
    lost, kept = here.encrypt(noise(5000)), here.encrypt(b"kept")
    with bad_page("bob.pad", LANES_AT) as faults:
        assert "is damaged" in unopened(faults.on(here), lost, PAD)
        assert faults.on(here).decrypt(kept, "--burn") == b"kept"


@both_formats
@pytest.mark.parametrize("at", [LANES_AT, SEND_AT[0], SEND_AT[1], BURNS_AT[1] + PAGE, BURNS_AT[0]])
def test_a_move_gets_past_it_and_its_zeros_never_encrypt(here, format, at):
    pair(here, format)
    end = end_of(here.encrypt(b"first"))
    with bad_page("alice.pad", at) as faults:
        assert "could not be read" in faults.on(here)("move", "alice.pad", "new.pad").err
    if (format, at) == (1, LANES_AT):
        refused(here, "new.pad")
        here("recover", "-p", "new.pad")
    message = machine(here, "there").encrypt(b"attack at dawn", pad="new.pad")
    assert start_of(message) >= (PAGE if at == LANES_AT else end)
    assert here.decrypt(message) == b"attack at dawn" and not here.exists("alice.pad")


@pytest.mark.parametrize("span", [(SEND_AT[0], BURNS_AT[0]), (BURNS_AT[0], LANES_AT)])
def test_a_move_keeps_the_old_file_if_the_copy_would_have_no_state(here, span):
    pair(here, 2)
    for faults in at_each_call(fail, errno.EIO, READS, path="alice.pad", span=span, onward=True):
        if not faults.on(here)("move", "alice.pad", "new.pad", code=None).returncode:
            here("move", "new.pad", "alice.pad")
        assert not here.exists("new.pad") and not send(here).err


def test_format_1_is_not_moved_with_too_few_zeros_to_know_them(here):
    alice, _ = pair(here, 1)
    alice.set_cursor(PAGE - 16)
    with bad_page("alice.pad", LANES_AT) as faults:
        failing = faults.on(here)
        told = failing("move", "alice.pad", "new.pad", code=PAD).err
        failing("recover", "-p", "alice.pad", "--to", re.search(r"--to (\d+)", told)[1])
        failing("move", "alice.pad", "new.pad")
    assert start_of(here.encrypt(b"text", pad="new.pad")) >= PAGE


@both_formats
def test_an_error_that_passes_is_not_damage(here, format):
    pair(here, format)
    for faults in at_each_call(fail, errno.EIO, READS, path="alice.pad"):
        result = send(faults.on(here), code=None)
        assert result.returncode in (0, SYSTEM) and "damage" not in result.err
        assert not send(here).err


@pytest.mark.parametrize("command", [["encrypt"], ["check"], ["recover"]])
def test_a_device_that_has_gone_is_not_damage(here, command):
    pair(here, 2)
    for faults in at_each_call(fail, errno.EIO, READS, path="alice.pad", onward=True):
        result = faults.on(here)(*command, "-p", "alice.pad", code=None)
        assert result.returncode in (0, SYSTEM) and "is damaged" not in result.err
        here("check", "-p", "alice.pad")
