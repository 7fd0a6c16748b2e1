# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Work that can be as long as a lane is done in steps, in the task of whoever asked for it."""

import contextlib
import ctypes
import os
import resource
import signal
import time
from pathlib import Path

import pytest

from routes import Key, fails, in_child, when_free
from formats import FORMAT, LANES_AT, PAGE, write_pair
from harness import noise
from machine import Child, cgroup, cgroup_that_pays, libc, suspend, wait_until

STEP, ENDLESS = 32 << 20, 1 << 38
FRESH = noise(20 * PAGE)
PUNCH_HOLE = 3
RELEASE_ALL = Path("/sys/module/mrotp/parameters/release_all")


def punch(pad, start, end):
    with open(pad.path, "r+b") as file:
        assert not libc.fallocate(file.fileno(), PUNCH_HOLE, ctypes.c_long(start),
                                  ctypes.c_long(end - start))


def with_a_backlog(scratch, size):
    """A pad whose file says that all below `size` was sent, and that none of it is overwritten."""
    (pad,) = write_pair([scratch / "pad"], size + len(FRESH), [FRESH, FRESH], start=size)
    pad.set_cursor(size, overwritten=0)
    return pad


class Endless:
    """Work that would take hours, on a sparse pad that is kept from filling the guest."""

    def __init__(self, scratch, kind):
        self.pad = with_a_backlog(scratch, ENDLESS)
        self.key = Key.from_file(self.pad.path)
        self.child = Child({"burn": lambda: self.key.update(b"burn=0+%d" % ENDLESS),
                            "revoke": self.key.revoke}[kind])

    def empty(self):
        """Returns whether more had been overwritten."""
        blocks = self.pad.path.stat().st_blocks
        for lane in self.pad.send_at, self.pad.receive_at:
            punch(self.pad, lane + PAGE, lane + ENDLESS - PAGE)
        return blocks - self.pad.path.stat().st_blocks > 2048

    def wait_until(self, condition):
        wait_until(condition, self.empty)

    def goes_on(self):
        self.empty()
        wait_until(lambda: self.empty() or self.child.has_ended())
        return not self.child.has_ended()


@contextlib.contextmanager
def endless(scratch, kind):
    work = Endless(scratch, kind)
    try:
        with work.child:
            assert work.goes_on()
            yield work
    finally:
        # A revoke would take up the work.
        with contextlib.suppress(OSError):
            work.key.unlink()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=lambda number: number.name)
@pytest.mark.parametrize("kind", ["burn", "revoke"])
def test_a_signal_ends_it(scratch, kind, number):
    with endless(scratch, kind) as work:
        os.kill(work.child.pid, number)
        work.wait_until(work.child.has_ended)
        assert work.child.code == -number


@pytest.mark.parametrize("kind", ["burn", "revoke"])
def test_the_machine_can_suspend_and_the_work_goes_on(scratch, kind):
    with endless(scratch, kind) as work:
        suspend()
        assert work.goes_on() and work.goes_on()


def test_a_cpu_limit_ends_a_burn(scratch):
    with endless(scratch, "burn") as work:
        resource.prlimit(work.child.pid, resource.RLIMIT_CPU, (1, 1))
        work.wait_until(work.child.has_ended)
        assert work.child.code == -signal.SIGKILL


def test_release_all_ends_a_burn(scratch):
    with endless(scratch, "burn") as work, Child(lambda: RELEASE_ALL.write_text("1")) as root:
        work.wait_until(lambda: root.has_ended() and work.child.has_ended())
        assert root.succeeds() and work.child.code == 1


def test_a_container_can_be_paused(scratch):
    with cgroup() as group, endless(scratch, "burn") as work:
        (group / "cgroup.procs").write_text(str(work.child.pid))
        (group / "cgroup.freeze").write_text("1")
        work.wait_until(lambda: "frozen 1" in (group / "cgroup.events").read_text())
        (group / "cgroup.freeze").write_text("0")
        assert work.goes_on()


def test_a_request_and_the_timer_get_their_turn_during_a_burn(route, scratch):
    def send():
        with route(work.key) as cipher:
            assert cipher.encrypt(bytes(16), ENDLESS) == FRESH[:16]

    with endless(scratch, "burn") as work, Child(send) as sender:
        work.wait_until(sender.has_ended)
        assert sender.succeeds()
        work.wait_until(lambda: work.pad.limits() == [ENDLESS + 16] * 2)
        assert work.goes_on()


def mark(pad, lane_at, size):
    """Puts something to overwrite at both ends of each step, and returns a look at those places."""
    places = [lane_at + at for start in range(0, size, STEP)
              for at in (start, min(start + STEP, size) - 4)]
    for at in places:
        pad.write(at, b"left")
    return lambda: [pad.read(at, 4) != bytes(4) for at in places]


def test_a_caught_signal_neither_fails_a_burn_nor_starts_it_over(scratch):
    def burn():
        signal.signal(signal.SIGALRM, lambda *_: None)
        signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
        key.update(b"burn=0+%d" % size)

    size = 2 * STEP + 5000
    (pad,) = write_pair([scratch / "pad"], size, [FRESH, FRESH])
    left = mark(pad, pad.receive_at, size)
    with Key.from_file(pad.path) as key, Child(burn) as child:
        assert child.succeeds() and not any(left())


@pytest.mark.parametrize("finisher", ["the same key", "the next key", "a revoke"])
def test_a_burn_that_was_ended_can_be_finished(scratch, finisher):
    size = 3 * STEP + 5000
    (pad,) = write_pair([scratch / "pad"], size, [FRESH, FRESH])
    left = mark(pad, pad.receive_at, size)
    with Key.from_file(pad.path) as key:
        with Child(lambda: key.update(b"burn=0+%d" % size)) as child:
            while any(pad.receive_lane(0, 4)):
                assert not child.has_ended()
            os.kill(child.pid, signal.SIGTERM)
            wait_until(child.has_ended)
        assert child.code == -signal.SIGTERM and left()[-1]
        assert key.field("receive_burned") == size
        if finisher == "the next key":
            key.unlink()
        with when_free(pad.path) if finisher == "the next key" else key as last:
            if finisher != "a revoke":
                last.update(b"burned=0+%d" % size)
                assert not any(left())
    assert not any(left())


def test_unload_finishes_a_backlog_though_it_is_stopped(tool):
    size = 3 * STEP + PAGE
    pad = with_a_backlog(tool.dir, size)
    left = mark(pad, pad.send_at, size)
    tool("load", pad.path, "--name", "long")
    with tool.start("unload", "long") as unload:
        while any(pad.send_lane(0, 4)):
            assert unload.poll() is None
        unload.send_signal(signal.SIGSTOP)
        assert os.WIFSTOPPED(os.waitpid(unload.pid, os.WUNTRACED)[1])
        stopped_in_time = left()[-1]
        unload.send_signal(signal.SIGCONT)
    assert stopped_in_time and unload.returncode == 0 and not any(left())


def test_a_request_overwrites_its_own_pad_and_one_step_of_a_backlog(route, scratch):
    size = 2 * STEP + PAGE
    pad = with_a_backlog(scratch, size)
    left = mark(pad, pad.send_at, size)
    with Key.from_file(pad.path) as key, route(key) as cipher:
        assert cipher.encrypt(bytes(70000), size) == FRESH[:70000]
        assert pad.send_lane(size) == bytes(70000) + FRESH[70000:]
        assert left() == [False] * 2 + [True] * 4
    assert not any(left()) and pad.limits() == [size + 70000] * 2


def test_overwriting_that_failed_is_not_left_to_the_timer(route, pair):
    def send():
        resource.setrlimit(resource.RLIMIT_FSIZE, (LANES_AT, -1))
        with route(key) as cipher, fails("EFBIG"):
            cipher.encrypt(bytes(100), 100)

    pad = pair[0]
    with Key.from_file(pad.path) as key, route(key) as cipher:
        cipher.encrypt(bytes(100))
        in_child(send)
        spent = pad.send_lane(100, 100)
        assert key.cursor == 200 and any(spent)
        wait_until(lambda: pad.limits() == [200, 200])
        time.sleep(0.5)
        assert pad.send_lane(100, 100) == spent
        cipher.encrypt(bytes(100), 200)
        assert pad.send_lane(0, 300) == bytes(300)


@pytest.mark.skipif(FORMAT == 1, reason="NOT RUN: format 1 has no checksums to put back")
def test_what_the_timer_writes_is_charged_to_whoever_added_the_key(route, pair):
    pad = pair[0]
    table = pad.sum_at(0, 0) // PAGE * PAGE
    with cgroup() as group:
        (group / "cgroup.procs").write_text("0")
        with Key.from_file(pad.path) as key, route(key) as cipher:
            cipher.encrypt(bytes(3 * PAGE))
            punch(pad, table, table + PAGE)
            wait_until(lambda: pad.limits() == [3 * PAGE] * 2)
            assert any(pad.read(table, PAGE))
            assert cgroup_that_pays(pad.path, table) == group.stat().st_ino
