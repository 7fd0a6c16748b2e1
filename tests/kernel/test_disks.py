# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A pad on ext4, on a device that starts to fail."""

import subprocess
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

from routes import Key, fails
from formats import Message, assert_disjoint, write_pair
from harness import SYSTEM, noise

SECTORS = 32768


class Disk:
    def __init__(self, scratch):
        self.path, image = scratch / "disk", scratch / "image"
        self.path.mkdir()
        self.run(f"truncate -s {SECTORS * 512} {image} && mkfs.ext4 -q {image}")
        self.loop = self.run(f"losetup -f --show {image}")
        self.run(f"dmsetup create --noudevsync pads --table '0 {SECTORS} linear {self.loop} 0'")
        self.run(f"dmsetup mknodes && mount /dev/mapper/pads {self.path}")

    def run(self, script):
        return subprocess.check_output(script, shell=True, text=True).strip()

    def become(self, target):
        self.run(f"dmsetup reload pads --table '0 {SECTORS} {target}' && "
                 "dmsetup suspend --nolockfs --noudevsync pads && dmsetup resume --noudevsync pads")

    def fail(self):
        self.run(f"sync -f {self.path}")
        self.become(f"flakey {self.loop} 0 0 1000 1 error_writes")

    def mend(self):
        self.run(f"umount {self.path}")
        self.become(f"linear {self.loop} 0")
        self.run(f"mount /dev/mapper/pads {self.path}")

    def remove(self):
        self.run(f"umount {self.path}; dmsetup remove --noudevsync pads; losetup -d {self.loop}")


@pytest.fixture
def disk(scratch):
    made = Disk(scratch)
    yield made
    made.remove()


def test_no_output_unless_the_cursor_is_durable(route, disk):
    lane = noise(100000)
    (pad,) = write_pair([disk.path / "pad"], len(lane), [lane, lane])
    with Key.from_file(pad.path) as key, route(key) as cipher:
        cipher.encrypt(b"first")
        disk.fail()
        for _ in range(2):
            with pytest.raises(OSError, match="Input/output error|Read-only"):
                cipher.encrypt(bytes(5000), 5)
        assert key.cursor == 5
    disk.mend()
    with Key.from_file(pad.path) as key, route(key) as cipher:
        with fails("EKEYREJECTED"):
            cipher.encrypt(b"again", 4)
        offset = key.cursor
        assert cipher.encrypt(bytes(9), offset) == lane[offset : offset + 9]


def test_the_command_loses_and_reuses_nothing(cli, disk):
    cli.gen("64K", "disk/alice.pad", "bob.pad")
    first, reply = cli.encrypt(b"first", pad="disk/alice.pad"), cli.encrypt(b"reply", pad="bob.pad")
    disk.fail()
    assert not cli("encrypt", "-p", "disk/alice.pad", input=b"second", code=SYSTEM).stdout
    cli("decrypt", "-p", "bob.pad", "-o", "disk/out", input=first, code=SYSTEM)
    disk.mend()
    third = cli.encrypt(b"third", pad="disk/alice.pad")
    assert_disjoint(Message(first).ranges() + Message(third).ranges())
    assert not cli.exists("disk/out")
    assert [cli.decrypt(first), cli.decrypt(third)] == [b"first", b"third"]
    assert cli.decrypt(reply, pad="disk/alice.pad") == b"reply"


def test_a_stuck_pad_holds_up_no_other(route, disk, pair):
    lane = noise(1000)
    (pad,) = write_pair([disk.path / "pad"], len(lane), [lane, lane])
    with Key.from_file(pad.path, "stuck") as stuck, route(stuck) as cipher:
        with ThreadPoolExecutor(1) as pool:
            disk.run(f"fsfreeze -f {disk.path}")
            try:
                waiting = pool.submit(cipher.encrypt, bytes(9))
                assert not wait([waiting], timeout=0.5).done
                with Key.from_file(pair[0].path) as key, route(key) as other:
                    assert other.encrypt(bytes(9)) == pair[1].receive_lane(0, 9)
                assert not waiting.done()
            finally:
                disk.run(f"fsfreeze -u {disk.path}")
        assert waiting.result() == lane[:9]
