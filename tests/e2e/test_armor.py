# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Armor survives what mail and chat do to text."""

import html
import json
import os
import pty
import quopri
import select
import textwrap
import time
from email.message import EmailMessage
from subprocess import PIPE

import pytest

from harness import OPENED, TIMEOUT, VERIFY, noise

DATA = noise(700)


def quoted(text, prefix):
    return "".join(prefix + line for line in text.splitlines(keepends=True))


def mail(text, encoding):
    letter = EmailMessage()
    letter["Subject"] = "Grüße"
    letter.set_content(f"Grüße,\n{text}", cte=encoding)
    return letter.as_bytes()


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
    "quoted-printable": lambda text: mail(text, "quoted-printable"),
    "quoted-printable, with soft breaks": lambda text: quopri.encodestring(
        quoted(text, "\xa0> " * 9).replace("\n", " \n").encode(), quotetabs=True),
    "HTML": lambda text: html.escape(quoted(text, "> ")).replace("+", "&#43;").replace(
        "/", "&#x2F;").replace("\n", '&nbsp;</div>\n<div class="a">').encode(),
    "JSON": lambda text: json.dumps({"text": text}).replace("/", "\\/").replace(
        "=", "\\u003d").encode(),
    "HTML in quoted-printable": lambda text: quopri.encodestring(
        MANGLINGS["HTML"](text).replace(b"\n", b"")),
    "HTML in UTF-16": lambda text: MANGLINGS["HTML"](text).decode().encode("utf-16"),
    "named entities": lambda text: text.replace("+", "&plus;").replace("/", "&sol;").replace(
        "-----", "&mdash;").encode(),
    "dashes in quoted-printable": lambda text: mail(text.replace("-----", "\u2014"),
                                                    "quoted-printable"),
    "long dashes": lambda text: text.replace("-----", "\u2014\u2013").encode(),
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
    text = tool.encrypt(noise(size), "-a")
    assert tool.decrypt(text) == tool.decrypt(quopri.encodestring(text)) == noise(size)


def test_damaged_armor_names_the_cause(tool):
    tool.gen()
    lines = tool.encrypt(DATA, "-a").splitlines(keepends=True)
    for broken, cause in [
        (lines[:-1], "without its END line"),
        (lines[1:], "not an mrotp message"),
        (lines[:5] + lines[6:], "cut short"),
        (lines[:5] + [b"*"] + lines[5:], "line 6 of the armor has a '*'"),
        ([mail(b"".join(lines).decode(), "base64")], "saved mail whose text or attachment is enc"),
        ([b"content-transfer-encoding: BASE64\n\naGk=\n"], "saved mail"),
    ]:
        result = tool("decrypt", "-p", "bob.pad", input=b"".join(broken), code=VERIFY)
        assert cause in result.err and not result.stdout


def test_a_second_message_is_announced(tool):
    tool.gen()
    both = tool.encrypt(b"one", "-a") + tool.encrypt(b"two", "-a")
    result = tool("decrypt", "-p", "bob.pad", input=both)
    assert result.stdout == b"one" and "another message" in result.err


def test_a_reply_opens_below_or_above_the_messages_that_it_quotes(tool):
    tool.gen()
    tool.gen("4K", "carol.pad", "dave.pad")
    old, own = tool.encrypt(b"old", "-a"), tool.encrypt(b"mine", "-a", pad="bob.pad")
    other = tool.encrypt(b"for Dave", "-a", pad="carol.pad")
    tool.decrypt(old, "--burn")
    quotes = quoted((own + old + other).decode(), "> ").encode()

    result = tool("decrypt", "-p", "bob.pad", "--burn", input=quotes + tool.encrypt(b"new", "-a"))
    passed = [line for line in result.err.splitlines() if "passed over the message at line" in line]
    assert result.stdout == b"new" and len(passed) == 3
    assert "own side" in passed[0] and "already opened" in passed[1] and "wrong pad" in passed[2]
    assert tool.decrypt(tool.encrypt(b"on top", "-a") + quotes) == b"on top"
    assert not tool("decrypt", "-p", "bob.pad", input=quotes, code=OPENED).stdout


@pytest.mark.parametrize("kept", [1, 2, -1])
def test_a_quote_that_is_cut_does_not_swallow_the_reply(tool, kept):
    tool.gen()
    quote = b"".join(tool.encrypt(DATA, "-a").splitlines(keepends=True)[:kept])
    for between in (b"", b"I agree\n"):
        text = quote + between + tool.encrypt(b"new", "-a")
        result = tool("decrypt", "-p", "bob.pad", input=text)
        assert result.stdout == b"new" and "passed over the message at line 1" in result.err


def test_a_long_message_that_fails_late_points_to_the_next(tool):
    tool.gen()
    data = noise(300000)
    lines = tool.encrypt(data, "-a").splitlines(keepends=True)
    mail = lines[:-9] + lines[-8:] + [b"Here it is again:\n"] + lines
    err = tool("decrypt", "-p", "bob.pad", input=b"".join(mail), code=VERIFY).err
    assert f"tail -n +{len(lines) + 1} FILE" in err
    assert tool.decrypt(b"".join(mail[len(lines) :])) == data


def test_a_terminal_that_cuts_a_long_line_is_named(tool):
    tool.gen()
    terminal, line = pty.openpty()
    with tool.start("decrypt", "-p", "bob.pad", stdin=line, stdout=PIPE, stderr=PIPE) as reader:
        os.write(terminal, tool.encrypt(noise(3200), "-a").replace(b"\n", b"") + b"\n")
        assert b"terminal has cut a line" in reader.communicate(timeout=TIMEOUT)[1]
    os.close(terminal)
    os.close(line)


@pytest.mark.parametrize("pause", [0, 0.15])
def test_armor_pasted_at_a_terminal_opens_at_its_end_line(tool, pause):
    """Over a slow link, its lines come further apart than the command waits for more."""
    tool.gen()
    terminal, line = pty.openpty()
    with tool.start("decrypt", "-p", "bob.pad", stdin=line, stdout=PIPE, stderr=PIPE) as reader:
        assert select.select([reader.stderr], [], [], TIMEOUT)[0]
        assert b"paste the message" in reader.stderr.readline()
        for text in tool.encrypt(b"no Ctrl-D", "-a").splitlines(keepends=True):
            os.write(terminal, text)
            time.sleep(pause)
        assert reader.communicate(timeout=TIMEOUT)[0] == b"no Ctrl-D" and not reader.returncode
    os.close(terminal)
    os.close(line)


@pytest.mark.parametrize("convert", [
    lambda data: data.replace(b"\n", b"\r\n"),
    lambda data: data.replace(b"\n", b"\r"),
    lambda data: data.decode("latin-1").encode(),
    lambda data: data.decode(errors="replace").encode("utf-16"),
    lambda data: bytes(byte & 127 for byte in data),
])
def test_a_binary_message_that_was_converted_as_text(tool, convert):
    tool.gen()
    err = tool("decrypt", "-p", "bob.pad", input=convert(tool.encrypt(DATA)), code=VERIFY).err
    assert "changed as text" in err and "encrypt -a" in err
