# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A pad beside a suspend, an on-access scanner and io_uring."""

import contextlib
import subprocess
import time

import pytest

from routes import Alg, Dev, Key
from formats import write_pair
from harness import KERNEL_ROUTES, VM, noise
from machine import (FREEZE_FILESYSTEMS, KERNEL, SETTLE_DELAY, Child, Scanner, Timers, suspend,
                     wait_until)
from mounts import mounted

LANE = noise(1 << 20)


@pytest.fixture
def pad(scratch):
    with mounted("ext4", scratch) as disk:
        yield write_pair([disk.path / "pad"], len(LANE), [LANE, LANE])[0]


def fsfreeze(pad, option):
    subprocess.run(["fsfreeze", option, pad.path.parent], check=True)


def test_the_timers_wait_for_no_frozen_filesystem(route, pad):
    (other,) = write_pair([pad.path.with_name("other")], 9000, [LANE[:9000]] * 2)
    with Key.from_file(pad.path) as key, route(key) as cipher:
        dropped = Key.from_file(other.path, "dropped")
        with route(dropped) as once:
            once.encrypt(b"first")
        cipher.encrypt(b"first")
        fsfreeze(pad, "-f")
        try:
            dropped.unlink()
            time.sleep(SETTLE_DELAY)
            # Otherwise Linux 7.3 warns, as it tries to thaw what it did not freeze.
            suspend(filesystems_too=True)
        finally:
            fsfreeze(pad, "-u")
        wait_until(lambda: pad.limits() == other.limits() == [5, 5])
    wait_until(lambda: not subprocess.call(["mount", "-o", "remount,ro", pad.path.parent]))


@pytest.mark.skipif(KERNEL < (6, 9) or VM == "debug",
                    reason="NOT RUN: a task that waits for a scanner cannot be frozen before "
                           "Linux 6.9, nor under lockdep while it has a socket locked")
@pytest.mark.parametrize("route, shared", [
    *(({"alg": Alg, "dev": Dev}[name], False) for name in KERNEL_ROUTES), (Dev, True)])
def test_a_request_that_waits_for_another_lets_the_machine_suspend(pad, route, shared):
    with Scanner(pad.path) as scanner, Key.from_file(pad.path) as key, route(key) as one, \
            route(key) as other, contextlib.ExitStack() as children:
        with scanner.busy():
            sender = children.enter_context(scanner.start(lambda: one.encrypt(b"first")))
            scanner.wait_for_a_read()
            receiver = children.enter_context(
                scanner.start(lambda: (one if shared else other).decrypt(b"reply")))
            wait_until(receiver.is_blocked)
            suspend()
        assert sender.succeeds() and receiver.succeeds()


@pytest.mark.skipif(not FREEZE_FILESYSTEMS.exists(),
                    reason="NOT RUN: a suspend freezes filesystems from Linux 6.16")
def test_a_sender_and_a_receiver_let_a_suspend_freeze_the_filesystem(route, pad):
    def send():
        with route(key) as cipher:
            for offset in range(len(LANE)):
                cipher.encrypt(b"x", offset)

    def receive():
        with route(key) as cipher:
            while cipher.decrypt(b"x"):
                pass

    with Key.from_file(pad.path) as key, Child(send) as sender, Child(receive) as receiver:
        for _ in range(3):
            cursor = key.cursor
            wait_until(lambda: key.cursor > cursor + 10)
            suspend(filesystems_too=True)
        assert not sender.has_ended() and not receiver.has_ended()


@pytest.mark.parametrize("call", ["add_key", "encrypt", "burn"])
def test_a_freeze_does_not_wait_for_a_read_that_waits_for_a_scanner(route, pad, call):
    """The scanner may in turn be waiting for the freeze, to write its log."""
    with Scanner(pad.path) as scanner, contextlib.ExitStack() as stack:
        if call != "add_key":
            key = stack.enter_context(Key.from_file(pad.path))
            cipher = stack.enter_context(route(key))
        with scanner.busy():
            user = stack.enter_context(scanner.start({
                "add_key": lambda: Key.from_file(pad.path).__exit__(),
                "encrypt": lambda: cipher.encrypt(b"first"),
                "burn": lambda: key.update(b"burn=0+16")}[call]))
            scanner.wait_for_a_read()
            backup = stack.enter_context(
                scanner.start(lambda: (fsfreeze(pad, "-f"), fsfreeze(pad, "-u"))))
            assert backup.succeeds() and not user.has_ended()
        assert user.succeeds()


@pytest.mark.parametrize("cache", ["none", "loose"])
def test_io_uring_fails_no_call(route, scratch, cache):
    with mounted("9p", scratch, f"cache={cache}") as share:
        (pad,) = write_pair([share.path / "pad"], len(LANE), [LANE, LANE])
        with Timers() as timers, Key.from_file(pad.path) as key, route(key) as cipher:
            before = timers.ended()
            # After EINTR, Python would read the empty socket again, for ever.
            if route is Alg:
                cipher.socket.setblocking(False)
            for at in range(0, 300000, 30000):
                assert cipher.encrypt(bytes(30000), at) == LANE[at : at + 30000]
                key.update(b"burn=%d+30000" % at)
            key.revoke()
            assert before + 10 < timers.ended()
        assert pad.limits() == [300000] * 2 and not any(pad.receive_lane(0, 300000))
