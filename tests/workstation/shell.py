# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs shell text on a system under test, and keeps a transcript."""

import shlex
from abc import ABC, abstractmethod
from pathlib import Path

# All that a package or `make install` could have left. The tests' own files are passed over.
_LEFTOVERS = r"""
    find / /home -xdev \( -path /tmp -o -path /srv -o -path /var/log -o -path '/home/*' \) -prune \
        -o -iname '*mrotp*' ! -path /etc/dkms/mrotp.conf -print
    grep -l mrotp /lib/modules/*/modules.{dep,alias} /etc/ld.so.cache || true
"""


class Shell(ABC):
    def __init__(self, log: Path) -> None:
        self._log = log

    @abstractmethod
    def execute(self, script: str) -> tuple[int, str]:
        """Run bash text as root, and return its status and all that it printed."""

    def __call__(self, script: str, status: int = 0) -> str:
        """The script stops at its first failure, and must end with `status`."""
        got, output = self.execute(f"set -eo pipefail\n{script}")
        with self._log.open("a") as log:
            log.write(f"# {script.strip()}\n{output}[{got}]\n\n")
        assert got == status, f"exit status {got}, not {status}, from: {script}\n{output}"
        return output

    def alice(self, script: str, status: int = 0) -> str:
        """The same in a new login, through PAM."""
        return self(shlex.join(["su", "-l", "alice", "-c", f"set -eo pipefail\n{script}"]), status)

    def assert_no_leftovers(self) -> None:
        found = self(_LEFTOVERS)
        assert not found, f"left behind:\n{found}"

    def assert_built_for(self, *releases: str) -> None:
        for release in releases:
            assert self(f"dkms status mrotp -k {release}").strip().endswith(": installed")
            assert self(f"modinfo -k {release} -F vermagic mrotp").split()[0] == release
