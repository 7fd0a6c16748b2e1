# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Pads from key files: one side at each of two sites, or both sides mixed with getrandom."""

import base64
import lzma
import os

import pytest

from formats import PAGE, Pad
from harness import INPUT, PAD, USAGE, VERIFY, noise
from people import both_formats, machine, unopened

KEY = noise(20000, 7)
LINES = b"\n".join(base64.b64encode(KEY[at : at + 32]) for at in range(0, len(KEY), 32))
SPELLINGS = {
    "raw": KEY,
    "hex": KEY.hex().encode(),
    "hex in capitals, CRLF": (KEY.hex("\n", 32).upper() + "\n").replace("\n", "\r\n").encode(),
    "hex with colons": KEY.hex(":").encode(),
    "hex with spaces, UTF-16": KEY.hex(" ").encode("utf-16"),
    "base64": base64.b64encode(KEY),
    "base64 wrapped, BOM": b"\xef\xbb\xbf" + base64.encodebytes(KEY),
    "base64, a key a line": LINES,
}


@pytest.fixture
def here(tool):
    return machine(tool)


def one_side(cli, format, side, source, *options, code=0):
    name = ("alice.pad", "bob.pad")[side]
    source = cli.write("key", source)
    result = cli("gen", "--pad-format", format, "--from", source, "--side", side, *options, name,
                 code=code)
    assert cli.exists(name) == (not code)
    return result.err if code else Pad(cli.dir / name)


def converse(cli):
    for sender, receiver in [("alice.pad", "bob.pad"), ("bob.pad", "alice.pad")]:
        assert cli.decrypt(cli.encrypt(noise(5000), pad=sender), pad=receiver) == noise(5000)


def pieces(data):
    return {data[at : at + 8] for at in range(len(data) - 7)}


@both_formats
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_two_sites_with_one_key_however_it_is_written(here, format, spelling):
    alice, bob = one_side(here, format, 0, KEY), one_side(here, format, 1, SPELLINGS[spelling])
    assert (alice.id, alice.size, alice.side, bob.side) == (bob.id, bob.size, 0, 1)
    assert (alice.send_lane(), alice.receive_lane()) == (bob.receive_lane(), bob.send_lane())
    converse(here)


@both_formats
def test_no_byte_of_the_key_serves_twice(here, format):
    pad = one_side(here, format, 0, KEY)
    parts = [pad.id, pad.send_key, pad.receive_key, pad.send_lane(), pad.receive_lane()]
    if format > 1:
        parts += [pad.tag_key(lane, at) for lane in (0, 1) for at in range(0, pad.size, PAGE)]
    assert sorted(b"".join(parts)) == sorted(KEY)


@both_formats
@pytest.mark.parametrize("length", [50, 82, 83, 8272, 8273, 8305, 8306, 20000])
def test_the_size_is_the_largest_that_fits(here, format, length):
    if format > 1 and length < 82:
        assert "too short" in one_side(here, format, 0, KEY[:length], code=INPUT)
        return
    size = one_side(here, format, 0, KEY[:length]).size
    assert "too short" in one_side(here, format, 1, KEY[:length], "--size", size + 1, code=INPUT)


@both_formats
def test_sites_that_choose_different_sizes_still_agree(here, format):
    alice, bob = one_side(here, format, 0, KEY), one_side(here, format, 1, KEY, "--size", 6001)
    assert not pieces(alice.send_lane()) & pieces(bob.send_lane())
    converse(here)
    assert "larger" in unopened(here, here.encrypt(noise(2000)), VERIFY)


def test_sites_that_choose_different_formats_share_no_pad(here):
    alice, bob = one_side(here, 1, 0, KEY), one_side(here, 2, 1, KEY)
    assert not pieces(alice.send_lane()) & pieces(bob.send_lane())
    assert "--pad-format" in unopened(here, here.encrypt(b"x", pad="bob.pad"), VERIFY, "alice.pad")
    unopened(here, here.encrypt(b"x"), VERIFY)


@both_formats
def test_sites_that_choose_the_same_side_are_stopped(here, format):
    one_side(here, format, 0, KEY)
    there = machine(here, "there")
    there("gen", "--pad-format", format, "--from", "key", "--side", 0, "twin.pad")
    assert "own side" in unopened(there, here.encrypt(b"x"), PAD, "twin.pad")
    there("encrypt", "-p", "twin.pad", code=PAD)


BAD = {
    "xz": lzma.compress(noise(30000)),
    "zeros": bytes(20000),
    "prose": b"It was the best of times, it was the worst of times. " * 400,
    "repeats": KEY[:5000] * 4,
    "a stray character": (KEY[:9000].hex() + "\n#" + KEY[9000:].hex()).encode(),
    "hex of text": (b"not a key, " * 2000).hex().encode(),
    "hex with 0x": ", ".join(map(hex, KEY)).encode(),
    "a title": b"Key for site B\n" + base64.encodebytes(KEY),
    "a one-word title": b"key\n" + base64.encodebytes(KEY),
    "a title of whole bytes": b"keys\n" + base64.b64encode(KEY),
    "a long title": b"Exported from the key manager of site B " * 2 + b"\n" + LINES,
    "a label": b"key: " + base64.b64encode(KEY),
    "empty": b"",
}


@pytest.mark.parametrize("name", BAD)
def test_one_side_needs_a_real_key(here, name):
    assert "source" in one_side(here, 2, 0, BAD[name], code=INPUT)


@pytest.mark.parametrize(
    "args",
    ["--size 1K --side 0 a", "--from key --side 2 a", "--from key --side 0 a b", "--from key a",
     "--from - --side 0 a"],
)
def test_misuse(here, args):
    here.write("key", KEY)
    here("gen", "--pad-format", 2, *args.split(), input=KEY, code=USAGE)
    assert not here.exists("a")


@both_formats
def test_both_sides_are_not_the_source(here, format):
    source = here.write("public.xz", lzma.compress(noise(30000)))
    seen = pieces(here.read(source)[::2]) | pieces(here.read(source)[1::2])
    seen |= pieces(here.read(source))
    for names in (["a", "b"], ["alice.pad", "bob.pad"]):
        here("gen", "--pad-format", format, "--from", source, *names)
        pad = Pad(here.dir / names[0])
        for part in (pad.send_lane(), pad.receive_lane(), pad.tag_key(0, 0), pad.tag_key(1, 0)):
            assert not pieces(part) & seen
            seen |= pieces(part)
    converse(here)


@both_formats
@pytest.mark.parametrize("size", [1, PAGE, 9000])
def test_a_source_that_was_just_long_enough_for_release_1_0(here, format, size):
    gen = "gen", "--pad-format", format, "--size", size, "--from", "key", "a", "b"
    here.write("key", KEY[: 2 * size + 31])
    assert "too short" in here(*gen, code=INPUT).err
    here.write("key", KEY[: 2 * size + 32])
    here(*gen)


@both_formats
@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("lone", [False, True])
def test_no_more_of_a_raw_source_is_consumed(here, format, piped, lone):
    needed = 2 * 5000 + (48 + 64 * (format - 1) if lone else 32)
    if piped:
        source, writer = os.pipe()
        os.write(writer, KEY)
        os.close(writer)
    else:
        source = os.open(here.dir / here.write("key", KEY), os.O_RDONLY)
    with open(source, "rb") as rest:
        names = ["--side", 1, "b"] if lone else ["a", "b"]
        here("gen", "--pad-format", format, "--size", 5000, "--from", "-", *names, stdin=rest)
        assert rest.read() == KEY[needed:]
