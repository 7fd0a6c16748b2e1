# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""--live: a record at each pause, released and burned as it comes."""

import contextlib
import json
import os
import random
import select
import shutil
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from subprocess import PIPE

import pytest

from harness import OPENED, PAD, TIMEOUT, USAGE, VERIFY, noise
from streams import record_stream

pytestmark = pytest.mark.format_2
# Until a stream of bytes ends, its first mask and the one byte of its shape keep their pad.
KEPT = 17
SHAPES = {
    "bytes": ([], [b"one\n", b"no line end", noise(700000), b"\0"]),
    "secret bases": (["--secret-bases"], [b"x", noise(3000), b"yz"]),
    "fasta": (["--alphabet", "dna"], [b">a b\n", b"ACGT\nacgt\r\n", b"\n", b"A" * 300000 + b"\n"]),
    "template": (["--format", "[A-Z]{2}-[0-9]"], [b"AB-1\n", b"cd-2\nEF-3\n"]),
    "numbers": (["--bases", "24,60"], [b"1,2\n", b"03;04\n", b"23,59\n" * 60000]),
    "utf-16": (["--alphabet", "letters"], ["AB\n".encode("utf-16"), "CD\n".encode("utf-16-le")]),
    "hidden": (["--hide-length", "40"], [b"YES", b"NO", noise(41), noise(700000)]),
    "lone CR": (["--alphabet", "dna"], [b"AC\r", b"GT\r"]),
    "hidden text": (["--alphabet", "letters", "--hide-length", "40"],
                    [b"YES\n", b"NO\n", b"PERHAPS\n" * 90000]),
}


def gen(cli, size="4M"):
    cli("gen", "--size", size, "--pad-format", "2", "alice.pad", "bob.pad")


def read(pipe, size):
    data = b""
    while len(data) < size:
        assert select.select([pipe], [], [], TIMEOUT)[0]
        data += (more := os.read(pipe.fileno(), size - len(data)))
        assert more, "the stream ended"
    return data


@contextlib.contextmanager
def pipeline(cli, *shape, quiet=True):
    """Yields the pipe into `encrypt --live`, and the one out of `decrypt --live`."""
    with cli.start("encrypt", "--live", "-p", "alice.pad", *shape, stdin=PIPE, stdout=PIPE,
                   stderr=PIPE, bufsize=0) as sender, \
            cli.start("decrypt", "--live", "-p", "bob.pad", stdin=sender.stdout, stdout=PIPE,
                      stderr=PIPE) as receiver:
        try:
            yield sender.stdin, receiver.stdout
        finally:
            sender.stdin.close()
        assert not receiver.stdout.read()
        for command in (sender, receiver):
            assert command.stderr.read() == f"mrotp: via {cli.route}\n".encode() or not quiet
    assert sender.returncode == receiver.returncode == 0


def pass_through(into, out, data):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(into.write, data)
        assert read(out, len(data)) == data


@pytest.mark.parametrize("name", SHAPES)
def test_each_burst_comes_out_before_the_next_goes_in(tool, name):
    gen(tool)
    shape, bursts = SHAPES[name]
    with pipeline(tool, *shape) as (into, out):
        for burst in bursts:
            pass_through(into, out, burst)
    assert tool.status("bob.pad")["receive_burned"] == tool.status()["send_used"]


@pytest.mark.parametrize("header", [b"n;note\r\n", b""])
@pytest.mark.parametrize("hidden", [[], ["--hide-length", "3"]])
def test_a_table_comes_out_row_by_row(tool, header, hidden):
    gen(tool)
    fields = [{"name": "n", "type": "integer", "constraints": {"minimum": 0, "maximum": 99}},
              {"name": "note", "type": "string"}]
    tool.write("schema", json.dumps({"fields": fields}).encode())
    with pipeline(tool, "--schema", "schema", *hidden) as (into, out):
        for burst in (header, b"1;a\r\n", b"2;b\r\n" * 90000):
            pass_through(into, out, burst)
        into.write(b'3;c\r\n4;"two\n')
        assert read(out, 5) == b"3;c\r\n"
        into.write(b'lines"\r\n')
        assert read(out, 15) == b'4;"two\nlines"\r\n'


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", SHAPES)
def test_bursts_may_be_cut_anywhere(tool, name, seed):
    gen(tool, "12M")
    chance = random.Random(seed)
    shape, bursts = SHAPES[name]
    text = b"".join(bursts[:1] + chance.choices(bursts[1:], k=4))
    cuts = sorted(int(len(text) ** chance.random()) for _ in range(8))
    with pipeline(tool, *shape, quiet=False) as (into, out), ThreadPoolExecutor(1) as pool:
        back = pool.submit(out.read)
        for start, end in zip([0, *cuts], [*cuts, len(text)]):
            into.write(text[start:end])
            time.sleep(0.005)
        into.close()
        assert back.result() == text


def test_pad_is_burned_while_the_stream_is_open(cli):
    gen(cli, "64K")
    with pipeline(cli) as (into, out):
        for line in (b"one\n", b"two\n"):
            pass_through(into, out, line)
        deadline = time.monotonic() + TIMEOUT
        while cli.status("bob.pad")["receive_burned"] < 96 - KEPT:
            assert time.monotonic() < deadline


def test_text_that_pauses_anywhere_comes_out_line_by_line(tool):
    gen(tool)
    chance = random.Random(1)
    text = b"".join(b"%d, %02d\r\n" % (chance.randrange(24), chance.randrange(60))
                    for _ in range(60))
    with pipeline(tool, "--bases", "24,60") as (into, out):
        sent = shown = 0
        while sent < len(text):
            sent += into.write(text[sent : sent + chance.randrange(1, 20)])
            whole = text.rfind(b"\n", 0, sent) + 1
            assert read(out, whole - shown) == text[shown:whole]
            shown = whole
            time.sleep(0.003)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-8-sig"])
def test_the_encoding_is_found_from_a_byte_at_a_time(tool, encoding):
    gen(tool)
    text = "AB\nCD\n".encode(encoding)
    with pipeline(tool, "--alphabet", "letters") as (into, out):
        for byte in text:
            time.sleep(0.02)
            into.write(bytes([byte]))
        assert read(out, len(text)) == text


def test_a_hidden_length_holds_for_each_record(tool):
    gen(tool)
    stream = record_stream(tool, [b"first", b"YES", b"NO", b"perhaps"], "--hide-length", "20")
    assert len({(record.span, len(bytes(record))) for record in stream.records[1:]}) == 1


def test_a_cut_replayed_or_reordered_stream_is_an_error(tool):
    gen(tool)
    stream = record_stream(tool, [b"a", b"b", b"c"])
    a, b, c, end = stream.records

    def opens(records, code, *keep):
        data = stream.with_records(records)
        return tool("decrypt", "--live", *keep, "-p", "bob.pad", input=data, code=code).stdout

    assert opens([a, b, c, end], 0, "--keep") == tool.decrypt(tool.read("stream")) == b"abc"
    for broken in ([a, c, b, end], [a, a, b, c, end], [a, c, end], [a], [a, b.changed(last=1)]):
        assert opens(broken, VERIFY, "--keep") == b"a"
    assert opens([b, c, end], VERIFY, "--keep") == b""
    cut = tool("decrypt", "--live", "-p", "bob.pad", input=stream.with_records([a, b]), code=VERIFY)
    assert cut.stdout == b"ab" and "must be sent again" in cut.err
    assert tool.status("bob.pad")["receive_burned"] == a.span + b.span - KEPT
    assert opens([a, b, c, end], OPENED) == b"c"
    assert tool.status("bob.pad")["receive_burned"] == end.offset + end.span - a.offset
    assert opens([a, b, c, end], OPENED) == b""


def test_the_last_record_does_not_wait_for_the_connection_to_close(tool):
    gen(tool)
    with tool.start("decrypt", "--live", "-p", "bob.pad", stdin=PIPE, stdout=PIPE,
                    stderr=PIPE, bufsize=0) as receiver:
        receiver.stdin.write(tool.encrypt(b"pong", "--live"))
        assert read(receiver.stdout, 4) == b"pong"
    assert not receiver.returncode


def test_a_sender_that_is_started_again_appends_a_stream(tool):
    gen(tool)
    texts = [b"1,2\n", noise(50), b"", b"ACG\n"]
    shapes = [["--bases", "3,5"], ["--secret-bases"], [], ["--alphabet", "dna"]]
    log = b"".join(tool.encrypt(text, "--live", *shape) for text, shape in zip(texts, shapes))
    assert "more data follows" in tool("decrypt", "-p", "bob.pad", input=log, code=VERIFY).err
    tool("decrypt", "--live", "--keep", "-p", "bob.pad", input=log + b"junk", code=VERIFY)
    assert tool.decrypt(log, "--live") == b"".join(texts)
    assert tool.status("bob.pad")["receive_burned"] == tool.status()["send_used"]

    killed = record_stream(tool, [b"a"])
    killed = killed.with_records(killed.records[:1])
    log = killed + tool.encrypt(b"b", "--live")
    result = tool("decrypt", "--live", "-p", "bob.pad", input=log, code=VERIFY)
    assert result.stdout == b"a" and f"tail -c +{len(killed) + 1} FILE" in result.err
    assert tool.decrypt(log[len(killed) :], "--live") == b"b"


def test_a_long_stream_does_not_push_other_messages_out_of_memory(tool):
    gen(tool)
    first = tool.encrypt(b"first")
    tool.decrypt(first, "--burn")
    record_stream(tool, [b"x"] * 250)
    tool("decrypt", "--live", "-p", "bob.pad", "stream")
    assert "already opened" in tool("decrypt", "-p", "bob.pad", input=first, code=OPENED).err


def test_nothing_is_burned_that_could_not_be_written(tool):
    gen(tool)
    record_stream(tool, [b"a", b"b"])
    with open("/dev/full", "wb") as full:
        tool("decrypt", "--live", "-p", "bob.pad", "stream", stdout=full, code=1)
    assert tool.decrypt(tool.read("stream")) == b"ab"


def test_what_a_live_stream_cannot_be(tool):
    gen(tool, "4K")
    assert ">>" in tool("decrypt", "--live", "-p", "bob.pad", "-o", "out", code=USAGE).err
    assert "binary" in tool("encrypt", "--live", "-a", "-p", "alice.pad", code=USAGE).err
    tool("gen", "--size", "4K", "--pad-format", "1", "old.pad", "peer.pad")
    assert "format 2" in tool("encrypt", "--live", "-p", "old.pad", code=PAD).err


@pytest.mark.native
@pytest.mark.slow
def test_an_endless_stream_needs_constant_memory(tool):
    gen(tool, "300M")
    mrotp = " ".join(tool.argv())
    script = (f"head -c 256M /dev/zero | {mrotp} encrypt --live -p alice.pad | "
              f"/usr/bin/time -o peak -f %M {mrotp} decrypt --live -p bob.pad | wc -c")
    counted = subprocess.run(script, shell=True, cwd=tool.dir, env=tool.env, capture_output=True)
    assert int(counted.stdout) == 256 << 20 and int(tool.read("peak")) < 32 << 10
    assert tool.status("bob.pad")["receive_burned"] == tool.status()["send_used"]


@pytest.mark.native
def test_rsync_runs_both_ways_at_once_over_the_loopback(tool):
    """As in docs/guide/streams.md, with more data."""
    if not (shutil.which("rsync") and shutil.which("socat")):
        pytest.skip("NOT RUN: this needs rsync and socat; run: scripts/deps test")
    gen(tool)
    for name in ("here", "there"):
        (tool.dir / name).mkdir()
    files = {f"{n}.bin": noise(n * 70000, seed=n) for n in range(5)}
    for name, data in files.items():
        tool.write(f"here/{name}", data)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    config = f"[inbox]\npath = {tool.dir}/there\nread only = no\nuse chroot = no\n"
    tool.write("rsyncd.conf", (config + ("" if os.getuid() else "uid = 0\ngid = 0\n")).encode())
    tool.write("serve", b"mrotp decrypt --live -p bob.pad |"
               b" rsync --server --daemon --config rsyncd.conf . | mrotp encrypt --live -p bob.pad")
    connect = (f"mrotp encrypt --live -p alice.pad | socat -t 60 - TCP:%H:{port},nodelay,"
               "retry=100,interval=0.05 | mrotp decrypt --live -p alice.pad")
    path = f"{os.path.dirname(tool.argv()[0])}:{os.defpath}"
    options = {"cwd": tool.dir, "env": {**tool.env, "PATH": path, "RSYNC_CONNECT_PROG": connect},
               "stderr": PIPE}
    listen = f"TCP-LISTEN:{port},bind=127.0.0.1,reuseaddr,nodelay"
    with subprocess.Popen(["socat", "-t", "60", listen, "EXEC:/bin/sh serve"], **options) as server:
        try:
            client = subprocess.run(["rsync", "-r", "here/", "rsync://127.0.0.1/inbox"],
                                    check=True, timeout=30, **options)
            for said in (client.stderr, server.communicate(timeout=30)[1]):
                assert all(b"in process" in line for line in said.splitlines())
        finally:
            server.kill()
    assert {name: tool.read(f"there/{name}") for name in files} == files
    for sender, receiver in (("alice.pad", "bob.pad"), ("bob.pad", "alice.pad")):
        assert tool.status(receiver)["receive_burned"] == tool.status(sender)["send_used"]
