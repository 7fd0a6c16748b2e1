# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A throwaway copy of the Debian system. Commands in it run natively, so compiling is fast."""

import shutil
import subprocess
from pathlib import Path

from mrotpvm.host import CHECKOUT, run, tool

from shell import Shell

# Without a process namespace of its own, so that programs can tell that they are in a chroot.
_ENTER = """
    set -e
    for name in $2; do mount --rbind "/$name" "$0/$name"; done
    exec env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin HOME=/root chroot "$0" bash -c "$1"
"""


def clone(into: Path, commit: str = "") -> None:
    """The last commit, as a newcomer gets it; or an earlier one."""
    run(tool("git", "test"), "-c", f"safe.directory={CHECKOUT}", "clone", "-q", "--no-hardlinks",
        CHECKOUT, into)
    if commit:
        run("git", "checkout", "-q", commit, cwd=into)


class Chroot(Shell):
    """It has the user alice, who may use sudo, and reaches apt's mirror as the host does."""

    def __init__(self, base: Path, root: Path, log: Path, uid: int = 1000) -> None:
        super().__init__(log)
        self.root = root
        run("cp", "-a", "--reflink=auto", base, root)
        for name in ("etc/hosts", "etc/resolv.conf"):
            (root / name).unlink(missing_ok=True)
            shutil.copyfile(f"/{name}", root / name)
        (root / "etc/apt/apt.conf.d/host").write_text(run("apt-config", "dump", "Acquire"))
        self(f"useradd -m -u {uid} -s /bin/bash alice\n"
             "echo 'alice ALL=NOPASSWD: ALL' >/etc/sudoers.d/alice")

    def command(self, script: str, mounts: str = "dev proc") -> list[str]:
        return [tool("unshare"), "--mount", "sh", "-c", _ENTER, str(self.root), script, mounts]

    def execute(self, script: str) -> tuple[int, str]:
        result = subprocess.run(self.command(script),
                                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                stderr=subprocess.STDOUT, text=True, errors="replace")
        return result.returncode, result.stdout

    def release(self, series: str) -> str:
        """The full name of the installed kernel of a series, such as 6.1."""
        return next((self.root / "usr/lib/modules").glob(f"{series}.*")).name
