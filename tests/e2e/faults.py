# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Logs the command's system calls, and makes chosen ones go wrong.

    with Faults(fail(errno.ENOSPC, WRITES, path="out", nth=3)) as faults:
        faults.on(cli)("decrypt", "-p", "bob.pad", "-o", "out", "in", code=SYSTEM)
    assert not faults.calls(SYNCS)

Leaving the block fails the test if a fault never fired, unless that fault is `optional`. The work
is done by tests/faults/shim.c, which is preloaded into the command. It sees nothing of what the
module does in the kernel. tests/faults/calls.c gives the name of each call: aliases share one, so
that "open" is also open64(), openat() and __open_2().

Every kind of fault takes these arguments, which choose the calls that it strikes:

    calls     names, separated by spaces. The default is every call.
    path      a shell pattern for the call's file, or for the new name in a link or a rename. A
              relative pattern may match in any directory. A file with no name yet is "DIR/#*".
    span      (start, end): only reads and writes that touch these bytes of the file.
    nth       strike the nth of the calls that match, counting from 1 in each process.
    onward    and strike every later one too.
    after     strike once the call has been made, instead of before it.
    optional  the fault need not fire; `Faults.fired` says whether it did.
"""

import copy
import errno
import itertools
import os
import signal
import struct
import tempfile
import time
from typing import NamedTuple

from harness import BUILD, TIMEOUT

LIBRARY = BUILD / "faults.so"
READS = "read pread"
WRITES = "write pwrite"
SYNCS = "fsync fdatasync syncfs"
NAMES = "link rename unlink mkdir rmdir symlink"
KEYS = "add_key request_key keyctl"
# With "open", which may create a file, these are all the calls that change what a disk holds.
CHANGES = f"{WRITES} {SYNCS} {NAMES} fallocate truncate"

RECORD = struct.Struct("=16s14q")  # struct record in tests/faults/shim.c
NEVER = (1 << 63) - 1


class Call(NamedTuple):
    name: str
    pid: int
    thread: int
    number: int  # among all the calls of its process, from 1, so it can serve as `nth`
    fd: int  # -1 if the call names its file, or has none
    inode: int  # 0 if there is no such file
    mode: int  # as in stat(2), so it tells a file from a directory or a pipe
    offset: int  # in the file; -1 in a pipe
    size: int  # as requested
    argument: int  # the flags of open, or the operation of fcntl, ioctl, keyctl or fadvise
    result: int  # as the command saw it; a failure is a negative errno
    path: str  # absolute
    target: str  # the new name, in a link or a rename
    data: bytes  # what was really written or read, with Faults(data=True)


class Fault:
    """What to do, and to which calls. The functions below make one."""

    def __init__(self, action, value, calls="", *, path="", span=(0, 0), nth=1, onward=False,
                 after=False, optional=False):
        path = str(path)
        pattern = path if path[:1] in ("", "/", "*") else f"*/{path}"
        numbers = [int(value), int(after), nth, NEVER if onward else nth, *span]
        self.rule = "\t".join([action, *map(str, numbers), f" {calls} " if calls else "", pattern])
        self.optional = optional


def fail(error, calls="", **which):
    """The call is not made, and gives this errno. With `after`, it is made and still fails."""
    return Fault("fail", error, calls, **which)


def kill(number, calls="", **which):
    """The process gets this signal."""
    return Fault("signal", number, calls, **which)


def drop(calls=WRITES, **which):
    """The call is not made, but reports success."""
    return Fault("drop", 0, calls, **which)


def stop(calls="", **which):
    """The whole process stops there. See wait_until_stopped() and release()."""
    return kill(signal.SIGSTOP, calls, **which)


def delay(seconds, calls="", **which):
    """The call takes this much longer."""
    return Fault("delay", seconds * 1e6, calls, **which)


def unreadable(path, start, end, **which):
    """Every read that touches these bytes of the file gives EIO, as on a bad sector."""
    return fail(errno.EIO, READS, path=path, span=(start, end), onward=True, **which)


def wait_until_stopped(process):
    """Whether a process from Cli.start() came to a stop(). It is False if it ended instead."""
    deadline = time.monotonic() + TIMEOUT
    while process.poll() is None:
        if os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOHANG | os.WNOWAIT):
            try:
                if os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WNOHANG):
                    return True
            except ChildProcessError:
                pass  # It has ended, as poll() is about to find.
        assert time.monotonic() < deadline, "the command neither stopped nor ended"
        time.sleep(0.001)
    return False


def release(process):
    process.send_signal(signal.SIGCONT)


class Faults:
    """Some faults, or none, and the log of every command that runs with them.

    There are three ways to run a command so: on(cli), `wrap=faults.wrap`, or with `faults.env`
    added to its environment. The log can be read during the block and after it.
    """

    def __init__(self, *faults, data=False):
        assert LIBRARY.exists(), "run `make guest` first"
        self.faults, self._calls, self._strikes, self._parsed = faults, [], [], 0
        self._log = tempfile.NamedTemporaryFile(prefix="mrotp-calls-", buffering=0)
        os.chmod(self._log.name, 0o622)  # The command may run as another user.
        self.env = {
            "LD_PRELOAD": str(LIBRARY),
            "FAULTS_LOG": self._log.name,
            "FAULTS_DATA": "1" if data else "",
            "FAULTS_RULES": "\n".join(fault.rule for fault in faults),
        }
        self.wrap = ["env", *(f"{name}={value}" for name, value in self.env.items())]

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self._read_log()
        self._log.close()
        if not failure:
            assert self._calls or self._strikes, "no command ran with these faults"
            for fault in self.faults:
                assert fault.optional or self.struck(fault), f"never fired: {fault.rule!r}"

    def on(self, cli):
        """A copy of a harness.Cli whose commands run with these faults."""
        other = copy.copy(cli)
        other.env = {**cli.env, **self.env}
        return other

    def calls(self, names=""):
        """The calls that have returned, in that order: all, or those with one of these names."""
        self._read_log()
        return [call for call in self._calls if not names or call.name in names.split()]

    def struck(self, fault=None):
        """The calls at which this fault fired, or any fault. They have no result and no data."""
        self._read_log()
        return [call for which, call in self._strikes if fault is None or which is fault]

    @property
    def fired(self):
        return bool(self.struck())

    def _read_log(self):
        if self._log.closed:
            return
        self._log.seek(self._parsed)
        log, at = self._log.read(), 0
        while at + RECORD.size <= len(log):
            name, rule, *numbers, path_size, target_size, data_size = RECORD.unpack_from(log, at)
            ends = list(itertools.accumulate([at + RECORD.size, path_size, target_size, data_size]))
            if ends[-1] > len(log):
                break
            path, target, data = (log[start:end] for start, end in zip(ends, ends[1:]))
            call = Call(name.rstrip(b"\0").decode(), *numbers, os.fsdecode(path),
                        os.fsdecode(target), data)
            if rule < 0:
                self._calls.append(call)
            else:
                self._strikes.append((self.faults[rule], call))
            at = ends[-1]
        self._parsed += at


def at_each_call(make, *args, **which):
    """Yields Faults for the first matching call, then the second, until one does not fire.

        for faults in at_each_call(kill, signal.SIGKILL, SYNCS):
            faults.on(cli)("move", "old.pad", "new.pad", code=None)

    In the last round the command thus runs undisturbed. The first round must fire.
    """
    for nth in itertools.count(1):
        with Faults(make(*args, nth=nth, optional=nth > 1, **which)) as faults:
            yield faults
        if not faults.fired:
            return
