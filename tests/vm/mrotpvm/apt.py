# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Download and unpack Debian packages without touching the host's package state.

The host's apt settings, such as a proxy, apply. Its sources, pins, lists and hooks do not.
Nothing is installed and no maintainer script runs, so this needs neither root nor an emulator.
"""

import re
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from . import cache, mirror
from .host import VmError, run, tool

_KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")
_HINT = "check the network, or set MROTP_MIRROR to another Debian mirror"
# Long enough for one cold start to fetch the lists once, too short for them to go stale.
_LISTS_FRESH_SECONDS = 3600


class Archive:
    """One Debian suite for one architecture. Get it from `archive`."""

    def __init__(self, state: Path, suite: str, arch: str) -> None:
        self._state = state
        self._config = state / "apt.conf"
        for directory in ("lists/partial", "archives/partial", "empty"):
            (state / directory).mkdir(parents=True, exist_ok=True)
        (state / "status").touch()
        settings = {
            "Dir::State": state,
            "Dir::State::lists": state / "lists",
            "Dir::State::status": state / "status",
            "Dir::Cache": state,
            "Dir::Cache::archives": state / "archives",
            "Dir::Cache::pkgcache": state / "pkgcache.bin",
            "Dir::Etc::sourcelist": state / "sources.list",
            "Dir::Etc::sourceparts": state / "empty",
            "Dir::Etc::preferences": state / "empty/none",
            "Dir::Etc::preferencesparts": state / "empty",
            "APT::Architecture": arch,
            "APT::Architectures::": arch,
            "APT::Default-Release": suite if suite.endswith("-backports") else "",
            "APT::Install-Recommends": "false",
            "Acquire::Languages": "none",
            "Acquire::Retries": "3",
        }
        cleared = ("APT::Architectures", "APT::Update", "DPkg", "Acquire::Languages")
        self._config.write_text("".join(f"#clear {name};\n" for name in cleared)
                                + "".join(f'{k} "{v}";\n' for k, v in settings.items()))
        self._update(_sources(suite))

    def _apt(self, program: str, *arguments: str, cwd: Path | None = None) -> str:
        return run(tool(program), "-c", self._config, *arguments, cwd=cwd, hint=_HINT)

    def _update(self, sources: str) -> None:
        stamp = self._state / "updated"
        if (stamp.exists() and stamp.read_text() == sources
                and time.time() - stamp.stat().st_mtime < _LISTS_FRESH_SECONDS):
            return
        (self._state / "sources.list").write_text(sources)
        self._apt("apt-get", "update", "--error-on=any")
        stamp.write_text(sources)

    def depends(self, package: str) -> list[str]:
        """The real packages that `package` depends on directly."""
        return re.findall(r"^ +\|?Depends: ([^<\s]+)$", self._apt("apt-cache", "depends", package),
                          re.MULTILINE)

    def version(self, package: str) -> str:
        found = re.search(r"Candidate: (\d\S*)", self._apt("apt-cache", "policy", package))
        if not found:
            raise VmError(f"the mirror has no package {package}; {_HINT}")
        return found[1]

    def unpack(self, packages: Iterable[str], into: Path) -> None:
        """Unpack exactly these packages."""
        with tempfile.TemporaryDirectory(dir=self._state / "archives") as downloads:
            self._apt("apt-get", "download", *packages, cwd=Path(downloads))
            for deb in sorted(Path(downloads).glob("*.deb")):
                _extract(deb, into)

    def closure(self, packages: Iterable[str]) -> list[str]:
        """These packages and all that they need, as NAME=VERSION."""
        plan = self._apt("apt-get", "--simulate", "install", *packages)
        return [f"{name}={version}"
                for name, version in re.findall(r"^Inst (\S+) \((\S+)", plan, re.MULTILINE)]


def _sources(suite: str) -> str:
    if not _KEYRING.exists():
        raise VmError(f"{_KEYRING} is missing; run: scripts/deps vm")
    found = mirror.find()
    base = suite.removesuffix("-backports")
    rows = [(found.main, base), (found.security, f"{base}-security")]
    if suite != base:
        rows.append((found.main, suite))
    return "".join(f"deb [signed-by={_KEYRING}] {url} {name} main\n" for url, name in rows)


def _extract(deb: Path, into: Path) -> None:
    # Unlike `dpkg-deb -x`, this leaves the /lib -> usr/lib links of a merged tree in place.
    into.mkdir(parents=True, exist_ok=True)
    run("bash", "-o", "pipefail", "-c",
        'dpkg-deb --fsys-tarfile "$0" | tar -x --keep-directory-symlink --no-same-owner -C "$1"',
        deb, into, hint="check that the cache's disk has room")


@contextmanager
def archive(suite: str, arch: str) -> Iterator[Archive]:
    """Lock the private apt state of a suite and bring its lists up to date."""
    state = cache.root() / "apt" / f"{suite}-{arch}"
    with cache.locked(state):
        shutil.rmtree(state / "archives", ignore_errors=True)
        yield Archive(state, suite, arch)
