# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""
A pad on a device with sectors that cannot be read. They can be written, as on a disk that has spare
ones. Unlike injected errors, these meet read-ahead, large folios, and writes that must read first.
"""

import errno
import fcntl
import itertools
import os
import re
import struct

import pytest

from mounts import Mount, make_image, mount, present, run
from routes import Alg, Dev, Key
from formats import PAGE, SEND_AT, write_pair
from harness import KERNEL_ROUTES, PAD, SYSTEM, VM, Cli, noise
from people import start_of, unopened

pytestmark = pytest.mark.skipif(VM == "6.1", reason="NOT RUN: its dm-flakey cannot fail only reads")

FIBMAP, FIGETBSZ = 1, 2
SECTOR = 512


def sector_of(path, at):
    """Where a byte of a file lies on its device."""
    with open(path, "rb") as file:
        (size,) = struct.unpack("i", fcntl.ioctl(file, FIGETBSZ, bytes(4)))
        (block,) = struct.unpack("i", fcntl.ioctl(file, FIBMAP, struct.pack("i", at // size)))
    assert block
    return (block * size + at % size) // SECTOR


class FailingDisk(Mount):
    def __init__(self, kind, scratch):
        super().__init__(kind, scratch, "", scratch / "disk")
        self.path.mkdir()
        self.image, self.bad = make_image(kind, scratch), []
        self.mount()

    def table(self):
        sectors = self.image.stat().st_size // SECTOR
        edges = sorted({0, sectors, *self.bad, *(sector + 1 for sector in self.bad)})
        path = self.scratch / "table"
        path.write_text("".join(
            f"{start} {end - start} flakey {self.loop} {start} 0 1000 1 error_reads\n"
            if start in self.bad else f"{start} {end - start} linear {self.loop} {start}\n"
            for start, end in zip(edges, edges[1:])))
        return path

    def attach(self):
        self.loop = run("losetup", "--find", "--show", self.image)
        run("dmsetup", "create", "--noudevsync", "failing", self.table())
        run("dmsetup", "mknodes")
        mount("/dev/mapper/failing", self.point, self.kind)

    def detach(self):
        run("dmsetup", "remove", "--noudevsync", "failing")
        run("losetup", "--detach", self.loop)

    def spoil(self, path, *places):
        """One sector goes bad under each of these bytes of the file, and the cache forgets them."""
        with open(path, "rb") as file:
            os.fsync(file)
            self.bad += [sector_of(path, at) for at in places]
            run("dmsetup", "reload", "failing", self.table())
            run("dmsetup", "resume", "--nolockfs", "--noudevsync", "failing")
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@pytest.fixture
def disk(request, scratch):
    with FailingDisk(getattr(request, "param", "ext4"), scratch) as made:
        yield made


def unless_damaged(request, *args):
    try:
        return request(*args)
    except OSError as error:
        assert error.errno == errno.EUCLEAN
        return None


@pytest.mark.format_2
@pytest.mark.parametrize("disk", present("ext4", "vfat", "xfs"), indirect=True)
def test_a_key_loses_one_page_for_a_sector(disk):
    """The sector is far enough in for read-ahead to have grown, and on XFS its folios too."""
    lane, bad, size = noise(64 * PAGE), 41, PAGE // 2
    (pad,) = write_pair([disk.path / "pad"], len(lane), [lane, lane])
    disk.spoil(pad.path, *(at + bad * PAGE + 3 * SECTOR for at in (pad.send_at, pad.receive_at)))
    routes = itertools.cycle({"alg": Alg, "dev": Dev}[name] for name in KERNEL_ROUTES)
    sound = [at for at in range(0, len(lane), size) if at // PAGE != bad]
    with Key.from_file(pad.path) as key, next(routes)(key) as receiver, next(routes)(key) as sender:
        opened = {at: unless_damaged(receiver.decrypt, lane[at : at + size], at)
                  for at in range(0, len(lane), size)}
        assert [at for at, text in opened.items() if text] == sound
        assert {opened[at] for at in sound} == {bytes(size)}

        sent = {}
        for _ in range(len(sound) + 1):
            at = key.cursor
            if ciphertext := unless_damaged(sender.encrypt, bytes(size), at):
                sent[at] = ciphertext
            else:
                key.update(b"skip=%d" % size)
        assert sent == {at: lane[at : at + size] for at in sound}


@pytest.mark.format_2
@pytest.mark.parametrize("disk, route", list(zip(present("ext4", "vfat"), KERNEL_ROUTES * 2)),
                         indirect=["disk"])
def test_the_command_passes_over_it_names_it_and_moves_the_pad(disk, route, scratch):
    cli, path = Cli(scratch, route), "disk/alice.pad"
    alice, _ = cli.gen("64K", path, "bob.pad")
    cli.encrypt(b"leaves the cursor inside a page", pad=path)
    lost, kept = cli.encrypt(noise(PAGE), pad="bob.pad"), cli.encrypt(b"kept", pad="bob.pad")
    disk.spoil(alice.path, alice.send_at, alice.receive_at)

    told = cli("check", "-p", path, code=PAD).err
    assert re.findall(r"the (\w+) lane is damaged from offset \d+ to (\d+)", told) == [
        ("send", str(PAGE)), ("receive", str(PAGE))]
    result = cli("encrypt", "-p", path, input=b"attack at dawn")
    assert "is damaged" in result.err and start_of(result.stdout) == PAGE
    assert b"attack" not in result.stdout and cli.decrypt(result.stdout) == b"attack at dawn"
    assert "is damaged" in unopened(cli, lost, PAD, pad=path)

    assert "could not be read" in cli("move", path, "new.pad").err and not cli.exists(path)
    assert cli.decrypt(kept, pad="new.pad") == b"kept"
    assert "is damaged" in unopened(cli, lost, PAD, pad="new.pad")


def test_the_command_recovers_a_lane_that_does_not_start_on_a_page(disk, scratch):
    """In format 1 the second lane does not, and the bad page can only be overwritten whole."""
    cli, lane = Cli(scratch, KERNEL_ROUTES[0]), noise(16 * PAGE)
    _, bob = write_pair([scratch / "alice.pad", disk.path / "bob.pad"], len(lane), [lane, lane],
                        format=1)
    assert bob.send_at % PAGE
    bob.set_cursor(PAGE + 96)
    disk.spoil(bob.path, bob.send_at + PAGE + 96)
    assert "mrotp recover" in cli("encrypt", "-p", bob.path, input=b"text", code=PAD).err
    cli("recover", "-p", bob.path)
    message = cli.encrypt(b"text", pad=bob.path)
    assert start_of(message) > 2 * PAGE - bob.send_at % PAGE
    assert cli.decrypt(message, pad="alice.pad") == b"text"


def test_a_crash_leaves_a_reserve_that_starts_in_it(disk):
    lane = noise(4 * PAGE)
    (pad,) = write_pair([disk.path / "pad"], len(lane), [lane, lane])
    pad.set_cursor(2 * PAGE, overwritten=96)
    disk.spoil(pad.path, pad.send_at)
    with Key.from_file(pad.path) as key, Dev(key) as cipher:
        assert cipher.encrypt(bytes(9), 2 * PAGE) == lane[2 * PAGE :][:9]
    assert pad.send_lane(PAGE, PAGE) == bytes(PAGE)


def test_the_command_rescues_a_pad_whose_state_is_on_it(disk, scratch):
    cli, path = Cli(scratch, KERNEL_ROUTES[-1]), "disk/alice.pad"
    alice, _ = cli.gen("64K", path, "bob.pad")
    first = cli.encrypt(b"first", pad=path)
    disk.spoil(alice.path, SEND_AT[0])
    assert not cli("encrypt", "-p", path, input=b"one copy is not enough", code=SYSTEM).stdout
    cli("move", path, "new.pad")
    second = cli.encrypt(b"second", pad="new.pad")
    assert start_of(second) > start_of(first) and cli.decrypt(second) == b"second"
