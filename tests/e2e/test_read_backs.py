# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A medium that drops writes, as worn-out flash does, and a cache that is behind its medium."""

import errno
import subprocess

import pytest

from faults import READS, Faults, at_each_call, drop, fail
from formats import LANES_AT, Message, assert_disjoint
from harness import BUILD, SYSTEM
from medium import Medium
from people import both_formats, end_of, machine, pair, send

pytestmark = pytest.mark.native

MOVE = "move", "alice.pad", "new.pad"


@both_formats
def test_no_pad_is_reused_once_a_medium_drops_its_writes(tool, format):
    pair(tool, format)
    ranges = []
    accounts = (machine(tool, str(number)) for number in range(1000))
    for faults in at_each_call(drop, path="alice.pad", onward=True):
        result = send(faults.on(next(accounts)), code=None)
        ranges += Message(result.stdout, partial=True).ranges()
        ranges += Message(send(next(accounts)).stdout).ranges()
    assert_disjoint(ranges)


@pytest.mark.parametrize("way", ["direct", "fadvise"])
def test_no_pad_is_reused_if_only_the_cache_keeps_a_write(tool, way):
    pair(tool, 2)
    medium = Medium(machine(tool), "alice.pad", tool.read("alice.pad"), lambda write: True, [way])
    first = medium.run("encrypt", "-p", "alice.pad", tool.write("in", b"text"))
    second = send(machine(tool, "there"))
    assert_disjoint(Message(first.stdout, partial=True).ranges() + Message(second.stdout).ranges())
    assert medium.worn and first.returncode


def is_magic(write):
    return (write.offset, write.size) == (0, 8)


@both_formats
@pytest.mark.parametrize("name, wears_out", [
    ("alice.pad", is_magic),
    ("new.pad", is_magic),
    ("new.pad", lambda write: write.offset >= 1 << 20),
], ids=["retiring the old", "letting in the new", "copying"])
def test_one_whole_pad_is_left_if_a_medium_wears_out_in_a_move(tool, format, name, wears_out):
    pair(tool, format, size="1M")
    before = tool.read("alice.pad")
    medium = Medium(tool, name, before if name == "alice.pad" else b"", wears_out)
    result = medium.run(*MOVE)
    lanes = {pad: tool.read(pad)[LANES_AT:] for pad in MOVE[1:] if tool.exists(pad)}
    senders = [pad for pad in lanes if send(machine(tool, pad), pad=pad, code=None).stdout]
    assert [lanes[pad] == before[LANES_AT:] for pad in senders] == [True]
    assert medium.worn and result.returncode == SYSTEM


@both_formats
def test_an_old_cache_does_not_put_burned_pad_back(tool, format):
    """Another machine has burned a message since this one cached the page that two share."""
    _, bob = pair(tool, format)
    first, second = send(tool).stdout, send(tool, b"second").stdout
    cached = tool.read("bob.pad")
    machine(tool, "there").decrypt(first, "--burn")
    medium = Medium(machine(tool), "bob.pad", tool.read("bob.pad"))
    tool.write("bob.pad", cached)
    result = medium.run("decrypt", "-p", "bob.pad", "--burn", tool.write("in", second))
    assert not any(bob.receive_lane()[: end_of(first)])
    assert (result.returncode, result.stdout) == (0, b"second")


@pytest.mark.parametrize("outcomes", ["x", "xx", "xxx", "xx.xx"])
def test_a_medium_that_comes_and_goes_costs_no_pad(tool, outcomes):
    """Each x is a read that fails. A sector counts as bad only while its medium answers."""
    alice, _ = pair(tool, 2, size="1M")
    lanes = alice.path.read_bytes()[LANES_AT:]
    with Faults() as log:
        log.on(tool)("move", "bob.pad", "trial.pad")
    reads = [call for call in log.calls(READS) if call.path.endswith("bob.pad")]
    first = next(nth for nth, call in enumerate(reads, 1) if call.offset == 1 << 20)
    with Faults(*(fail(errno.EIO, READS, path="alice.pad", nth=nth, optional=nth > first)
                  for nth, outcome in enumerate(outcomes, first) if outcome == "x")) as faults:
        result = faults.on(tool)(*MOVE, code=None)
    assert tool.read("alice.pad" if result.returncode else "new.pad")[LANES_AT:] == lanes


def test_the_core_catches_up_with_the_device_or_sends_nothing():
    result = subprocess.run([BUILD / "unit/stale"], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "ok\n")
