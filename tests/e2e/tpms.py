# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A software TPM for one test, and a relay before it that counts commands and can fail them."""

import collections
import contextlib
import os
import shutil
import socket
import struct
import subprocess
import tempfile
import threading
import time
from pathlib import Path

from harness import TIMEOUT

DEFINE, UNDEFINE, WRITE, READ = 0x12A, 0x122, 0x137, 0x14E


def tally_files(pad_id):
    return list(Path("/dev/shm").glob(f"mrotp-{os.geteuid()}-{pad_id.hex()}-?"))


def lose_tallies(pad_id):
    """As a reboot does."""
    for path in tally_files(pad_id):
        path.unlink()


def receive(connection):
    """One command or response, whose size is in its header."""
    data = connection.recv(10, socket.MSG_WAITALL)
    more = struct.unpack_from(">I", data, 2)[0] - 10 if data else 0
    return data + (connection.recv(more, socket.MSG_WAITALL) if more else b"")


class Tpm(contextlib.ExitStack):
    """`answer` takes a command's code, and may return a response code to give in its place."""

    def __init__(self):
        super().__init__()
        # The path of a socket must be short.
        self.dir = Path(self.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        self.name = f"swtpm:path={self.dir}/relay"
        self.counts, self.answer = collections.Counter(), lambda code: None
        self.start()
        self.callback(self.stop)
        (self.dir / "relay.ctrl").symlink_to("tpm.ctrl")
        listener = self.enter_context(socket.socket(socket.AF_UNIX))
        listener.bind(str(self.dir / "relay"))
        listener.listen()
        self.callback(listener.shutdown, socket.SHUT_RDWR)
        threading.Thread(target=self.serve, args=[listener], daemon=True).start()

    def start(self):
        (self.dir / "state").mkdir(exist_ok=True)
        self.process = subprocess.Popen(
            ["setpriv", "--pdeathsig", "KILL", "swtpm", "socket", "--tpm2",
             "--tpmstate", f"dir={self.dir}/state", "--flags", "not-need-init,startup-clear",
             "--server", f"type=unixio,path={self.dir}/tpm",
             "--ctrl", f"type=unixio,path={self.dir}/tpm.ctrl"], stderr=subprocess.DEVNULL)
        deadline = time.monotonic() + TIMEOUT
        while True:
            with socket.socket(socket.AF_UNIX) as probe:
                if not probe.connect_ex(str(self.dir / "tpm.ctrl")) and (self.dir / "tpm").exists():
                    return
            assert self.process.poll() is None and time.monotonic() < deadline
            time.sleep(0.002)

    def stop(self):
        """As by a power cut."""
        self.process.kill()
        self.process.wait()
        for name in "tpm", "tpm.ctrl":
            (self.dir / name).unlink(missing_ok=True)

    def clear(self):
        self.stop()
        shutil.rmtree(self.dir / "state")
        self.start()

    def serve(self, listener):
        while True:
            try:
                client = listener.accept()[0]
            except OSError:
                return
            # A client may be killed at any moment.
            with client, contextlib.suppress(OSError, struct.error):
                if command := receive(client):
                    client.sendall(self.respond(command))

    def respond(self, command):
        code = struct.unpack_from(">I", command, 6)[0]
        if failure := self.answer(code):
            return struct.pack(">HII", 0x8001, 10, failure)
        self.counts[code] += 1
        with socket.socket(socket.AF_UNIX) as tpm:
            tpm.connect(str(self.dir / "tpm"))
            tpm.sendall(command)
            return receive(tpm)

    def tool(self, name, *words, **options):
        """One of tpm2-tools."""
        return subprocess.run([f"tpm2_{name}", "-T", f"swtpm:path={self.dir}/tpm", *words],
                              capture_output=True, timeout=TIMEOUT, **{"check": True, **options})

    def indices(self):
        return self.tool("getcap", "handles-nv-index").stdout.decode().split()[1::2]
