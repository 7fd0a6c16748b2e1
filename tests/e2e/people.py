# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Machines, terminals and pairs of a named format, for the tests of accidents."""

import contextlib
import fcntl
import os
import pty
import select
import shutil
import subprocess
import termios
import time

import pytest

from formats import Message, Pad
from harness import TIMEOUT

both_formats = pytest.mark.parametrize("format", [1, 2])


def machine(cli, name="here"):
    """The same directory, from an account with high-water marks of its own."""
    other, home = cli.via(cli.route), cli.dir / "homes" / name
    other.env = {**cli.env, "HOME": str(home), "XDG_STATE_HOME": str(home / "state")}
    other.env.pop("SUDO_UID", None)
    return other


def pair(cli, format, *options, size="64K"):
    cli("gen", "--pad-format", format, "--size", size, *options, "alice.pad", "bob.pad")
    return Pad(cli.dir / "alice.pad"), Pad(cli.dir / "bob.pad")


def copy(cli, source, target):
    """As cp does: a target that exists keeps its inode."""
    shutil.copy(cli.dir / source, cli.dir / target)
    return target


def send(cli, data=b"text", pad="alice.pad", code=0):
    return cli("encrypt", "-p", pad, input=data, code=code)


def refused(cli, pad="alice.pad", code=7):
    """What the command says when it sends nothing."""
    result = send(cli, pad=pad, code=code)
    assert not result.stdout
    return result.err


def unopened(cli, message, code, pad="bob.pad"):
    """What the command says when it releases nothing and burns nothing."""
    before = cli.status(pad)["receive_burned"]
    result = cli("decrypt", "-p", pad, "--burn", input=message, code=code)
    assert not result.stdout and cli.status(pad)["receive_burned"] == before
    return result.err


def start_of(message):
    return Message(message).ranges()[0][0]


def end_of(message):
    return Message(message).ranges()[-1][1]


def on_terminal(cli, *args, answer=b"", code=0, wrap=()):
    """Runs with a controlling terminal, types @answer at a question, and returns the screen."""
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*wrap, *cli.argv(*args)], cwd=cli.dir, env=cli.env,
        stdin=theirs, stdout=theirs, stderr=theirs, start_new_session=True,
        preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
    )
    os.close(theirs)
    screen, deadline = b"", time.monotonic() + TIMEOUT
    try:
        with contextlib.suppress(OSError):  # EIO once the command has ended
            while select.select([ours], [], [], max(0, deadline - time.monotonic()))[0]:
                screen += os.read(ours, 4096)
                if screen.endswith(b"[y/N] "):
                    os.write(ours, answer or b"\n")
        assert process.wait(10) == code, screen
    finally:
        process.kill()
        os.close(ours)
    return screen.decode(errors="replace")
