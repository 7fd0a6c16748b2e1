# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The kernel interface from Python, with none of the product's userspace."""

import contextlib
import ctypes
import errno
import fcntl
import os
import socket
import struct
import time

import pytest

keyutils = ctypes.CDLL("libkeyutils.so.1", use_errno=True)
SESSION, USER = -3, -4
SET_KEY, ENCRYPT, DECRYPT = 0x4010B9D0, 0xC028B9D1, 0xC028B9D2
TAG_KEYS = int.from_bytes(b"tagkeys!", "little")
SEND_KEY, RECEIVE_KEY = 4 << 60, 5 << 60


def call(function, *args):
    result = getattr(keyutils, function)(*args)
    if result < 0:
        raise OSError(ctypes.get_errno(), f"{function}: {os.strerror(ctypes.get_errno())}")
    return result


@contextlib.contextmanager
def fails(name):
    with pytest.raises(OSError) as caught:
        yield
    assert caught.value.errno == getattr(errno, name), f"not {name}"


class Key:
    def __init__(self, payload, name="test", ring=SESSION):
        self.ring = ring
        self.serial = call("add_key", b"mrotp", name.encode(), payload, len(payload), ring)

    @classmethod
    def from_file(cls, path, name="test", flags=os.O_RDWR):
        fd = os.open(path, flags)
        try:
            return cls(b"fd=%d" % fd, name)
        finally:
            os.close(fd)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        keyutils.keyctl_revoke(self.serial)
        keyutils.keyctl_unlink(self.serial, self.ring)

    def text(self):
        buffer = ctypes.create_string_buffer(512)
        size = call("keyctl_read", self.serial, buffer, 512)
        return buffer.raw[:size].decode("ascii")

    def field(self, name):
        return int(dict(field.split("=") for field in self.text().split())[name])

    @property
    def cursor(self):
        return self.field("cursor")

    def update(self, payload):
        call("keyctl_update", self.serial, payload, len(payload))

    def revoke(self):
        call("keyctl_revoke", self.serial)

    def unlink(self):
        call("keyctl_unlink", self.serial, self.ring)

    def expire(self):
        call("keyctl_set_timeout", self.serial, 1)

    def cipher_key(self, *bases):
        return struct.pack(f"<{len(bases) + 1}I", self.serial, *bases)


def when_free(path):
    """A key on a file whose last key was unlinked, and is being collected in the background."""
    for _ in range(1000):
        with contextlib.suppress(OSError):
            return Key.from_file(path)
        time.sleep(0.02)
    return Key.from_file(path)


def iv(offset=0, position=0):
    return struct.pack("<QQ", offset, position)


class Route(contextlib.AbstractContextManager):
    def __init__(self, key=None, *bases):
        self.open()
        try:
            if key:
                self.set_key(key.cipher_key(*bases))
        except OSError:
            self.__exit__()
            raise

    def decrypt(self, data, offset=0, position=0):
        return self.encrypt(data, offset, position, decrypt=True)


class Alg(Route):
    def open(self):
        self.cipher, self.socket = socket.socket(socket.AF_ALG, socket.SOCK_SEQPACKET), None
        try:
            self.cipher.bind(("skcipher", "mrotp"))
        except OSError:
            self.cipher.close()
            raise

    def set_key(self, key):
        if self.socket:
            self.socket.close()
        self.cipher.setsockopt(socket.SOL_ALG, socket.ALG_SET_KEY, key)
        self.socket, _ = self.cipher.accept()

    def encrypt(self, data, offset=0, position=0, decrypt=False):
        op = socket.ALG_OP_DECRYPT if decrypt else socket.ALG_OP_ENCRYPT
        self.socket.sendmsg_afalg([data], op=op, iv=iv(offset, position))
        return self.socket.recv(len(data))

    def __exit__(self, *_):
        self.cipher.close()
        if self.socket:
            self.socket.close()


class Dev(Route):
    def open(self):
        self.fd = os.open("/dev/mrotp", os.O_RDWR)

    def set_key(self, key):
        buffer = ctypes.create_string_buffer(key)
        fcntl.ioctl(self.fd, SET_KEY, struct.pack("QII", ctypes.addressof(buffer), len(key), 0))

    def encrypt(self, data, offset=0, position=0, decrypt=False):
        buffer = ctypes.create_string_buffer(data)
        address = ctypes.addressof(buffer)
        request = bytearray(struct.pack("4Q2I", address, address, offset, position, len(data), 0))
        fcntl.ioctl(self.fd, DECRYPT if decrypt else ENCRYPT, request)
        self.iv = struct.unpack("4Q2I", request)[2:4]
        return buffer.raw[:-1]

    def __exit__(self, *_):
        os.close(self.fd)


def pack(digits, width):
    return b"".join(digit.to_bytes(width, "little") for digit in digits)


def start_child(function, user=None):
    """Starts `function` in a new process, perhaps as another user, and returns the process id."""
    pid = os.fork()
    if not pid:
        status = 1
        try:
            if user:
                os.setgroups([])
                os.setgid(user.pw_gid)
                os.setuid(user.pw_uid)
                call("keyctl_join_session_keyring", None)
            function()
            status = 0
        except BaseException as error:
            os.write(2, f"in the child: {error!r}\n".encode())
        finally:
            os._exit(status)
    return pid


def in_child(function, user=None):
    """The same, and asserts that `function` returns."""
    assert os.waitpid(start_child(function, user), 0)[1] == 0
