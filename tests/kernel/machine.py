# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What else goes on in a machine: other processes, suspend, cgroups, scanners and io_uring."""

import contextlib
import ctypes
import mmap
import os
import platform
import re
import select
import signal
import struct
import tempfile
import time
from pathlib import Path

from routes import start_child

libc = ctypes.CDLL(None, use_errno=True)
KERNEL = tuple(map(int, re.findall(r"\d+", platform.release())[:2]))
POWER, CGROUPS = Path("/sys/power"), Path("/sys/fs/cgroup")
FREEZE_FILESYSTEMS = POWER / "freeze_filesystems"
# Only there to end a hang. Under KASAN, one step of a burn can take many seconds.
PATIENCE = 150
# Longer than the module waits before it hands a reserve back.
SETTLE_DELAY = 5.5


def checked(result):
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def wait_until(condition, meanwhile=lambda: None):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        meanwhile()
        time.sleep(0.02)


class Child(contextlib.AbstractContextManager):
    """Runs `function` in a process that signals treat as they do any. It is killed at the end."""

    def __init__(self, function):
        def run():
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            function()

        self.pid, self.code = start_child(run), None

    def has_ended(self):
        if self.code is None and (found := os.waitpid(self.pid, os.WNOHANG))[0]:
            self.code = os.waitstatus_to_exitcode(found[1])
        return self.code is not None

    def is_blocked(self):
        """In a wait that a caught signal does not end."""
        return Path(f"/proc/{self.pid}/stat").read_text().rpartition(") ")[2][0] == "D"

    def succeeds(self):
        wait_until(self.has_ended)
        return self.code == 0

    def __exit__(self, *_):
        if not self.has_ended():
            os.kill(self.pid, signal.SIGKILL)
            os.waitpid(self.pid, 0)


def suspend(filesystems_too=False):
    """Freezes every task, as a suspend does, and thaws them at once. EBUSY: one would not."""
    if FREEZE_FILESYSTEMS.exists():
        FREEZE_FILESYSTEMS.write_text(str(int(filesystems_too)))
    Path("/sys/module/suspend/parameters/pm_test_delay").write_text("0")
    for name, value in [("pm_test", "freezer"), ("pm_freeze_timeout", str(1000 * PATIENCE)),
                        ("sync_on_suspend", "0"), ("state", "freeze")]:
        (POWER / name).write_text(value)


@contextlib.contextmanager
def cgroup():
    (CGROUPS / "cgroup.subtree_control").write_text("+memory")
    path = Path(tempfile.mkdtemp(dir=CGROUPS))
    try:
        yield path
    finally:
        for pid in (path / "cgroup.procs").read_text().split():
            (CGROUPS / "cgroup.procs").write_text(pid)
        path.rmdir()


def cgroup_that_pays(path, at):
    """The inode number of the cgroup to which a file's cached page is charged."""
    def word(table, index):
        with open(table, "rb", buffering=0) as file:
            return struct.unpack("Q", os.pread(file.fileno(), 8, 8 * index))[0]

    with open(path, "r+b") as file, \
            mmap.mmap(file.fileno(), 1, offset=at - at % mmap.PAGESIZE) as page:
        page.read(1)
        address = ctypes.addressof(ctypes.c_char.from_buffer(page))
        frame = word("/proc/self/pagemap", address // mmap.PAGESIZE) % (1 << 55)
        return word("/proc/kpagecgroup", frame)


class Scanner(contextlib.AbstractContextManager):
    """An on-access scanner of `path`. It sees only files that are opened after it starts."""

    ADD, REMOVE, IGNORED, SURVIVES_WRITES = 1, 2, 0x20, 0x40

    def __init__(self, path):
        class_content = 4
        self.path, self.fd = path, checked(libc.fanotify_init(class_content, os.O_RDONLY))
        self.mark(self.ADD | self.IGNORED | self.SURVIVES_WRITES)
        self.mark(self.ADD)

    def mark(self, flags):
        access_perm, at_fdcwd = ctypes.c_uint64(0x20000), -100
        checked(libc.fanotify_mark(self.fd, flags, access_perm, at_fdcwd, bytes(self.path)))

    @contextlib.contextmanager
    def busy(self):
        """Reads wait for its leave until the end of this, when it quits."""
        self.mark(self.REMOVE | self.IGNORED)
        with self:
            yield

    def start(self, function):
        def run():
            os.close(self.fd)
            function()

        return Child(run)

    def wait_for_a_read(self):
        assert select.select([self.fd], [], [], PATIENCE)[0]
        os.close(struct.unpack_from("IBBHQi", os.read(self.fd, 24))[5])

    def __exit__(self, *_):
        if self.fd is not None:
            os.close(self.fd)
        self.fd = None


class Timers(contextlib.AbstractContextManager):
    """An io_uring of this thread, in which a timer ends every 5 ms for 20 seconds."""

    COUNT = 4096

    def __init__(self):
        setup, enter, timeout, cq_ring, entries_at = 425, 426, 11, 0x8000000, 0x10000000
        params = ctypes.create_string_buffer(120)
        self.fd = checked(libc.syscall(setup, self.COUNT, params))
        _, tail, _, _, _, _, array = struct.unpack_from("7I", params, 40)
        self.tail = struct.unpack_from("2I", params, 80)[1]
        self.ring = mmap.mmap(self.fd, mmap.PAGESIZE, offset=cq_ring)
        times = (ctypes.c_int64 * (2 * self.COUNT))()
        with mmap.mmap(self.fd, array + 4 * self.COUNT) as ring, \
                mmap.mmap(self.fd, 64 * self.COUNT, offset=entries_at) as entries:
            for n in range(self.COUNT):
                times[2 * n : 2 * n + 2] = divmod(5_000_000 * (n + 1), 10**9)
                struct.pack_into("B3xi8xQI", entries, 64 * n, timeout, -1,
                                 ctypes.addressof(times) + 16 * n, 1)
                struct.pack_into("I", ring, array + 4 * n, n)
            struct.pack_into("I", ring, tail, self.COUNT)
            assert libc.syscall(enter, self.fd, self.COUNT, 0, 0, None, 0) == self.COUNT

    def ended(self):
        return struct.unpack_from("I", self.ring, self.tail)[0]

    def __exit__(self, *_):
        self.ring.close()
        os.close(self.fd)
