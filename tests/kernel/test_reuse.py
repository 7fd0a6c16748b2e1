# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Nothing that a client can do brings a cursor back."""

import errno
import fcntl
import os
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

from routes import Key, fails, in_child, when_free
from formats import assert_disjoint
from harness import noise


def assert_refused(cipher):
    with fails("EKEYREJECTED"):
        cipher.encrypt(b"second")


def test_sockets_processes_and_setting_the_key_again(route, key):
    with route(key) as first, route(key) as earlier:
        first.encrypt(b"first")
        assert_refused(first)
        assert_refused(earlier)
        in_child(lambda: assert_refused(route(key)))
        first.set_key(key.cipher_key())
        assert_refused(first)
    with route(key, 200) as later:
        assert_refused(later)
    assert key.cursor == 5


def test_adding_or_updating_a_raw_key(route):
    pad = noise(500)
    with Key(pad) as key, route(key) as cipher:
        cipher.encrypt(b"first")
        for payload in (pad, noise(500, seed=9)):
            with fails("EEXIST"):
                Key(payload)
            with fails("EEXIST"):
                key.update(payload)
        for overlapping in (pad, pad[:32], pad[7:], b"x" + pad, pad[400:] + noise(50, seed=8)):
            with fails("EEXIST"):
                Key(overlapping, "another name")
        assert_refused(cipher)
        assert key.text() == "kind=raw size=500 cursor=5"


def test_decrypting_moves_a_raw_cursor(route):
    with Key(noise(500)) as key, route(key) as cipher:
        cipher.decrypt(b"read", 100)
        assert key.cursor == 104
        assert_refused(cipher)


def test_adding_or_updating_a_file_key(route, pair, scratch):
    alice, bob = pair
    shutil.copy(alice.path, scratch / "copy")
    os.link(alice.path, scratch / "link")
    with Key.from_file(alice.path) as key, route(key) as cipher:
        cipher.encrypt(b"first")
        for path, name, error in [
            (alice.path, "test", "EBUSY"),
            (scratch / "link", "other", "EBUSY"),
            (scratch / "copy", "other", "EEXIST"),
            (bob.path, "test", "EEXIST"),
        ]:
            with fails(error):
                Key.from_file(path, name)
        with open(alice.path, "r+b") as file, fails("EBUSY"):
            key.update(b"fd=%d" % file.fileno())
        with fails("EINVAL"):
            Key(alice.read(0, 5000), "as raw bytes")
        assert_refused(cipher)


def test_a_file_keeps_its_cursor_across_keys_and_module_reloads(route, pair):
    for offset, end in enumerate(["revoke", "unlink", "rmmod", "release_all", "revoke"]):
        key = when_free(pair[0].path)
        assert key.cursor == offset, "a clean release skips nothing"
        with route(key) as cipher:
            assert cipher.encrypt(b"\0", offset) == pair[1].receive_lane(offset, 1)
        if end == "rmmod":
            subprocess.run("rmmod mrotp && modprobe mrotp", shell=True, check=True)
        elif end == "release_all":
            with open("/sys/module/mrotp/parameters/release_all", "w") as parameter:
                parameter.write("1")
            with fails("EKEYREVOKED"):
                key.text()
            key.unlink()
        else:
            getattr(key, end)()


def test_the_callers_descriptor_has_no_hold_on_the_key(route, pair):
    alice, size = pair[0], pair[0].path.stat().st_size
    with open(alice.path, "r+b") as file, Key(b"fd=%d" % file.fileno()) as key:
        fcntl.fcntl(file, fcntl.F_SETFL, os.O_APPEND)
        fcntl.fcntl(file, fcntl.F_OFD_SETLK, bytes([fcntl.F_UNLCK]) + bytes(31))
        with fails("EBUSY"):
            Key.from_file(alice.path, "second")
        with route(key) as cipher:
            cipher.encrypt(b"first")
        assert min(alice.limits()) >= 5 and alice.path.stat().st_size == size


def test_racing_claims_have_one_winner(route, key):
    def race(_):
        won = []
        with route(key) as cipher:
            for _ in range(40):
                offset = key.cursor
                try:
                    assert cipher.encrypt(bytes(30), offset) == key.pad[offset : offset + 30]
                    won.append((offset, offset + 30))
                except OSError as error:
                    assert error.errno == errno.EKEYREJECTED
        return won

    with ThreadPoolExecutor(4) as pool:
        ranges = sum(pool.map(race, range(4)), [])
    assert_disjoint(ranges)
    assert key.cursor == 30 * len(ranges) >= 1200


def test_the_reserve_is_ahead_while_busy_and_returned_when_idle(route, pair):
    alice, updates = pair[0], set()
    with Key.from_file(alice.path) as key, route(key) as cipher:
        for offset in range(0, 200000, 1000):
            cipher.encrypt(bytes(1000), offset)
            marks = alice.limits()
            assert offset + 1000 <= min(marks) <= 2 * (offset + 1000)
            updates.add(marks[0])
        assert len(updates) < 30
        deadline = time.monotonic() + 60
        while alice.limits() != [200000] * 2 and time.monotonic() < deadline:
            time.sleep(0.2)
        assert alice.limits() == [200000] * 2
