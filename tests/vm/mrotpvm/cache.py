# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Directories that are slow to make, kept outside the checkout and shared between runs."""

import fcntl
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .host import say


def root() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(os.environ.get("MROTP_CACHE") or Path(base) / "mrotp").resolve()


def key(*inputs: object) -> str:
    """A short name for the things that an entry is made from."""
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:12]


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Keep other runners away from `directory`, which need not exist."""
    directory.parent.mkdir(parents=True, exist_ok=True)
    with open(f"{directory}.lock", "w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            say(f"waiting for another run to finish with {directory}")
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def entry(name: str, fill: Callable[[Path], None]) -> Path:
    """Return the entry `name`, first having `fill` make its contents if it is missing.

    An entry gets its name only when it is whole, so what `fill` makes must survive a rename.
    """
    final = root() / name
    if final.exists():
        return final
    with locked(final):
        if final.exists():
            return final
        for abandoned in root().glob(f"{name}.partial-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        partial = Path(tempfile.mkdtemp(prefix=f"{name}.partial-", dir=root()))
        try:
            fill(partial)
            partial.chmod(0o755)
            partial.rename(final)
        finally:
            shutil.rmtree(partial, ignore_errors=True)
    return final
