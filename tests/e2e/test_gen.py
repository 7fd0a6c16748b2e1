# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Making pads."""

import base64
import os

import pytest

from formats import FORMAT, PAGE, Pad
from harness import INPUT, SYSTEM, USAGE, format_options, noise

SIZE = 20000
NEEDED = 2 * SIZE + 32
GEN = ["gen", *format_options()]


def test_a_pair_is_private_and_mirrored(tool):
    alice, bob = tool.gen("70K")
    assert [pad.path.stat().st_mode & 0o777 for pad in (alice, bob)] == [0o600] * 2
    assert (alice.id, alice.size, alice.side, bob.side) == (bob.id, 70 * 1024, 0, 1)
    assert alice.send_lane() == bob.receive_lane() != bob.send_lane() == alice.receive_lane()
    assert alice.send_key == bob.receive_key != bob.send_key == alice.receive_key
    keys = [[pad.tag_key(lane, at) for lane in (0, 1) for at in range(0, pad.size, PAGE)]
            for pad in (alice, bob)]
    assert keys[0] == keys[1] and len(set(keys[0])) == (2 if FORMAT == 1 else 2 * alice.pages)
    assert tool.gen("1", "c", "d")[0].id != alice.id


@pytest.mark.parametrize("names", [("old", "new"), ("new", "old"), ("new", "no/new"),
                                   ("new", "./new"), ("new", "dangling")], ids=str)
def test_it_never_overwrites_and_leaves_no_half_pair(tool, names):
    tool.write("old", b"precious")
    os.symlink("nowhere", tool.dir / "dangling")
    tool(*GEN, "--size", "1K", *names, code=USAGE if "./new" in names else SYSTEM)
    assert sorted(os.listdir(tool.dir)) == ["dangling", "old"] and tool.read("old") == b"precious"


def test_bad_sizes(tool):
    for size in ("0", "-1", "1.5G", "", "1X", "2T", "9" * 30, "16777216T"):
        assert "size" in tool(*GEN, "--size", size, "a", "b", code=USAGE).err
    assert not os.listdir(tool.dir)


ENCODINGS = {"raw": bytes, "hex": base64.b16encode, "base64": base64.encodebytes}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_source_is_mixed_into_a_pair(tool, encoding):
    source = ENCODINGS[encoding](noise(NEEDED))
    for names in ("ab", "cd"):
        tool(*GEN, "--size", SIZE, "--from", "-", *names, input=source)
    a, b, c = (Pad(tool.dir / name) for name in "abc")
    assert (a.send_lane(), a.receive_lane()) == (b.receive_lane(), b.send_lane())
    for lane in (0, 1):
        assert a.rest_of_page(lane, 0) != c.rest_of_page(lane, 0)
        assert a.tag_key(lane, 0) != c.tag_key(lane, 0)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_one_side_alone_uses_its_source_as_it_is(tool, encoding):
    pages, keyed = range(0, SIZE, PAGE), FORMAT > 1
    source = noise(16 + NEEDED + 32 * len(pages) * keyed)
    tool(*GEN, "--size", SIZE, "--from", "-", "--side", 0, "a", input=ENCODINGS[encoding](source))
    pad = Pad(tool.dir / "a")
    for lane, drawn in enumerate([pad.id[:8] + pad.send_key, pad.id[8:] + pad.receive_key]):
        for at in pages:
            drawn += pad.tag_key(lane, at) * keyed + pad.rest_of_page(lane, at)
        assert drawn == source[lane::2]


BAD_SOURCES = {
    "short": (noise(NEEDED - 1), f"needs {NEEDED}"),
    "zeros": (bytes(NEEDED), "zeros"),
    "a hole": (noise(30000) + bytes(32) + noise(NEEDED, 1), "zeros"),
    "short hex": (noise(NEEDED - 1).hex().encode(), f"needs {NEEDED}"),
    "hex twice over": (base64.b16encode(noise(NEEDED).hex().encode()), "too common"),
    "base64 twice over": (base64.b64encode(base64.b64encode(noise(NEEDED))), "too common"),
    "seven bits": (bytes(byte & 127 for byte in noise(NEEDED)), "too common"),
    "counter": (bytes(range(256)) * 200, "too even"),
    "looped": (noise(15001) * 3, "repeats"),
    "the same lane twice": (noise(SIZE) * 3, "repeats"),
}


@pytest.mark.parametrize("name", BAD_SOURCES)
def test_a_source_that_is_short_or_plainly_not_random(tool, name):
    data, cause = BAD_SOURCES[name]
    for source in (tool.write("source", data), "-"):
        result = tool(*GEN, "--size", SIZE, "--from", source, "a", "b", input=data, code=INPUT)
        assert cause in result.err
    assert os.listdir(tool.dir) == ["source"]
