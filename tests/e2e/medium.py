# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A medium that differs from its page cache, under one file of a real command.

The file plays the cache, and the medium is kept here. The command is stopped before each call that
could carry a page from one to the other, and the page is then carried for it.
"""

import os
import subprocess

from faults import SYNCS, Faults, release, stop, wait_until_stopped
from formats import PAGE
from harness import TIMEOUT


def pages_of(offset, size):
    return set(range(offset - offset % PAGE, offset + size, PAGE))


class Medium:
    """`data` is what the medium holds. It drops writes from the first for which `wears_out` holds.

    `ways` are the calls that get past the cache. Some filesystems quietly serve direct reads from
    the cache, and the cache keeps a page that is in use, so either may be missing.
    """

    def __init__(self, cli, name, data, wears_out=lambda write: False, ways=("direct", "fadvise")):
        self.cli, self.path, self.data = cli, cli.dir / name, bytearray(data)
        self.wears_out, self.ways = wears_out, ways
        self.worn, self.dirty, self.direct = False, set(), {}

    def follow(self, call):
        if call.name == "open":
            self.direct[call.result] = call.argument & os.O_DIRECT
        elif call.name == "pwrite" and call.path == str(self.path):
            self.worn |= self.wears_out(call)
            self.dirty |= pages_of(call.offset, call.size)

    def write_back(self):
        cache = self.path.read_bytes()
        self.data.extend(bytes(len(cache) - len(self.data)))
        for at in () if self.worn else self.dirty:
            self.data[at : at + PAGE] = cache[at : at + PAGE]
        self.dirty.clear()

    def fetch(self, offset, size):
        with open(self.path, "r+b") as cache:
            for at in pages_of(offset, size or len(self.data)) - self.dirty:
                os.pwrite(cache.fileno(), self.data[at : at + PAGE], at)

    def serve(self, call):
        if call.name in SYNCS.split():
            self.write_back()
        elif call.name == "pread":
            if self.direct[call.fd] and "direct" in self.ways:
                self.fetch(call.offset, call.size)
        elif call.argument == os.POSIX_FADV_DONTNEED and "fadvise" in self.ways:
            self.fetch(call.offset, call.size)

    def run(self, *args):
        """Runs a command, and then leaves in the file what the next machine would find there."""
        followed = 0
        with Faults(stop(f"pread fadvise {SYNCS}", path=self.path, onward=True)) as log:
            process = log.on(self.cli).start(*args, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
            try:
                while wait_until_stopped(process):
                    for call in log.calls()[followed:]:
                        self.follow(call)
                        followed += 1
                    self.serve(log.struck()[-1])
                    release(process)
                output = process.communicate(timeout=TIMEOUT)
            finally:
                process.kill()
        # A worn medium drops the removal of a name too.
        if self.path.exists() or self.worn:
            self.path.touch(0o600)
            self.path.write_bytes(self.data)
        return subprocess.CompletedProcess(args, process.returncode, *output)
