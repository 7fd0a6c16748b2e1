# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The first release, built from the history into build/.

Run as a program, this builds the release's module too. A guest can build nothing.
"""

import fcntl
import subprocess
import tempfile
from pathlib import Path

COMMIT = "b494266"
KERNEL = "6.12"
ROOT = Path(__file__).resolve().parents[2]
TREE = ROOT / "build/compat" / COMMIT
COMMAND = TREE / "build/mrotp"
EXAMPLE = TREE / "build/roundtrip"
MODULE = TREE / "build/kmod" / KERNEL / "mrotp.ko"


def in_history() -> bool:
    probe = f"git cat-file -e {COMMIT}^{{commit}}"
    return not subprocess.call(probe, shell=True, cwd=ROOT, stderr=subprocess.DEVNULL)


def build() -> None:
    """The command, and the example with the release's own header and library."""
    TREE.parent.mkdir(parents=True, exist_ok=True)
    with open(f"{TREE}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if EXAMPLE.exists() or not in_history():
            return
        TREE.mkdir(exist_ok=True)
        with tempfile.NamedTemporaryFile() as archive:
            subprocess.run(["git", "archive", "-o", archive.name, COMMIT], cwd=ROOT, check=True)
            subprocess.run(["tar", "-xf", archive.name], cwd=TREE, check=True)
        subprocess.run(["make", "-sj2", "B=build", "CFLAGS=-O1", "all"], cwd=TREE, check=True)
        subprocess.run(["cc", "-Iinclude", "-o", EXAMPLE, "userspace/examples/roundtrip.c",
                        "-Lbuild", "-lmrotp"], cwd=TREE, check=True)


if __name__ == "__main__":
    build()
    if EXAMPLE.exists():
        subprocess.run([ROOT / "tests/vm/run", "--kernel", KERNEL, "--source", TREE, "--build"],
                       check=True)
