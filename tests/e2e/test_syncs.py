# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""How often a short message waits for the disk. test_power_cuts.py shows that it is enough."""

import os

import pytest

from faults import SYNCS, Faults
from harness import noise

pytestmark = [pytest.mark.native, pytest.mark.format_2]


def syncs(cli, *words, **options):
    """Those of the pad, and those of the high-water mark."""
    with Faults() as log:
        result = log.on(cli)(*words, **options)
    paths = [call.path for call in log.calls(SYNCS)]
    counts = sum(path.endswith(".pad") for path in paths), sum("/mrotp/" in path for path in paths)
    assert sum(counts) == len(paths), paths
    return counts, result.stdout


@pytest.mark.parametrize("text, shape", [(b"hello", []), (b"GATTACA\n", ["--alphabet", "dna"]),
                                         (b"hello", ["--secret-bases"]), (noise(60000), [])],
                         ids=["bytes", "dna", "secret bases", "long"])
def test_a_conversation_takes_three_syncs_for_each_command(tool, text, shape):
    tool.env.pop("XDG_STATE_HOME")
    tool.gen("1M")
    for first, second in ("alice.pad", "bob.pad"), ("bob.pad", "alice.pad"):
        tool.decrypt(tool.encrypt(b"the first", pad=first), "--burn", pad=second)
    for sender, receiver in (("alice.pad", "bob.pad"), ("alice.pad", "bob.pad"),
                             ("bob.pad", "alice.pad"), ("alice.pad", "bob.pad")):
        counts, message = syncs(tool, "encrypt", "-p", sender, *shape, input=text)
        assert counts == (2, 1)
        assert syncs(tool, "decrypt", "-p", receiver, "--burn", input=message) == ((3, 0), text)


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
