# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""An output that fails or is misnamed costs no message, no file and no reuse."""

import os
import signal
import subprocess

import pytest

from formats import CHECK, Message, assert_disjoint, write_pair
from harness import SYSTEM, USAGE, VERIFY, noise


def test_the_pad_or_the_input_is_never_the_output(tool):
    tool.gen("4K")
    tool.write("sent", tool.encrypt(b"hello"))
    os.symlink("bob.pad", tool.dir / "soft")
    os.link(tool.dir / "sent", tool.dir / "hard")
    files = {name: tool.read(name) for name in ("alice.pad", "bob.pad", "sent")}
    for verb in ("encrypt", "decrypt"):
        for output in ("bob.pad", "./soft", "alice.pad", "sent", "hard"):
            tool(verb, "-p", "bob.pad", "-o", output, "sent", code=USAGE)
        for name in ("bob.pad", "sent"):
            with open(tool.dir / name, "r+b") as file:
                tool(verb, "-p", "bob.pad", "sent", stdout=file, code=USAGE)
    tool("encrypt", "-p", "bob.pad", "--alphabet", "dna", "--preserve", "--header", "same",
         "-o", "./same", code=USAGE)
    assert files == {name: tool.read(name) for name in files}


def test_an_existing_file_is_replaced_only_by_a_whole_message(cli):
    cli.gen()
    message = cli.encrypt(noise(300000))
    cli.write("out", b"precious")
    cli("decrypt", "-p", "bob.pad", "-o", "out", input=message[:-1], code=VERIFY)
    assert cli.read("out") == b"precious"
    cli("decrypt", "-p", "bob.pad", "-o", "out", input=message)
    assert cli.read("out") == noise(300000)
    assert sorted(os.listdir(cli.dir)) == ["alice.pad", "bob.pad", "out", "state"]
    assert (cli.dir / "out").stat().st_mode & 0o777 == 0o600


def test_a_failing_output_loses_nothing(cli):
    cli.gen()
    with open("/dev/full", "wb") as full:
        result = cli("encrypt", "-p", "alice.pad", input=b"lost", stdout=full, code=SYSTEM)
        assert "No space left" in result.err
        message = cli.encrypt(b"kept")
        assert Message(message).ranges()[0][0] == 32 + CHECK
        cli("decrypt", "-p", "bob.pad", "--burn", input=message, stdout=full, code=SYSTEM)
    cli("decrypt", "-p", "bob.pad", "-o", "nowhere/out", input=message, code=SYSTEM)
    assert cli.decrypt(message) == b"kept"


@pytest.mark.parametrize("limit", [2 << 20, (3 << 20) - 1])
def test_a_long_output_that_fails_late_loses_nothing(tool, limit):
    """Past the first MiB a second thread writes, and its error must still stop the burn."""
    lane = noise(3 << 20) + noise(1000, seed=1)
    write_pair([tool.dir / "alice.pad", tool.dir / "bob.pad"], len(lane), [lane, b""])
    message = tool.encrypt(bytes(3 << 20))
    small_files = ["prlimit", f"--fsize={limit}"]
    result = tool("decrypt", "-p", "bob.pad", "-o", "out", input=message, wrap=small_files,
                  code=SYSTEM)
    assert "cannot write the output: File too large" in result.err and not tool.exists("out")
    tool("decrypt", "-p", "bob.pad", "-o", "out", input=message)
    assert tool.read("out") == bytes(3 << 20)


def test_a_reader_that_goes_away(cli):
    cli.gen()
    cli.write("plain", noise(800000))
    with cli.start("encrypt", "-p", "alice.pad", "plain", stdout=subprocess.PIPE) as sender:
        seen = sender.stdout.read(1000)
    assert sender.returncode == SYSTEM
    assert_disjoint(Message(seen, partial=True).ranges() + Message(cli.encrypt(b"x")).ranges())


def test_a_killed_receiver_leaves_no_file_and_loses_nothing(cli):
    cli.gen()
    message = cli.encrypt(noise(800000))
    with cli.start("decrypt", "-p", "bob.pad", "-o", "out", stdin=subprocess.PIPE) as receiver:
        receiver.stdin.write(message[:-10])
        receiver.stdin.flush()
        receiver.send_signal(signal.SIGKILL)
    assert sorted(os.listdir(cli.dir)) == ["alice.pad", "bob.pad", "state"]
    assert cli.decrypt(message) == noise(800000)


@pytest.mark.kernel_route
def test_closed_standard_streams_do_not_become_the_pad(tool):
    tool.gen("4K")
    before = tool.read("alice.pad")
    closed = ["sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh"]
    tool.via(None)("encrypt", "-p", "alice.pad", "missing", wrap=closed, code=SYSTEM)
    assert tool.read("alice.pad") == before
