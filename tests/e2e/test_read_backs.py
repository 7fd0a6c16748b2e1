# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A medium that drops writes, as worn-out flash does, and a cache that is behind its medium."""

import errno
import os
import subprocess

import pytest

from faults import READS, Faults, at_each_call, drop, fail
from formats import LANES_AT, SEND_AT, Message, assert_disjoint
from harness import BUILD, PAD, SYSTEM
from people import both_formats, machine, pair, send

pytestmark = pytest.mark.native

MAGIC = 0, 8
MOVE = "move", "alice.pad", "new.pad"


def comes_from_the_device(calls, index):
    """Whether this read was direct, or the file's cache was dropped since its last write."""
    read = calls[index]
    for call in reversed([call for call in calls[:index] if call.inode == read.inode]):
        if call.name == "open" and call.result == read.fd and call.argument & os.O_DIRECT:
            return True
        if call.name == "fadvise" and call.argument == os.POSIX_FADV_DONTNEED:
            return call.offset <= read.offset and (
                not call.size or call.offset + call.size >= read.offset + read.size)
        if call.name == "pwrite":
            break
    return False


def is_read_back(calls, index):
    """Whether this write is next synced and read from the device, before any other is made."""
    write, synced = calls[index], False
    for later, call in enumerate(calls[index + 1 :], index + 1):
        if call.name == "pwrite":
            break
        synced |= call.name in ("fsync", "fdatasync") and call.inode == write.inode
        if synced and call.name == "pread" and call.inode == write.inode and call.result > 0 \
                and call.offset <= write.offset < call.offset + call.result:
            return comes_from_the_device(calls, later)
    return False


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


@both_formats
@pytest.mark.parametrize("name", MOVE[1:])
def test_a_move_stops_if_the_write_that_hands_over_is_dropped(tool, format, name):
    """The old file must not go on sending, nor be destroyed while the new one cannot send."""
    pair(tool, format)
    with Faults() as log:
        log.on(tool)("move", "bob.pad", "trial.pad")
    role = {"alice.pad": "bob.pad", "new.pad": "trial.pad"}[name]
    last = sum(call.path.endswith(role) and not call.offset for call in log.calls("pwrite"))
    with Faults(drop(path=name, span=MAGIC, nth=last)) as faults:
        faults.on(tool)(*MOVE, code=SYSTEM)
    codes = [send(machine(tool, pad), pad=pad, code=None).returncode
             for pad in MOVE[1:] if tool.exists(pad)]
    assert codes.count(0) == 1 and set(codes) <= {0, PAD}


@both_formats
def test_a_move_stops_if_part_of_the_copy_is_dropped(tool, format):
    pair(tool, format, size="1M")
    with Faults(drop(path="new.pad", span=(LANES_AT + (1 << 20), LANES_AT + (2 << 20)))) as faults:
        faults.on(tool)(*MOVE, code=SYSTEM)
    assert not tool.exists("new.pad") and not send(tool).err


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


@pytest.mark.parametrize("direct", [True, False], ids=["direct", "no direct reads"])
def test_state_is_read_back_from_the_device(tool, direct):
    pair(tool, 2)
    with Faults() as log:
        send(log.on(tool))
    calls = log.calls()
    # Some filesystems quietly serve direct reads from the cache, and the cache keeps a page that
    # is in use. So each way must work without the other.
    if direct:
        calls = [call for call in calls if call.name != "fadvise"]
    else:
        calls = [call for call in calls if call.name != "open"]
    writes = [index for index, call in enumerate(calls)
              if call.name == "pwrite" and call.offset in SEND_AT]
    assert writes and all(is_read_back(calls, index) for index in writes)


def test_a_move_reads_back_from_the_device(tool):
    alice, _ = pair(tool, 2)
    size = alice.path.stat().st_size
    with Faults() as log:
        log.on(tool)(*MOVE)
    calls = log.calls()
    commits = [index for index, call in enumerate(calls)
               if call.name == "pwrite" and (call.offset, call.size) == MAGIC]
    assert len(commits) == 2 and all(is_read_back(calls, index) for index in commits)
    copied = [index for index, call in enumerate(calls[: commits[0]])
              if call.name == "pread" and call.path.endswith("new.pad")]
    assert sum(calls[i].result for i in copied if comes_from_the_device(calls, i)) >= size


def test_the_cache_is_dropped_before_pad_is_read(tool):
    """Another machine may have used the pad since this one cached it."""
    alice, _ = pair(tool, 2)
    with Faults() as log:
        send(log.on(tool))
    calls = [call for call in log.calls() if call.path.endswith("alice.pad")]
    first = next(index for index, call in enumerate(calls)
                 if call.name == "pread" and call.offset == alice.send_at)
    assert any((call.name, call.offset, call.size) == ("fadvise", 0, 0) for call in calls[:first])


def test_the_core_catches_up_with_the_device_or_sends_nothing():
    result = subprocess.run([BUILD / "unit/stale"], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "ok\n")
