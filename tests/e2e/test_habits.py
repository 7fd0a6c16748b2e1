# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""How the command behaves on a terminal, when misused, and towards its secrets."""

import contextlib
import fcntl
import json
import os
import pty
import re
import subprocess
import time

import pytest

from formats import CHECK
from harness import USAGE, noise


@contextlib.contextmanager
def terminal():
    """Yields a terminal's descriptor, and a buffer that gets what was shown on it."""
    master, slave = pty.openpty()
    shown = bytearray()
    yield slave, shown
    os.close(slave)
    with contextlib.suppress(OSError):
        while more := os.read(master, 4096):
            shown += more
    os.close(master)


def test_no_binary_on_a_terminal(tool):
    tool.gen("4K")
    with terminal() as (tty, shown):
        assert "-a" in tool("encrypt", "-p", "alice.pad", stdout=tty, code=USAGE).err
        assert tool.status()["send_used"] == 0
        tool("encrypt", "-p", "alice.pad", "-a", input=b"hi", stdout=tty)
    assert tool.decrypt(bytes(shown)) == b"hi"


def test_plaintext_cannot_command_a_terminal(tool):
    tool.gen("4K")
    message = tool.encrypt("é\t\x1b[2J\0\u202e\rx\r\n".encode() + b"\xff\xc3")
    with terminal() as (tty, shown):
        result = tool("decrypt", "-p", "bob.pad", input=message, stdout=tty)
    assert shown.decode() == "é\t\\x1b[2J\\x00\\xe2\\x80\\xae\\x0dx\r\r\n\\xff\\xc3"
    assert "exact bytes" in result.err and "is kept" in result.err


def test_names_are_escaped(tool):
    name = 'a\x1b[2J"é😀.pad'
    tool.gen("1K", name)
    assert b"\x1b" not in tool("status", "-p", name).stdout
    assert "\\x1b" in tool("status", "-p", name + "x", code=1).err
    assert tool.status(name)["name"] == name


@pytest.mark.parametrize("on_terminal", [True, False])
def test_long_work_shows_progress_on_a_terminal_only(tool, on_terminal):
    source = noise(2 * 900000 + 32)
    with terminal() as (tty, shown):
        gen = tool.start("gen", "--size", "900000", "--from", "-", "a", "b", stdin=subprocess.PIPE,
                         stderr=tty if on_terminal else subprocess.PIPE)
        gen.stdin.write(source[:700000])
        gen.stdin.flush()
        time.sleep(0.5)
        piped = gen.communicate(source[700000:])[1]
    assert gen.returncode == 0
    assert bool(re.search(rb"\d+%", piped or shown)) == on_terminal


@pytest.mark.kernel_route
def test_waiting_for_a_turn_is_said_on_a_terminal(tool):
    alice, _ = tool.gen("4K")
    tool.write("plain", b"hi")
    master, slave = pty.openpty()
    with open(alice.path, "r+b") as held:
        fcntl.lockf(held, fcntl.LOCK_EX, 1, 2)
        sender = tool.start("encrypt", "-p", "alice.pad", "-o", "sent", "plain", stderr=slave)
        assert b"waiting" in os.read(master, 100) and sender.poll() is None
    assert sender.wait() == 0
    os.close(slave)
    os.close(master)


def test_status_shows_both_directions_and_warns(tool):
    tool.gen("1024")
    tool.decrypt(tool.encrypt(bytes(495 - CHECK), pad="bob.pad"), "--burn", pad="alice.pad")
    result = tool("status", "-p", "alice.pad")
    assert b"send     [" + b"." * 30 + b"]   0%" in result.stdout and not result.err
    assert b"receive  [" + b"#" * 15 + b"." * 15 + b"]  50%" in result.stdout
    tool.encrypt(bytes(920 - CHECK))
    assert "running low" in tool("status", "-p", "alice.pad").err
    assert (tool.status()["send_used"], tool.status()["send_free"]) == (944, 80)
    assert tool().stdout == tool("status").stdout
    assert isinstance(json.loads(tool("status", "--json").stdout), list)


def test_misuse_is_named(tool):
    for args, cause in [
        (["frobnicate"], "not a command"),
        (["encrypt"], "name one pad"),
        (["encrypt", "-p", "a", "-k", "b"], "name one pad"),
        (["encrypt", "-p", "a", "-p", "b"], "twice"),
        (["encrypt", "-p"], "-p needs a value"),
        (["encrypt", "-p", "a", "--via", "post"], "not 'post'"),
        (["encrypt", "-p", "a", "--preserve"], "--header"),
        (["encrypt", "-p", "a", "--alphabet", "dna", "--bases", "2"], "one shape"),
        (["decrypt", "--hide-length", "9"], "--hide-length is not an option"),
        (["decrypt", "a", "b"], "too many"),
        (["gen", "a", "b"], "--size"),
    ]:
        assert cause in tool.via(None)(*args, code=USAGE).err


def test_every_command_has_help_with_an_example(tool):
    commands = re.findall(r"^  ([a-z]+) +[A-Z]", tool("--help").stdout.decode(), re.M)
    assert len(commands) == 18
    for command in commands:
        text = tool.via(None)(command, "-h").stdout.decode()
        assert f"mrotp {command}" in text.split("Example")[1]


def test_it_cannot_dump_core(tool):
    tool.gen()
    with tool.start("encrypt", "-p", "alice.pad", "-o", "out", stdin=subprocess.PIPE) as sender:
        sender.stdin.write(bytes(300000))
        sender.stdin.flush()
        with open(f"/proc/{sender.pid}/limits") as limits:
            assert re.search(r"core file size +0 +0", limits.read())
        # The kernel gives these files to root when a process is not dumpable.
        assert os.stat(f"/proc/{sender.pid}/mem").st_uid == 0
