# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Pad files and messages, as docs/reference/formats.md has them, with none of the product."""

import ctypes
import functools
import os
import struct
from dataclasses import dataclass, replace

# The format of the pads that the tests make, unless they name one.
FORMAT = int(os.environ.get("MROTP_FORMAT", 2))
CHECK = 16 * (FORMAT - 1)

PAGE = 4096
SEND_AT = (PAGE, 2 * PAGE)
BURNS_AT = (3 * PAGE, 36 * PAGE)
LANES_AT = 69 * PAGE
FILLER = b"\xff" * 32
MESSAGE_MAGIC = b"\x89MROTPM\n"
HEADER_SIZE = 28
OPENED_ROOM = 240 * 16
MAX_GAPS = 8192

_libc = ctypes.CDLL(None)
_xxhash = ctypes.CDLL("libxxhash.so.0")
for _function in (_xxhash.XXH64, _xxhash.XXH3_64bits_withSeed):
    _function.argtypes = ctypes.c_char_p, ctypes.c_size_t, ctypes.c_uint64
    _function.restype = ctypes.c_uint64


def xxh64(data, seed):
    return _xxhash.XXH64(data, len(data), seed % 2**64)


def xxh3(data, seed):
    return _xxhash.XXH3_64bits_withSeed(data, len(data), seed)


def record_check(seen, meta, digits, secret=b""):
    first = xxh3(meta, seen // 16)
    return struct.pack("<QQ", (seen // 16 | first << 40) % 2**64, xxh3(digits, xxh3(secret, first)))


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
        fields = struct.unpack("<8sIHH16sQ16s16sQ", self.read(0, 80))
        magic, self.format, self.side, self.pinned, self.id, self.size = fields[:6]
        self.send_key, self.receive_key, self.checksum = fields[6:]
        assert (magic, self.checksum) == (b"MROTPPAD", fnv(self.read(0, 72)))
        self.pages = -(-self.size // PAGE)
        self.stride = self.size + len(FILLER) if self.format == 1 else self.pages * PAGE
        self.send_at = LANES_AT + self.side * self.stride
        self.receive_at = LANES_AT + (1 - self.side) * self.stride

    def read(self, at, size):
        with open(self.path, "rb") as file:
            return os.pread(file.fileno(), size, at)

    def write(self, at, data):
        with open(self.path, "r+b") as file:
            os.pwrite(file.fileno(), data, at)

    def flip(self, at):
        self.write(at, bytes([self.read(at, 1)[0] ^ 8]))

    def send_lane(self, offset=0, size=None):
        return self.read(self.send_at + offset, self.size - offset if size is None else size)

    def receive_lane(self, offset=0, size=None):
        return self.read(self.receive_at + offset, self.size - offset if size is None else size)

    def sum_at(self, lane, page):
        return LANES_AT + 2 * self.stride + (lane * self.pages + page) * 8

    def key_at(self, lane, page):
        return self.sum_at(2, 0) + (lane * self.pages + page) * 24

    def tag_key(self, lane, offset):
        if self.format == 1:
            return self.send_key if lane == self.side else self.receive_key
        return self.read(self.key_at(lane, offset // PAGE), 16)

    def sum_of(self, lane, offset, data, before=0):
        return xxh64(data, xxh64(self.id, 2 * offset + lane) + before) | 1

    def rest_of_page(self, lane, offset):
        size = min(self.size, offset // PAGE * PAGE + PAGE) - offset
        return self.read(LANES_AT + lane * self.stride + offset, size)

    def seal(self, lane, start, end):
        """Gives these unused pages the checksums of what they now hold."""
        if self.format == 1 or start >= end:
            return
        first = start // PAGE * PAGE
        data = self.read(LANES_AT + lane * self.stride + first,
                         min(self.size, -(-end // PAGE) * PAGE) - first)
        sums = [self.sum_of(lane, first + at, data[at : at + PAGE])
                for at in range(0, len(data), PAGE)]
        self.write(self.sum_at(lane, first // PAGE), struct.pack(f"<{len(sums)}Q", *sums))

    def limits(self):
        return [struct.unpack("<Q", self.read(at + 8, 8))[0] for at in SEND_AT]

    def write_state(self, places, words):
        state = struct.pack("<Q", fnv(words, self.checksum)) + words
        for at in places:
            self.write(at, state)

    def set_cursor(self, cursor, overwritten=None):
        words = struct.pack("<QQ", cursor, cursor if overwritten is None else overwritten)
        if self.format > 1:
            partial = cursor % PAGE and cursor < self.size
            front = partial and self.sum_of(self.side, cursor, self.rest_of_page(self.side, cursor))
            words += struct.pack("<Q", front) + self.read(SEND_AT[0] + 32, 32)
        self.write_state(SEND_AT, words)

    def set_burned(self, ranges):
        """Records them, and in format 2 mends the checksums of the pages that they are in."""
        table = b"".join(struct.pack("<QQ", *pair) for pair in ranges)
        more = bytes(40 + OPENED_ROOM) if self.format > 1 else b""
        self.write_state(BURNS_AT, struct.pack("<QQQQ", 0, 0, 0, len(ranges)) + more + table)
        by_page = {}
        for start, end in ranges if self.format > 1 else []:
            for page in range(start // PAGE, -(-end // PAGE)):
                by_page.setdefault(page, []).append((start, end))
        for page, burned in by_page.items():
            lane, first, total = 1 - self.side, page * PAGE, 0
            at, data = first, self.rest_of_page(lane, first)
            for start, end in [*burned, (first + PAGE, 0)]:
                if part := data[at - first : max(start, at) - first]:
                    total = self.sum_of(lane, at, part, total)
                at = end
            self.write(self.sum_at(lane, page), struct.pack("<Q", total))


def birth_and_inode(path):
    """The birth time is in nanoseconds, and 0 where the filesystem keeps none."""
    at_fdcwd, statx_btime, answer = -100, 0x800, ctypes.create_string_buffer(256)
    assert not _libc.statx(at_fdcwd, os.fsencode(path), 0, statx_btime, answer)
    mask, inode, seconds, nanoseconds = struct.unpack_from("<I28xQ40xqI", answer)
    return (seconds * 10**9 + nanoseconds if mask & statx_btime else 0), inode


# A full table of burned ranges takes long to check, and seldom changes.
@functools.lru_cache(16)
def good_words(copy, checksum):
    """The words of one copy of the state, after the first. None if that does not match them."""
    words = struct.unpack(f"<{len(copy) // 8}Q", copy)
    return words[1:] if words[0] == fnv(copy[8:], checksum) else None


class PadState:
    """
    What the good copies of a file's state say. @pad is any file of that side, since a file that is
    being moved has no valid identity.
    """

    def __init__(self, path, pad):
        with open(path, "rb") as file:
            data = file.read(LANES_AT)
        size, table = (64, 72 + OPENED_ROOM) if pad.format > 1 else (24, 32)
        sends = [good_words(data[at : at + size], pad.checksum) for at in SEND_AT]
        sends = [(*words, 0, 0, 0, 0, 0) for words in sends if words]
        self.limit, self.seen, self.peer_seen = (max(each[n] for each in sends) for n in (0, 3, 4))
        here = birth_and_inode(path)
        # For each good copy: None if it names no home, else whether that is this file.
        self.at_home = {all(a == b or not (a and b) for a, b in zip(each[5:7], here))
                        if any(each[5:7]) else None for each in sends}

        counts = [min(struct.unpack_from("<Q", data, at + 32)[0], MAX_GAPS) for at in BURNS_AT]
        burns = [good_words(data[at : at + 8 + table + 16 * count], pad.checksum)
                 for at, count in zip(BURNS_AT, counts)]
        self.settled = (len(sends) == 2 and sends[0] == sends[1] and all(burns)
                        and burns[0][0] == burns[1][0])
        self._ranges = max(filter(None, burns))[table // 8 :]

    @functools.cached_property
    def burned(self):
        return list(zip(self._ranges[::2], self._ranges[1::2]))


def write_pair(paths, size, lanes, start=0, format=FORMAT):
    """A pair whose lanes hold `lanes` at `start`, with the cursors there, and holes elsewhere."""
    pad_id, keys, pads = os.urandom(16), [os.urandom(16), os.urandom(16)], []
    pages = [range(start // PAGE, -(-(start + len(lane)) // PAGE)) for lane in lanes]
    page_keys = [{page: os.urandom(16) for page in used} for used in pages]
    for side, path in enumerate(paths):
        identity = struct.pack("<8sII16sQ", b"MROTPPAD", format, side, pad_id, size)
        identity += keys[side] + keys[1 - side]
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
            file.write(identity + struct.pack("<Q", fnv(identity)))
        pad = Pad(path)
        os.truncate(path, LANES_AT + 2 * pad.stride if format == 1 else pad.key_at(2, 0))
        for number, lane in enumerate(lanes):
            pad.write(LANES_AT + number * pad.stride + start, lane)
            if format == 1:
                pad.write(LANES_AT + number * pad.stride + size, FILLER)
                continue
            pad.seal(number, start, start + len(lane))
            pad.write(pad.key_at(number, start // PAGE), b"".join(
                key + struct.pack("<Q", pad.sum_of(number, (1 << 40) + page, key))
                for page, key in page_keys[number].items()))
        pad.set_cursor(start)
        pad.set_burned([])
        pads.append(pad)
    return pads


@dataclass
class Record:
    offset: int
    span: int
    count: int
    last: int
    tag: bytes
    check: bytes
    meta: bytes
    body: bytes
    body_size: int

    def fields(self):
        sizes = len(self.meta), self.body_size
        return struct.pack("<QIIIII", self.offset, self.span, self.count, *sizes, self.last)

    def __bytes__(self):
        return self.fields() + self.tag + self.check + self.meta + self.body

    def changed(self, **fields):
        return replace(self, **fields)


class Message:
    """A binary message or detached header. With partial=True it may stop anywhere."""

    def __init__(self, data, partial=False):
        self.header, self.records = data[:HEADER_SIZE], []
        self.detached = self.header[10:11] == b"\1"
        at = HEADER_SIZE
        while at + 44 <= len(data):
            offset, span, count, meta, body, last, tag = struct.unpack_from(
                "<QIIIII16s", data, at
            )
            front = at + 44 + (16 if self.header[8] > 1 else 0)
            middle = front + meta
            end = middle + (0 if self.detached else body)
            parts = data[at + 44 : front], data[front:middle], data[middle:end]
            self.records.append(Record(offset, span, count, last, tag, *parts, body))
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
        return prefix + record.check + record.meta + record.body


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
