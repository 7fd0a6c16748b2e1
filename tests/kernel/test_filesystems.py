# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Pads on each filesystem, by each route, used by an ordinary user and checked byte for byte."""

import contextlib
import ctypes
import functools
import mmap
import os
import struct
import subprocess
from subprocess import DEVNULL, PIPE

import pytest

from routes import fails
from formats import (BURNS_AT, LANES_AT, OPENED_ROOM, PAGE, SEND_AT, Message, Pad, assert_disjoint,
                     fnv)
from harness import KERNEL_ROUTES, OPENED, PAD, noise
from mounts import KINDS, extents, mounted, present

# Large enough for 9p to hand the buffer's pages to the host, where it copies a small one.
LETTER = noise(70001)
TWO_RECORDS = noise(300000, seed=1)
SECTOR, SAMPLE = 512, 32


class Watched(Pad):
    """A pad file, and what it must hold after the uses that it is told of."""

    def __init__(self, path):
        super().__init__(path)
        self.original = path.read_bytes()
        self.cursor, self.burned = 0, []

    def sent(self, message):
        self.cursor = Message(message).ranges()[-1][1]
        return message

    def opened(self, message):
        """No test opens neighbours, so the ranges never merge."""
        ranges = Message(message).ranges()
        self.burned = sorted([*self.burned, (ranges[0][0], ranges[-1][1])])

    def used(self):
        """As offsets in the file."""
        return [(self.send_at, self.send_at + self.cursor),
                *((self.receive_at + start, self.receive_at + end) for start, end in self.burned)]

    def state(self, data, at, words):
        checksum, *fields = struct.unpack_from(f"<{words + 1}Q", data, at)
        assert checksum == fnv(data[at + 8 : at + 8 + 8 * words], self.checksum)
        return fields

    def sum_of_unused(self, lane, page):
        """Of the stretches of the page that are left, or 0 if there are none."""
        used = [(0, self.cursor)] if lane == self.side else self.burned
        at, stop, total = page * PAGE, min(self.size, (page + 1) * PAGE), 0
        lane_at = LANES_AT + lane * self.stride
        for start, end in [*used, (stop, stop)]:
            if part := self.original[lane_at + at : lane_at + min(start, stop)]:
                total = self.sum_of(lane, at, part, total)
            at = max(at, end)
        return total

    def update_tables(self, expected):
        """No checksum covers a used byte, and a page's tag key goes with its last byte."""
        for lane, ranges in [(self.side, [(0, self.cursor)]), (1 - self.side, self.burned)]:
            for page in {n for start, end in ranges for n in range(start // PAGE, -(-end // PAGE))}:
                total = self.sum_of_unused(lane, page)
                # That of the cursor's page is in the send state.
                struct.pack_into("<Q", expected, self.sum_at(lane, page),
                                 0 if lane == self.side else total)
                if not total:
                    struct.pack_into("24x", expected, self.key_at(lane, page))

    def check_lanes(self, directory):
        """And their tables. Returns the whole file."""
        data, expected = (directory / self.path.name).read_bytes(), bytearray(self.original)
        assert len(data) == len(expected) and data[: SEND_AT[0]] == expected[: SEND_AT[0]]
        for start, end in self.used():
            not_zero = end - start - data.count(0, start, end)
            assert not_zero == 0, f"in the used pad of {self.path.name}, from {start} to {end}"
            expected[start:end] = bytes(end - start)
        if self.format > 1:
            self.update_tables(expected)
        unchanged = data[LANES_AT:] == expected[LANES_AT:]  # or pytest would print megabytes
        assert unchanged, f"unused pad in {self.path.name} has changed"
        return data

    def check(self, directory):
        data = self.check_lanes(directory)
        send_words, burns_words = (2, 4) if self.format == 1 else (7, 9 + OPENED_ROOM // 8)
        limits, wiped, *more = zip(*(self.state(data, at, send_words) for at in SEND_AT))
        # The first copy is written before the zeros are synced, so it cannot vouch for them.
        assert limits == (self.cursor, self.cursor) and max(wiped) == self.cursor
        first, second = (self.state(data, at, burns_words + 2 * len(self.burned))
                         for at in BURNS_AT)
        if self.format > 1:
            front = self.cursor % PAGE and self.sum_of_unused(self.side, self.cursor // PAGE)
            seen = max((end for _, end in self.burned), default=0)
            assert more[0] == (front, front) and max(more[1]) == seen
            # One copy has the checksums for both ends of the latest burn.
            ends = (first[1], first[2] - 1) if self.burned else ()
            sums = [self.sum_of_unused(1 - self.side, at // PAGE) for at in ends]
            assert sorted([first[4:7], second[4:7]]) == [[0] * 3, [1, *sums] if sums else [0] * 3]
            first[4:7] = second[4:7]
        assert first == second and first[3] == len(self.burned)
        assert first[burns_words:] == [n for pair in self.burned for n in pair]


def act_as_owner(cli, directory):
    owner = directory.stat()
    cli.options = {"user": owner.st_uid, "group": owner.st_gid, "extra_groups": []}
    cli.dir.chmod(0o777)


class Pair:
    """Both files of a pad in one directory, and the command as the directory's owner."""

    def __init__(self, cli, directory):
        self.cli, self.dir = cli, directory
        act_as_owner(cli, directory)
        cli.gen("1M", directory / "alice.pad", directory / "bob.pad")
        self.alice, self.bob = Watched(directory / "alice.pad"), Watched(directory / "bob.pad")

    def send(self, text):
        return self.alice.sent(self.cli.encrypt(text, pad=self.dir / "alice.pad"))

    def open(self, message, name="out"):
        self.cli("decrypt", "-p", self.dir / "bob.pad", "-o", self.dir / name, input=message)
        self.bob.opened(message)
        return (self.dir / name).read_bytes()

    def assert_opens_no_more(self, message):
        self.cli("decrypt", "-p", self.dir / "bob.pad", input=message, code=OPENED)

    def check(self):
        self.alice.check(self.dir)
        self.bob.check(self.dir)

    @contextlib.contextmanager
    def stalled_sender(self):
        """Gives the ranges shown by a sender that waits in its second record, then kills it."""
        plain = self.cli.write("plain", bytes(700000))
        with self.cli.start("encrypt", "-p", self.dir / "alice.pad", plain, stdout=PIPE,
                            stderr=DEVNULL) as sender:
            try:
                shown = Message(sender.stdout.read(270000), partial=True).ranges()
                assert len(shown) == 2 and sender.poll() is None
                yield shown
            finally:
                sender.kill()
        assert sender.returncode == -9

    def forget_high_water(self):
        """From here on, only the pad file can prevent reuse."""
        self.cli.on_machine("new")


@functools.cache
def soil_free_memory():
    """A new guest's memory is nearly all zeros, so a write from the wrong page would look right."""
    size = os.sysconf("SC_AVPHYS_PAGES") * mmap.PAGESIZE - (128 << 20)
    with mmap.mmap(-1, size, mmap.MAP_PRIVATE) as memory:
        ctypes.memset(ctypes.byref(ctypes.c_char.from_buffer(memory)), 0xA5, size)


@pytest.fixture
def disk(request, scratch):
    if request.param == "9p":
        soil_free_memory()
    with mounted(request.param, scratch) as made:
        yield made


def on(*kinds):
    return pytest.mark.parametrize("disk", present(*kinds), indirect=True)


@on(*KINDS)
def test_used_pad_is_zeros_and_the_rest_is_untouched(disk, cli):
    pair = Pair(cli, disk.path)
    unread, message = pair.send(LETTER), pair.send(TWO_RECORDS)
    assert pair.open(message) == TWO_RECORDS
    pair.check()
    disk.remount()
    pair.check()
    pair.assert_opens_no_more(message)
    assert cli.decrypt(unread, pad=pair.bob.path) == LETTER
    names = {path.name for path in disk.path.iterdir()} - {"lost+found"}
    assert names == {"alice.pad", "bob.pad", "out"}


@on(*KINDS)
@pytest.mark.parametrize("cli", KERNEL_ROUTES, indirect=True)
def test_unloading_frees_the_filesystem_at_once(disk, cli):
    pair = Pair(cli, disk.path)
    reply = pair.bob.sent(cli.encrypt(LETTER, pad=pair.bob.path))
    cli("load", pair.alice.path, "--name", "held")
    try:
        message = pair.alice.sent(cli("encrypt", "-k", "held", input=LETTER).stdout)
        assert cli("decrypt", "-k", "held", "--burn", input=reply).stdout == LETTER
        pair.alice.opened(reply)
        with fails("EBUSY"):
            disk.unmount()
    finally:
        cli("unload", "held")
    disk.remount()
    pair.check()
    assert cli.decrypt(message, pad=pair.bob.path) == LETTER


@on(*KINDS)
def test_a_killed_sender_reuses_and_loses_nothing(disk, cli):
    pair = Pair(cli, disk.path)
    before = pair.send(LETTER)
    with pair.stalled_sender() as shown:
        pair.forget_high_water()
    after = pair.send(LETTER)
    assert_disjoint(Message(before).ranges() + shown + Message(after).ranges())
    assert pair.open(before) == pair.open(after) == LETTER
    disk.remount()
    pair.check()


@on(*(kind for kind in KINDS if kind != "9p"))
def test_a_power_cut_in_mid_stream_reuses_and_loses_nothing(disk, cli):
    pair = Pair(cli, disk.path)
    before = pair.send(LETTER)
    with contextlib.ExitStack() as stack:
        with pair.stalled_sender() as shown:
            copy = stack.enter_context(disk.snapshot())
        # A killed sender's key goes in the background, and the next command waits for that. Until
        # then the kernel would refuse the copy as a second file with the same id.
        cli.encrypt(b"", pad=pair.alice.path)
        pair.dir = copy.path
        pair.forget_high_water()
        after = pair.send(LETTER)
        assert_disjoint(Message(before).ranges() + shown + Message(after).ranges())
        assert pair.open(before) == pair.open(after) == LETTER
        copy.remount()
        pair.check()


@on(*(kind for kind in KINDS if kind != "9p"))
def test_a_power_cut_after_opening_keeps_the_plaintext_and_the_burn(disk, cli):
    pair = Pair(cli, disk.path)
    message = pair.send(LETTER)
    pair.open(message)
    with disk.snapshot() as copy:
        pair.dir = copy.path
        assert (copy.path / "out").stat().st_size == len(LETTER)
        assert (copy.path / "out").read_bytes() == LETTER
        pair.bob.check_lanes(copy.path)
        # Btrfs loses the memo that the burn is done, and the next command writes it again.
        pair.assert_opens_no_more(message)
        pair.check()


@on(*KINDS)
def test_a_pinned_pad_sends_from_its_own_file_only(disk, cli):
    act_as_owner(cli, disk.path)
    made, renamed, copy, moved = (disk.path / name for name in ("made", "in/new", "copy", "moved"))
    cli.gen("64K", made, "bob.pad", "--pin", format=2)
    sent = []

    def send(path):
        result = cli("encrypt", "-p", path, input=b"hi")
        assert not result.err
        sent.append(result.stdout)

    def assert_refused(path):
        result = cli("encrypt", "-p", path, input=b"hi", code=PAD)
        assert "pinned to another file" in result.err and not result.stdout

    for options in ["", "time_offset=345", "time_offset=-480"] if disk.kind == "vfat" else [""]:
        disk.remount(options)
        send(made)
    subprocess.run(["mkdir", renamed.parent], check=True, **cli.options)
    made.rename(renamed)
    send(renamed)
    disk.remount()
    send(renamed)

    subprocess.run(["cp", "-p", renamed, copy], check=True, **cli.options)
    assert_refused(copy)
    cli("move", renamed, moved)
    assert not renamed.exists()
    disk.remount()
    assert_refused(copy)
    send(moved)
    assert_disjoint([span for message in sent for span in Message(message).ranges()])
    assert cli.decrypt(sent[-1]) == b"hi"


def samples(pad, start, end):
    """The first bytes of each sector of the file, as it was made, between these offsets."""
    first = -(-start // SECTOR) * SECTOR
    return {pad.original[at : at + SAMPLE] for at in range(first, end - SAMPLE + 1, SECTOR)}


def found_in(image, wanted):
    """Which of these begin a sector of the image, in or out of any file."""
    return wanted.intersection(data[at : at + SAMPLE] for _, data in extents(image)
                               if data.count(0) < len(data) for at in range(0, len(data), SECTOR))


# A loop device turns a discard into a hole, which a real disk need not do.
@pytest.mark.parametrize("kind, options, megabytes, in_place", [
    pytest.param(*row, id="-".join(str(word) for word in row[:3] if word)) for row in [
        ("ext4", "", None, True),
        # Large enough that the journal does not wrap.
        ("ext4", "data=journal", 512, False),
        ("xfs", "", None, True),
        ("btrfs", "nodiscard", None, False),
        ("btrfs", "nodiscard,nodatacow", None, True),
        ("vfat", "", None, True),
        ("exfat", "", None, True),
        # f2fs writes in place on a volume of up to 16 GiB, and on a larger one for fdatasync().
        ("f2fs", "nodiscard", None, True),
        ("f2fs", "nodiscard", 20 << 10, True),
        ("f2fs", "nodiscard,mode=lfs", 128, False),
        ("nfs", "", None, True),
    ] if present(row[0])
])
def test_what_overwriting_leaves_on_the_device(kind, options, megabytes, in_place, cli):
    with mounted(kind, cli.dir, options, megabytes) as disk:
        pair = Pair(cli, disk.path)
        assert pair.open(pair.send(TWO_RECORDS)) == TWO_RECORDS
        pair.check()
    # The two files held the same bytes at the same offsets, and each has overwritten its own.
    start, end = pair.alice.used()[0]
    used, unused = samples(pair.alice, start, end), samples(pair.alice, end, end + 100000)
    found = found_in(disk.image, used | unused)
    assert len(found & unused) == len(unused) > 0, "the search misses pad that is there"
    left = len(found & used)
    print(f"{left} of {len(used)} sectors of used pad are still on the device")
    assert left == (0 if in_place else len(used))
