# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Live streams that are saved to files, with a record for each line."""

import contextlib
import time
from subprocess import DEVNULL, PIPE

from formats import Message
from harness import noise

FIELDS = [{"name": "n", "type": "integer", "constraints": {"minimum": 0, "maximum": 99}},
          {"name": "note", "type": "string"}]
# In each, a later line leans on what an earlier one set.
BURSTS = {
    "bytes": ([], [b"one\n", b"two", b"\0", b"four\n"]),
    "secret bases": (["--secret-bases"], [b"x", noise(301), b"yz", b"end"]),
    "hidden": (["--hide-length", "40"], [b"YES", b"NO", noise(41), b"MAYBE"]),
    "CRLF": (["--alphabet", "dna"], [b"ACGT\r\n", b"acgt\r\n", b"acGT\r\n", b"TT\n"]),
    "template": (["--format", "[A-Z]-[0-9]"], [b"A-1\r\n", b"c-2\r\n", b"e-3\r\n", b"G-4\n"]),
    "separators": (["--bases", "24,60,60"], [b"1;2 3\n", b"03;04 5\n", b"05;06 7\n", b"7,8,9\n"]),
    "utf-16": (["--alphabet", "letters"], ["AB\n".encode("utf-16"),
                                           *(f"{w}\r\n".encode("utf-16-le") for w in "CDE")]),
    "table": (["--schema", "schema"], [b"\xef\xbb\xbfnote;n\r\na;1\r\n", b'"b";02\r\n',
                                       b'"c";03\r\n', b"d;4\n"]),
}


@contextlib.contextmanager
def sender(cli, name, *options):
    """Yields a function that feeds `encrypt`, and waits for ciphertext to reach the file."""
    with open(cli.dir / name, "wb") as out, cli.start(
            "encrypt", "-p", "alice.pad", *options, stdin=PIPE, stdout=out, stderr=DEVNULL,
            bufsize=0) as process:
        def feed(data):
            size = out.tell()
            process.stdin.write(data)
            while out.tell() == size:
                assert process.poll() is None
                time.sleep(0.002)
        yield feed
    assert not process.returncode


def record_stream(cli, lines, *shape):
    """The stream for these lines, with a pause after each."""
    with sender(cli, "stream", "--live", *shape) as feed:
        for line in lines:
            feed(line)
    return Message(cli.read("stream"))


def record_two(cli, first, second):
    """Two streams, x and y, whose records alternate on the pad."""
    with sender(cli, "x", "--live") as feed_x, sender(cli, "y", "--live") as feed_y:
        for x, y in zip(first, second, strict=True):
            feed_x(x)
            feed_y(y)
    return Message(cli.read("x")), Message(cli.read("y"))
