# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Pad files and messages, written from docs/formats.md and sharing no code with the product."""

import os
import struct
from dataclasses import dataclass, replace

PAGE = 4096
SEND_AT = (PAGE, 2 * PAGE)
BURNS_AT = (3 * PAGE, 36 * PAGE)
LANES_AT = 69 * PAGE
FILLER = b"\xff" * 32
MESSAGE_MAGIC = b"\x89MROTPM\n"
HEADER_SIZE = 28


def fnv(data, state=0xCBF29CE484222325):
    for byte in data:
        state = (state ^ byte) * 0x100000001B3 % 2**64
    return state


def poly1305(r, mask, data):
    r = int.from_bytes(r, "little") & 0x0FFFFFFC0FFFFFFC0FFFFFFC0FFFFFFF
    total = 0
    for at in range(0, len(data), 16):
        total = (total + int.from_bytes(data[at : at + 16] + b"\1", "little")) * r % (2**130 - 5)
    return ((total + int.from_bytes(mask, "little")) % 2**128).to_bytes(16, "little")


class Pad:
    """A pad file. Lanes and state are read when asked for."""

    def __init__(self, path):
        self.path = path
        fields = struct.unpack("<8sII16sQ16s16sQ", self.read(0, 80))
        magic, version, self.side, self.id, self.size = fields[:5]
        self.send_key, self.receive_key, self.checksum = fields[5:]
        assert (magic, version, self.checksum) == (b"MROTPPAD", 1, fnv(self.read(0, 72)))
        self.send_at = LANES_AT + self.side * (self.size + len(FILLER))
        self.receive_at = LANES_AT + (1 - self.side) * (self.size + len(FILLER))

    def read(self, at, size):
        with open(self.path, "rb") as file:
            return os.pread(file.fileno(), size, at)

    def write(self, at, data):
        with open(self.path, "r+b") as file:
            os.pwrite(file.fileno(), data, at)

    def send_lane(self, offset=0, size=None):
        return self.read(self.send_at + offset, self.size - offset if size is None else size)

    def receive_lane(self, offset=0, size=None):
        return self.read(self.receive_at + offset, self.size - offset if size is None else size)

    def marks(self):
        return [struct.unpack("<Q", self.read(at + 8, 8))[0] for at in SEND_AT]

    def write_state(self, places, body):
        for at in places:
            self.write(at, struct.pack("<Q", fnv(body, self.checksum)) + body)

    def set_cursor(self, cursor):
        self.write_state(SEND_AT, struct.pack("<QQ", cursor, cursor))

    def set_burned(self, ranges):
        table = b"".join(struct.pack("<QQ", *pair) for pair in ranges)
        self.write_state(BURNS_AT, struct.pack("<QQQQ", 0, 0, 0, len(ranges)) + table)


def write_pair(paths, size, lanes, start=0):
    """A pair whose lanes hold `lanes` at `start`, with the cursors there, and holes elsewhere."""
    pad_id, keys, pads = os.urandom(16), [os.urandom(16), os.urandom(16)], []
    for side, path in enumerate(paths):
        identity = struct.pack("<8sII16sQ", b"MROTPPAD", 1, side, pad_id, size)
        identity += keys[side] + keys[1 - side]
        with open(path, "wb") as file:
            file.write(identity + struct.pack("<Q", fnv(identity)))
        pad = Pad(path)
        pad.set_cursor(start)
        pad.set_burned([])
        for number, lane in enumerate(lanes):
            at = LANES_AT + number * (size + len(FILLER))
            pad.write(at + start, lane)
            pad.write(at + size, FILLER)
        pads.append(pad)
    return pads


@dataclass
class Record:
    offset: int
    span: int
    count: int
    last: int
    tag: bytes
    side: bytes
    payload: bytes
    payload_size: int

    def fields(self):
        sizes = len(self.side), self.payload_size
        return struct.pack("<QIIIII", self.offset, self.span, self.count, *sizes, self.last)

    def __bytes__(self):
        return self.fields() + self.tag + self.side + self.payload

    def changed(self, **fields):
        return replace(self, **fields)


class Message:
    """A binary message or detached header. With partial=True it may stop anywhere."""

    def __init__(self, data, partial=False):
        self.header, self.records = data[:HEADER_SIZE], []
        self.detached = self.header[10:11] == b"\1"
        at = HEADER_SIZE
        while at + 44 <= len(data):
            offset, span, count, side, payload, last, tag = struct.unpack_from(
                "<QIIIII16s", data, at
            )
            middle = at + 44 + side
            end = middle + (0 if self.detached else payload)
            parts = data[at + 44 : middle], data[middle:end]
            self.records.append(Record(offset, span, count, last, tag, *parts, payload))
            at = end
        if not partial:
            assert self.header.startswith(MESSAGE_MAGIC) and at == len(data)
            assert [record.last for record in self.records][-1:] == [1]

    def ranges(self):
        return [(record.offset, record.offset + record.span) for record in self.records]

    def with_records(self, records):
        return self.header + b"".join(map(bytes, records))

    def tagged_bytes(self, record, index=0, first_offset=None):
        first = record.offset if first_offset is None else first_offset
        prefix = self.header + struct.pack("<QQ", first, index) + record.fields()
        return prefix + record.side + record.payload


def aligned(size):
    return -(-size // 16) * 16


def subtract(a, b):
    return bytes((x - y) % 256 for x, y in zip(a, b))


def add(a, b):
    return bytes((x + y) % 256 for x, y in zip(a, b))


def assert_disjoint(ranges):
    ordered = sorted(ranges)
    overlaps = [(a, b) for a, b in zip(ordered, ordered[1:]) if b[0] < a[1]]
    assert not overlaps, f"pad was used twice: {overlaps[:3]}"
