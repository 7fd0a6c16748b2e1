# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The cipher behind each route equals the big-integer model, and each error is as documented."""

import fcntl
import platform
import random
import re
import struct
import subprocess
import time

import model
import pytest

from routes import ENCRYPT, SET_KEY, TAG_KEYS, Dev, Key, call, fails, pack
from formats import FORMAT, subtract
from harness import BUILD, noise


def test_the_worked_examples(route):
    for bases, digits, pad, expected in [
        ([26], [7, 4, 11, 11, 14], "3132333435363738", [11, 3, 8, 1, 16]),
        ([7, 13, 5], [6, 0, 3], "9e3779b97f4a7c", [3, 4, 4]),
    ]:
        with Key(bytes.fromhex(pad) + noise(32)) as key, route(key, *bases) as cipher:
            assert list(cipher.encrypt(bytes(digits))) == expected
            assert key.cursor == len(pad) // 2
            assert list(cipher.decrypt(bytes(expected))) == digits


@pytest.mark.parametrize("limit", [256, 65536, 2**32 - 1])
def test_random_bases_equal_the_model(route, key, limit):
    chance = random.Random(limit)
    for count in (1, 3, 4096):
        bases = [limit] + [chance.randint(2, limit) for _ in range(count - 1)]
        position, offset = chance.choice([0, 5, 2**64 - 7]), key.cursor
        digits = [chance.randrange(bases[(position + i) % count]) for i in range(531)]
        expected = model.crypt(bases, digits, key.pad[offset:], position=position)
        width = model.width(bases)
        with route(key, *bases) as cipher:
            assert cipher.encrypt(pack(digits, width), offset, position) == pack(expected, width)
        assert key.cursor == offset + model.cost(bases, len(digits), position)


def test_the_module_uses_a_vector_path_unless_told_otherwise(route):
    def load(*options):
        subprocess.run(["modprobe", "-r", "mrotp"], check=True)
        if subprocess.run(["modprobe", "mrotp", *options]).returncode:
            return None
        with Key(noise(3000)) as key, route(key, 26) as cipher:
            assert list(cipher.encrypt(bytes(4096))) == model.crypt([26], [0] * 4096, noise(3000))
        return re.findall(r"using the (\w+) path", subprocess.check_output("dmesg", text=True))[-1]

    assert load("path=abacus") is None
    assert load("path=portable") == "portable"
    assert load() in ("avx2", "avx512", "neon")


def test_no_bases_is_256_and_trailing_zeros_are_ignored(route, key):
    with route(key) as plain, route(key, 0, 0, 0) as padded, route(key, 2, 0) as bits:
        assert plain.encrypt(bytes(3)) + padded.encrypt(bytes(3), 3) == key.pad[:6]
        assert "".join(map(str, bits.encrypt(bytes(8), 6))) == f"{key.pad[6]:08b}"


def test_errors_spend_nothing(route, key):
    for bases, data, offset, error in [
        ([], b"x", 0, "EKEYREJECTED"),
        ([], b"x", 9, "EKEYREJECTED"),
        ([], b"x", 11, "EINVAL"),
        ([], b"x", 2**64 - 1, "EINVAL"),
        ([1000], b"\0\0\0", 10, "EINVAL"),
        ([100000], bytes(6), 10, "EINVAL"),
        ([], bytes(len(key.pad) - 9), 10, "ENOSPC"),
        ([26], bytes(2000) + b"\x1a", 10, "EDOM"),
        ([1000, 7], b"\7\0\7\0", 10, "EDOM"),
    ]:
        with route(key, *bases) as cipher:
            if not key.cursor:
                cipher.encrypt(bytes(10))
            with fails(error):
                cipher.encrypt(data, offset)
        assert key.cursor == 10
    with route(key) as cipher:
        for offset in (len(key.pad), 2**63, 2**64 - 1):
            with fails("ENOSPC"):
                cipher.decrypt(b"x", offset)
        assert cipher.encrypt(bytes(len(key.pad) - 10), 10) == key.pad[10:]


def test_bad_cipher_keys(route, key):
    other = call("add_key", b"user", b"other", b"x", 1, -3)
    for data, error in [
        (key.cipher_key(1), "EINVAL"),
        (key.cipher_key(0, 26), "EINVAL"),
        (key.cipher_key(26) + b"\0", "EINVAL"),
        (key.cipher_key(*[2] * 4097), "EINVAL"),
        (b"\1\0", "EINVAL"),
        (struct.pack("<i", other), "ENOKEY"),
        (struct.pack("<i", -3), "ENOKEY"),
        (struct.pack("<i", 1), "ENOKEY"),
    ]:
        with route() as cipher, fails(error):
            cipher.set_key(data)


def test_either_side_of_the_rejection_threshold(route):
    bases, digits = [7, 13, 5], [6, 0, 3] * 400
    accepted, rejected = model.threshold_pads(bases, len(digits))
    with Key(accepted) as key, route(key, *bases) as cipher:
        assert list(cipher.encrypt(bytes(digits))) == model.crypt(bases, digits, accepted)
    with Key(rejected + noise(2000)) as key, route(key, *bases) as cipher:
        with fails("ERANGE"):
            cipher.encrypt(bytes(digits))
        assert key.cursor == len(rejected)
        again = cipher.encrypt(bytes(digits), key.cursor)
        assert list(again) == model.crypt(bases, digits, noise(2000))


@pytest.mark.parametrize("end, error", [("revoke", "EKEYREVOKED"), ("expire", "EKEYEXPIRED")])
def test_a_dead_key_stops_an_open_cipher(route, pair, end, error):
    with Key.from_file(pair[0].path) as key, route(key) as cipher:
        cipher.encrypt(b"a")
        getattr(key, end)()
        time.sleep(1.1 if end == "expire" else 0)
        for run in (cipher.encrypt, cipher.decrypt):
            with fails(error):
                run(b"b", 1)
        with fails(error):
            route(key)
    assert pair[0].send_lane(1, 8) == pair[1].receive_lane(1, 8)


def test_a_file_decrypts_from_its_other_lane_until_that_is_burned(route, pair):
    alice, bob = pair
    lane = alice.receive_lane(0, 300)
    with Key.from_file(alice.path) as key, route(key) as cipher:
        for _ in range(2):
            assert cipher.decrypt(bytes(300)) == subtract(bytes(300), lane)
        assert key.cursor == 0
        key.update(b"burn=100+50\n")
        assert alice.receive_lane(0, 300) == lane[:100] + bytes(50) + lane[150:]
        for offset, size in [(100, 50), (99, 2), (149, 5), (0, 300)]:
            with fails("EKEYREJECTED"):
                cipher.decrypt(bytes(size), offset)
        assert cipher.decrypt(lane[99:100], 99) + cipher.decrypt(lane[150:151], 150) == b"\0\0"
        for payload in (b"burn=5+0", b"burn=1048576+1", b"burn=5", b"burn=-1+2"):
            with fails("EINVAL"):
                key.update(payload)
        assert key.text() == (f"kind=file size=1048576 cursor=0 id={alice.id.hex()} side=0 "
                              "receive_burned=50 receive_end=150 receive_ranges=1 "
                              f"format={FORMAT} pinned=0 away=0 receive_seen=0 peer_seen=0")
        assert cipher.decrypt(bytes(32), TAG_KEYS) == alice.send_key + alice.receive_key


def test_zeros_in_a_file_are_never_key(route, pair):
    pair[0].write(pair[0].send_at + 5, bytes(32))
    with Key.from_file(pair[0].path) as key, route(key) as cipher:
        with fails("EUCLEAN"):
            cipher.encrypt(b"secret")
        assert key.cursor == 0


def test_the_device_advances_the_iv_and_checks_its_arguments(key):
    with Dev() as cipher:
        with fails("ENOKEY"):
            cipher.encrypt(b"x")
        cipher.set_key(key.cipher_key(10, 1000))
        cipher.encrypt(bytes(600), 0, 3)
        assert cipher.iv == (model.cost([10, 1000], 300, 3), 303)
        for command, argument, error in [
            (ENCRYPT, struct.pack("4Q2I", 0, 0, key.cursor, 0, 2, 0), "EFAULT"),
            (ENCRYPT, struct.pack("4Q2I", 0, 0, key.cursor, 0, 2, 1), "EINVAL"),
            (ENCRYPT, struct.pack("4Q2I", 0, 0, key.cursor, 0, 128 * 1024 + 2, 0), "EMSGSIZE"),
            (ENCRYPT + 5, bytes(40), "ENOTTY"),
            (SET_KEY, struct.pack("QII", 0, 4, 0), "EFAULT"),
        ]:
            with fails(error):
                fcntl.ioctl(cipher.fd, command, argument)
        assert key.cursor == cipher.iv[0]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="NOT RUN: the caller is an i386 program")
def test_the_device_serves_a_32_bit_caller(key):
    result = subprocess.run([BUILD / "compat32"], input=key.cipher_key(), capture_output=True)
    assert (result.returncode, result.stdout) == (0, key.pad[:64])
