# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The releases, built from the history into build/.

Run as a program, this builds their modules too. A guest can build nothing.
"""

import fcntl
import subprocess
import tempfile
from pathlib import Path

KERNEL = "6.12"
ROOT = Path(__file__).resolve().parents[2]


class Release:
    def __init__(self, name: str, commit: str, format: int) -> None:
        self.name, self.commit, self.format = name, commit, format
        self.tree = ROOT / "build/compat" / commit
        self.command = self.tree / "build/mrotp"
        self.example = self.tree / "build/roundtrip"
        self.library = self.tree / "build/libmrotp.so.1"
        self.client = self.tree / "build/client"
        self.module = self.tree / "build/kmod" / KERNEL / "mrotp.ko"

    def __str__(self) -> str:
        return self.name

    def in_history(self) -> bool:
        probe = f"git cat-file -e {self.commit}^{{commit}}"
        return not subprocess.call(probe, shell=True, cwd=ROOT, stderr=subprocess.DEVNULL)

    def build(self) -> None:
        """The command, and two programs with the release's own header and library."""
        self.tree.parent.mkdir(parents=True, exist_ok=True)
        with open(f"{self.tree}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if self.client.exists() or not self.in_history():
                return
            self.tree.mkdir(exist_ok=True)
            with tempfile.NamedTemporaryFile() as archive:
                subprocess.run(["git", "archive", "-o", archive.name, self.commit], cwd=ROOT,
                               check=True)
                self.run("tar", "-xf", archive.name)
            self.run("make", "-sj2", "B=build", "CFLAGS=-O1 -g", "all")
            self.run("cc", "-Iinclude", "-o", self.example, "userspace/examples/roundtrip.c",
                     "-Lbuild", "-lmrotp")
            self.run("cc", "-Iinclude", "-o", self.client, ROOT / "tests/compat/client.c",
                     "-Lbuild", "-lmrotp")

    def run(self, *command: str | Path) -> None:
        subprocess.run(command, cwd=self.tree, check=True)


# Each with the newest format that it knows.
RELEASE_1_0 = Release("1.0", "b494266", 1)
RELEASE_1_1 = Release("1.1", "f781cc7", 2)
RELEASES = [RELEASE_1_0, RELEASE_1_1]

if __name__ == "__main__":
    for release in RELEASES:
        release.build()
        if release.example.exists():
            release.run(ROOT / "tests/vm/run", "--kernel", KERNEL, "--source", release.tree,
                        "--build")
