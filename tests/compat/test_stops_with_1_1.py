# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Streams pass between release 1.1 and today's command, and each finishes the other's move."""

import json
import signal

import pytest

from faults import Faults, kill
from formats import LANES_AT
from harness import OPENED, VERIFY
from release import RELEASE_1_1
from streams import BURSTS, FIELDS, record_stream
from versions import commands

LIVE = "decrypt", "--live", "-p", "bob.pad"
MOVE = "move", "alice.pad", "new.pad"


@pytest.fixture(params=["1.1 first", "1.1 second"])
def ends(request, scratch):
    old, today = commands(RELEASE_1_1, scratch)
    today.gen("64K", format=2)
    return (old, today) if request.param == "1.1 first" else (today, old)


@pytest.mark.parametrize("name", BURSTS)
def test_a_stream_opens(ends, name):
    (sender, receiver), (shape, lines) = ends, BURSTS[name]
    sender.write("schema", json.dumps({"fields": FIELDS}).encode())
    record_stream(sender, lines, *shape)
    assert receiver(*LIVE, "stream").stdout == b"".join(lines)
    assert not sender(*LIVE, "stream", code=OPENED).stdout


def test_neither_writes_again_what_the_other_wrote_of_a_stream(ends):
    first, second = ends
    stream = record_stream(first, [b"a", b"b", b"c"])
    first(*LIVE, input=stream.with_records(stream.records[:2]), code=VERIFY)
    again = second(*LIVE, "stream", code=None)
    assert again.returncode and not again.stdout


@pytest.mark.parametrize("where", [
    {"path": "new.pad", "span": (LANES_AT, LANES_AT + 1), "after": True},
    {"path": "alice.pad", "span": (0, 1), "after": True},
    {"path": "alice.pad", "span": (LANES_AT, LANES_AT + 1)},
], ids=["copying", "committed", "overwriting"])
def test_a_move_that_was_killed_is_finished(ends, where):
    first, second = ends
    with Faults(kill(signal.SIGKILL, "pwrite", **where)) as faults:
        faults.on(first)(*MOVE, code=-signal.SIGKILL)
    second("status", "-p", "new.pad", code=None)
    second(*MOVE)
    assert not second.exists("alice.pad")
    assert second.decrypt(first.encrypt(b"text", pad="new.pad")) == b"text"
