# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Debian's kernel source, for the kernels that we build and for checkpatch.pl."""

import shutil
from pathlib import Path

from . import apt, cache
from .host import run, say

PACKAGE = "linux-source-6.12"
_CHECKPATCH = ("checkpatch.pl", "spelling.txt", "const_structs.checkpatch")


def _fetch() -> Path:
    def fill(entry: Path) -> None:
        say(f"fetching {PACKAGE} into {cache.root()}")
        with apt.archive("bookworm", "amd64") as archive:
            (entry / "version").write_text(archive.version(PACKAGE))
            archive.unpack([PACKAGE], entry)
        (entry / f"usr/src/{PACKAGE}.tar.xz").rename(entry / "source.tar.xz")
        shutil.rmtree(entry / "usr")

    return cache.entry(PACKAGE, fill)


def version() -> str:
    return (_fetch() / "version").read_text()


def extract(into: Path, *paths: str) -> None:
    """Unpack the paths of the source tree that match these patterns, or all of it."""
    into.mkdir(exist_ok=True)
    run("tar", "-x", "-I", "xz -T0", "-f", _fetch() / "source.tar.xz", "-C", into,
        "--no-same-owner", "--strip-components=1", "--wildcards",
        *(f"{PACKAGE}/{path}" for path in paths))


def checkpatch() -> Path:
    """The path of checkpatch.pl, which has its word lists beside it."""
    def fill(entry: Path) -> None:
        extract(entry, *(f"scripts/{name}" for name in _CHECKPATCH))

    return cache.entry(f"checkpatch-{cache.key(version())}", fill) / "scripts/checkpatch.pl"
