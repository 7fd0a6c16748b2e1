# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Making pads."""

import base64
import os

import pytest

from formats import Pad
from harness import INPUT, SYSTEM, USAGE, noise

SIZE = 20000
NEEDED = 2 * SIZE + 32


def test_a_pair_is_private_and_mirrored(tool):
    alice, bob = tool.gen("70K")
    assert [pad.path.stat().st_mode & 0o777 for pad in (alice, bob)] == [0o600] * 2
    assert (alice.id, alice.size, alice.side, bob.side) == (bob.id, 70 * 1024, 0, 1)
    assert alice.send_lane() == bob.receive_lane() != bob.send_lane() == alice.receive_lane()
    assert alice.send_key == bob.receive_key != bob.send_key == alice.receive_key
    assert tool.gen("1", "c", "d")[0].id != alice.id


@pytest.mark.parametrize("names", [("old", "new"), ("new", "old"), ("new", "no/new"),
                                   ("new", "./new"), ("new", "dangling")], ids=str)
def test_it_never_overwrites_and_leaves_no_half_pair(tool, names):
    tool.write("old", b"precious")
    os.symlink("nowhere", tool.dir / "dangling")
    tool("gen", "--size", "1K", *names, code=SYSTEM)
    assert sorted(os.listdir(tool.dir)) == ["dangling", "old"] and tool.read("old") == b"precious"


def test_bad_sizes(tool):
    for size in ("0", "-1", "1.5G", "", "1X", "2T", "9" * 30, "16777216T"):
        assert "size" in tool("gen", "--size", size, "a", "b", code=USAGE).err
    assert not os.listdir(tool.dir)


def test_a_source_is_used_as_it_is(tool):
    source = noise(NEEDED)
    tool("gen", "--size", SIZE, "--from", "-", "a", "b", input=source)
    pad = Pad(tool.dir / "a")
    assert pad.send_lane() + pad.receive_lane() + pad.send_key + pad.receive_key == source


BAD_SOURCES = {
    "short": (noise(NEEDED - 1), f"needs {NEEDED}"),
    "zeros": (bytes(NEEDED), "zeros"),
    "a hole": (noise(30000) + bytes(32) + noise(NEEDED, 1), "zeros"),
    "hex": (noise(NEEDED).hex().encode(), "too common"),
    "base64": (base64.b64encode(noise(NEEDED)), "too common"),
    "counter": (bytes(range(256)) * 200, "too even"),
    "looped": (noise(15001) * 3, "repeats"),
    "the same lane twice": (noise(SIZE) * 3, "repeats"),
}


@pytest.mark.parametrize("name", BAD_SOURCES)
def test_a_source_that_is_short_or_plainly_not_random(tool, name):
    data, cause = BAD_SOURCES[name]
    for source in (tool.write("source", data), "-"):
        result = tool("gen", "--size", SIZE, "--from", source, "a", "b", input=data, code=INPUT)
        assert cause in result.err
    assert os.listdir(tool.dir) == ["source"]
