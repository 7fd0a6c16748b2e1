# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Paths, messages and child processes on the machine that runs the guests."""

import os
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

VM_DIR = Path(__file__).resolve().parents[1]
CHECKOUT = VM_DIR.parents[1]
BUILD = CHECKOUT / "build"

# A make that started us must not steer the kernel's makefiles with its own variables.
_MAKE_VARIABLES = {"MAKEFLAGS", "MFLAGS", "MAKELEVEL", "MAKEOVERRIDES", "ARCH", "CROSS_COMPILE"}


class VmError(Exception):
    """A failure of the runner or the guest kernel. The text gives the cause and next step."""


def say(message: str) -> None:
    print(f"vm: {message}", file=sys.stderr, flush=True)


@contextmanager
def heartbeat(progress: Callable[[], str], seconds: float = 30) -> Iterator[None]:
    """Say `progress()` at intervals, for as long as the block runs."""
    done = threading.Event()

    def beat() -> None:
        while not done.wait(seconds):
            say(progress())

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def tool(name: str, group: str = "vm") -> str:
    """Find a program that `scripts/deps GROUP` installs."""
    found = shutil.which(name, path=f"{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin")
    if not found:
        raise VmError(f"{name} is not installed; run: scripts/deps {group}")
    return found


def run(*command: str | Path, cwd: Path | None = None, env: Mapping[str, str] | None = None,
        hint: str = "fix the error above and run this again") -> str:
    """Run a command and return its stdout and stderr, which are shown only if it fails."""
    words = [str(word) for word in command]
    environment = {k: v for k, v in os.environ.items() if k not in _MAKE_VARIABLES}
    result = subprocess.run(words, cwd=cwd, env={**environment, "LC_ALL": "C", **(env or {})},
                            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, text=True, errors="replace", umask=0o022)
    if result.returncode:
        sys.stderr.write(result.stdout)
        raise VmError(f"{Path(words[0]).name} exited with {result.returncode}; {hint}")
    return result.stdout


def make() -> list[str]:
    """The start of a quiet, parallel make command."""
    return ["make", "-s", f"-j{len(os.sched_getaffinity(0))}"]
