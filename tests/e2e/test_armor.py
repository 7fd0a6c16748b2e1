# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Armor survives what mail and chat do to text."""

import textwrap

import pytest

from harness import VERIFY, noise

DATA = noise(700)


def quoted(text, prefix):
    return "".join(prefix + line for line in text.splitlines(keepends=True))


MANGLINGS = {
    "as written": lambda text: text.encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "one line": lambda text: text.replace("\n", " ").encode(),
    "re-wrapped": lambda text: textwrap.fill(text, 17).encode(),
    "indented": lambda text: quoted(text, "\t  ").encode(),
    "quoted twice, re-wrapped": lambda text: quoted(textwrap.fill(text, 23), "> > ").encode(),
    "no-break spaces": lambda text: quoted(text, "\xa0\xa0").encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16BE": lambda text: text.encode("utf-16-be"),
    "in a letter": lambda text: f"Hi Bob, é --\n```\n{text}```\n-- \nAlice\n".encode(),
}


def test_mangled_armor_opens(tool):
    tool.gen()
    text = tool.encrypt(DATA, "-a").decode("ascii")
    assert max(map(len, text.splitlines())) == 64
    for name, mangle in MANGLINGS.items():
        assert tool.decrypt(mangle(text)) == DATA, name


@pytest.mark.parametrize("size", [0, 1, 2, 23, 300000])
def test_every_padding(tool, size):
    tool.gen()
    assert tool.decrypt(tool.encrypt(noise(size), "-a")) == noise(size)


def test_damaged_armor_names_the_cause(tool):
    tool.gen()
    lines = tool.encrypt(DATA, "-a").splitlines(keepends=True)
    for broken, cause in [
        (lines[:-1], "without its END line"),
        (lines[1:], "not an mrotp message"),
        (lines[:5] + lines[6:], "cut short"),
        (lines[:5] + [b"*"] + lines[5:], "line 6 of the armor has a '*'"),
    ]:
        result = tool("decrypt", "-p", "bob.pad", input=b"".join(broken), code=VERIFY)
        assert cause in result.err and not result.stdout


def test_a_second_message_is_announced(tool):
    tool.gen()
    both = tool.encrypt(b"one", "-a") + tool.encrypt(b"two", "-a")
    result = tool("decrypt", "-p", "bob.pad", input=both)
    assert result.stdout == b"one" and "another message" in result.err
