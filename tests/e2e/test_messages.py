# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Messages go from one pad to the other, in the documented format, on every route."""

import json
import os
from pathlib import Path
from subprocess import PIPE

import pytest

from formats import CHECK, FORMAT, Message, add, aligned, poly1305, record_check, subtract
from harness import ROUTES, SYSTEM, TIMEOUT, VERIFY, noise

PIECE = 256 * 1024


@pytest.mark.parametrize("size", [0, 1, 513, PIECE, 2 * PIECE + 1])
def test_any_bytes_come_back(cli, size):
    cli.gen("2M")
    data = noise(size)
    assert cli.decrypt(cli.encrypt(data)) == data
    cli("encrypt", "-p", "bob.pad", "-o", "reply", cli.write("plain", data))
    cli("decrypt", "-p", "alice.pad", "-o", "opened", "reply")
    assert cli.read("opened") == data


def test_the_bytes_are_those_of_the_format(cli):
    alice, bob = cli.gen()
    data = noise(PIECE + 100)
    message = Message(cli.encrypt(data))
    assert message.header == b"\x89MROTPM\n%c\0\0\0" % FORMAT + alice.id

    offset = done = 0
    for index, record in enumerate(message.records):
        assert record.offset == offset
        assert record.span == aligned(16 + CHECK + len(record.meta) + record.count)
        key = bob.receive_lane(offset + 16 + CHECK + len(record.meta), 100)
        assert record.body[:100] == add(data[done:], key)
        front = subtract(record.check + record.meta, bob.receive_lane(offset + 16))
        check = record_check(0, front[CHECK:], data[done : done + record.count])
        assert record.check == add(check[:CHECK], bob.receive_lane(offset + 16, CHECK))
        tagged = message.tagged_bytes(record, index, first_offset=0)
        assert record.tag == poly1305(bob.tag_key(0, offset), bob.receive_lane(offset, 16), tagged)
        offset, done = offset + record.span, done + record.count
    assert done == len(data) and len(message.records) == 2
    assert alice.limits() == [offset, offset], "a clean release skips nothing"


@pytest.mark.kernel_route
@pytest.mark.skipif(len(ROUTES) == 1, reason="NOT RUN: this machine has one route; the VM runs it")
@pytest.mark.parametrize("shape", [[], ["--alphabet", "letters"], ["--secret-bases"]], ids=str)
def test_all_routes_write_the_same_bytes_and_open_each_others(tool, shape):
    tool.gen()
    data, messages = b"ATTACKATDAWN\n" * 11000, []
    fresh, used = tool.read("alice.pad"), set()
    for route in ROUTES:
        # The pad is set back on purpose, and in place, since it records which file it is in.
        tool.write("alice.pad", fresh)
        messages.append(tool.via(route).on_machine(route).encrypt(data, *shape))
        used.add(tool.read("alice.pad"))
    assert len(set(messages)) == len(used) == 1
    for route in ROUTES:
        assert tool.via(route).decrypt(messages[0]) == data


@pytest.mark.kernel_route
def test_the_automatic_route_is_the_first_that_works(tool):
    tool.gen()
    lines = tool.via(None)("encrypt", "-v", "-p", "alice.pad").err.splitlines()
    assert lines[-1] == f"mrotp: via {ROUTES[0]}"
    assert len(lines) == (2 if ROUTES[0] == "local" else 1)
    assert ROUTES[0] != "local" or "--via local" in lines[0]


def test_inspect_shows_the_public_fields(tool):
    alice, _ = tool.gen()
    tool.encrypt(b"first")
    data = tool.encrypt(noise(PIECE + 5))
    shown = json.loads(tool("inspect", "--json", input=data).stdout)
    assert (shown["id"], shown["side"], shown["complete"]) == (alice.id.hex(), 0, True)
    ranges = [(r["offset"], r["offset"] + r["pad_bytes"]) for r in shown["records"]]
    assert ranges == Message(data).ranges()
    shown = tool("inspect", input=data).stdout
    assert alice.id.hex().encode() in shown
    assert shown.endswith(b"ends at offset %d\n" % Message(data).ranges()[-1][1])
    assert b"ends at" not in tool("inspect", input=data[:-1], code=None).stdout
    assert not json.loads(tool("inspect", "--json", input=data[:-1], code=4).stdout)["complete"]


def test_cost_is_exact_for_a_large_file(tool):
    tool.gen("2M")
    tool.write("plain", noise(1500000))
    cost = json.loads(tool("cost", "--json", "plain").stdout)
    tool("encrypt", "-p", "alice.pad", "-o", "sent", "plain")
    assert cost["total"] == tool.status()["send_used"]
    assert cost["bound_bits"] == 8 * 1500000


@pytest.mark.parametrize("shape", [[], ["--alphabet", "hex"]])
def test_a_file_that_is_cut_while_it_is_read_makes_no_message(tool, shape):
    """The full pipe holds the sender back until the file is cut."""
    tool.gen("4M")
    tool.write("plain", b"7" * (3 << 20))
    with tool.start("encrypt", "-p", "alice.pad", *shape, "plain", stdout=PIPE, stderr=PIPE,
                    bufsize=0) as sender:
        first = sender.stdout.read(1)
        os.truncate(tool.dir / "plain", 2 << 20)
        rest, err = sender.communicate(timeout=TIMEOUT)
    assert sender.returncode == SYSTEM and b"cut shorter" in err and b"already spent" in err
    tool("decrypt", "-p", "bob.pad", input=first + rest, code=VERIFY)


@pytest.mark.skipif(not Path("/sys/devices").exists(), reason="NOT RUN: /sys is not mounted")
def test_a_file_that_overstates_its_size_is_not_taken_for_cut(tool):
    tool.gen()
    path = Path("/sys/devices/system/cpu/online")
    assert tool.decrypt(tool.encrypt(b"", path)) == path.read_bytes()


@pytest.mark.native
def test_memory_does_not_grow_with_the_input(cli):
    cli.gen("130M")
    peaks = []
    for size in (2 << 20, 120 << 20):
        cli.write("plain", bytes(size))
        for args in (["encrypt", "-p", "alice.pad", "-o", "sent", "plain"],
                     ["decrypt", "-p", "bob.pad", "-o", "opened", "sent"]):
            cli(*args, wrap=["/usr/bin/time", "-f", "%M", "-o", "peak"])
            peaks.append(int(cli.read("peak")))
    assert max(peaks) < 32 * 1024 and max(peaks) - min(peaks) < 4 * 1024
