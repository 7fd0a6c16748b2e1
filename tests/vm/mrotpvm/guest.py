# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""One boot of a guest: start it, follow its output, and judge or kill it.

    kernel = catalog.prepare("6.12")
    with Guest(kernel, Options(["my-test"], modules=kmod.build(kernel))) as guest:
        guest.wait_for(b"ready")
        guest.power_cut()
"""

import secrets
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from types import TracebackType
from typing import BinaryIO

from . import initramfs, kernel_log, qemu
from .host import BUILD, VmError, tool
from .kernel import Kernel
from .options import Options

_POLL_SECONDS = 0.02


class Guest:
    """A context manager. Leaving it ends QEMU, and deletes the logs unless something failed.

    QEMU writes the guest's output to files, so it never waits for a reader, and all that was
    written before a power cut can be read after it.
    """

    def __init__(self, kernel: Kernel, options: Options) -> None:
        (BUILD / "vm").mkdir(parents=True, exist_ok=True)
        self.directory = Path(tempfile.mkdtemp(prefix=f"{kernel.name}-", dir=BUILD / "vm"))
        self.log_path = self.directory / "kernel.log"
        self.keep_logs = False
        self._timeout = options.timeout
        self._token = secrets.token_hex(8)
        try:
            self._process = self._start(kernel, options)
        except BaseException:
            shutil.rmtree(self.directory)
            raise
        self._started = time.monotonic()

    def _start(self, kernel: Kernel, options: Options) -> "subprocess.Popen[bytes]":
        initramfs.write(kernel, options, self._token, self.directory / "initramfs")
        for name in ("kernel.log", "stdout", "stderr"):
            (self.directory / name).touch()
        # However the thread that started QEMU ends, QEMU ends with it.
        command = [tool("setpriv"), "--pdeathsig", "KILL",
                   *qemu.command(kernel, options, self.directory)]
        stdio = None if options.command is None else subprocess.DEVNULL
        with (self.directory / "qemu.log").open("wb") as log:
            return subprocess.Popen(command, stdin=stdio, stdout=stdio, stderr=log)

    def __enter__(self) -> "Guest":
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None,
                 traceback: TracebackType | None) -> None:
        self._kill()
        if self.keep_logs or isinstance(error, Exception):
            (self.directory / "initramfs").unlink()
        else:
            shutil.rmtree(self.directory)

    def stdout(self) -> bytes:
        """All that the command has written so far."""
        return (self.directory / "stdout").read_bytes()

    def stderr(self) -> bytes:
        return (self.directory / "stderr").read_bytes()

    def log(self) -> str:
        return self.log_path.read_text(errors="replace")

    def wait_for(self, text: bytes) -> None:
        """Return once `text` is in the command's stdout. Raise VmError if it never comes."""
        for _ in self._polls():
            if text in self.stdout():
                return
        raise self._failure(f"the command exited with {self._verdict()} before it wrote {text!r}")

    def wait(self, stdout: BinaryIO | None = None, stderr: BinaryIO | None = None) -> int:
        """Copy the command's output as it comes, and return its exit status.

        Raise VmError on a kernel report, a leak, a time-out or a guest that ends early.
        """
        with open(self.directory / "stdout", "rb") as out, \
                open(self.directory / "stderr", "rb") as err:
            for _ in self._polls():
                for source, sink in ((out, stdout), (err, stderr)):
                    if sink and (data := source.read()):
                        sink.write(data)
                        sink.flush()
        return self._verdict()

    def power_cut(self) -> None:
        """SIGKILL QEMU. Raise VmError if the kernel had reported something by then."""
        self._kill()
        self._check_log()

    def _kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def _polls(self) -> Iterator[None]:
        """Yield while QEMU runs, and once more after it has ended."""
        while self._process.poll() is None:
            yield
            if self._timeout and time.monotonic() - self._started > self._timeout:
                self.power_cut()
                raise self._failure(f"timed out after {self._timeout:g} s "
                                    "(raise --timeout if the command is only slow)")
            time.sleep(_POLL_SECONDS)
        yield

    def _check_log(self) -> None:
        report = kernel_log.first_report(self.log())
        if report:
            raise self._failure(f"the guest reported: {report}")

    def _verdict(self) -> int:
        self._check_log()
        if self._process.returncode:
            complaint = (self.directory / "qemu.log").read_text(errors="replace").strip()
            raise self._failure(f"QEMU exited with {self._process.returncode}: {complaint}")
        status = kernel_log.exit_status(self.log(), self._token)
        if status is None:
            raise self._failure("the guest stopped without giving its success token")
        return status

    def _failure(self, reason: str) -> VmError:
        self.keep_logs = True
        return VmError(f"{reason}; see {self.log_path}")
