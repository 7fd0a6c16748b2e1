# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""However a client splits a message on an AF_ALG socket, the ciphertext is the same."""

import errno
import os
import random
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import model
import pytest

from routes import Key, iv, pack
from harness import noise


def feed_whole(sock, data):
    """Blocks in the kernel whenever the socket's buffer is full."""
    assert sock.send(data) == len(data)


def feed_in_pieces(sock, data):
    chance, at = random.Random(1), 0
    while at < len(data) - 1:
        size = min(chance.choice([1, 100, 511, 512, 513, 30001]), len(data) - 1 - at)
        at += sock.send(data[at : at + size], socket.MSG_MORE)
    sock.send(data[at:])


def feed_by_splice(sock, data):
    read, write = os.pipe()
    for at in range(0, len(data), 9001):
        size = os.write(write, data[at : at + 9001])
        while size:
            size -= os.splice(read, sock.fileno(), size, flags=os.SPLICE_F_MORE)
    sock.send(b"")
    os.close(read)
    os.close(write)


def drain(sock, size, read_size, feeding):
    """Reads as docs/reference/kernel-interface.md says a client of any AF_ALG cipher must."""
    got, deadline = bytearray(), time.monotonic() + 120
    while len(got) < size and time.monotonic() < deadline:
        fed = feeding.done()
        try:
            got += sock.recv(min(read_size, size - len(got)), socket.MSG_DONTWAIT)
        except BlockingIOError:
            if fed:
                feeding.result()
                sock.send(b"")
            time.sleep(0.002)
    return got


@pytest.fixture(scope="module", params=[[256], [26, 26, 10, 7, 3], [70000, 9, 2**31]], ids=str)
def case(request):
    """The model's answer, for the pad that the `pair` fixture gives Alice."""
    bases, width = request.param, model.width(request.param)
    count = 240000 // width + 1
    digits = ([base // 2 for base in bases] * count)[:count]
    expected = model.crypt(bases, digits, noise(1 << 20, seed=1))
    return bases, pack(digits, width), pack(expected, width), model.cost(bases, count)


@pytest.mark.parametrize("feed", [feed_whole, feed_in_pieces, feed_by_splice])
@pytest.mark.parametrize("read_size", [1 << 20, 700])
def test_any_split_gives_the_same_ciphertext(alg, pair, case, feed, read_size):
    bases, plain, expected, cost = case
    with Key.from_file(pair[0].path) as key, alg(key, *bases) as cipher:
        sock = cipher.socket
        assert len(plain) > sock.getsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF)
        sock.sendmsg_afalg([b""], op=socket.ALG_OP_ENCRYPT, iv=iv(), flags=socket.MSG_MORE)
        with ThreadPoolExecutor(1) as pool:
            feeding = pool.submit(feed, sock, plain)
            got = drain(sock, len(plain), read_size, feeding)
        assert got == expected and key.cursor == cost


def test_a_read_shorter_than_a_block_neither_hangs_nor_spends(alg, key):
    with alg(key) as cipher:
        cipher.socket.sendmsg_afalg([bytes(1000)], op=socket.ALG_OP_ENCRYPT, iv=iv())
        try:
            assert cipher.socket.recv(100) == b""
            cipher.socket.send(b"")
        except OSError as error:
            assert error.errno == errno.EINVAL
        assert key.cursor == 0
        assert cipher.socket.recv(1000) == key.pad[:1000]
