# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Small Debian file trees: a newer compiler's chroot, and the root of arm64 guests."""

import os
from pathlib import Path

from . import apt, cache
from .host import run, say, tool

_SHELL = "base-files bash dash coreutils diffutils findutils grep sed mawk".split()
_TOOLCHAIN = _SHELL + "make gcc gcc-14 libc6-dev libelf1t64 libssl3t64 pahole".split()
_ARM64 = _SHELL + """
    busybox-static libc-bin util-linux bsdutils mount kmod procps tar gzip xz-utils
    python3 python3-pytest keyutils kcapi-tools e2fsprogs dmsetup
    libc6-dev libkeyutils-dev libssl-dev libgmp-dev libunistring-dev libxxhash-dev libjansson-dev
    libtss2-dev
""".split()
# Sample files for the tests. The programs that these packages go with are not needed.
_ARM64_DATA = ["bowtie2-examples", "emboss-test"]


def _unpack(tree: Path, suite: str, arch: str, packages: list[str], data: list[str]) -> None:
    say(f"fetching a Debian {suite} tree for {arch} into {cache.root()}")
    for name in ("bin", "sbin", "lib", "lib64"):
        (tree / "usr" / name).mkdir(parents=True)
        (tree / name).symlink_to(f"usr/{name}")
    with apt.archive(suite, arch) as archive:
        archive.unpack(archive.closure(packages) + data, tree)
    (tree / "usr/bin/awk").symlink_to("mawk")
    # Seen from the host, as a sysroot is, an absolute link would lead out of the tree.
    for link in list((tree / "usr").rglob("*")):
        if link.is_symlink() and (target := link.readlink()).is_absolute():
            link.unlink()
            link.symlink_to(os.path.relpath(tree / target.relative_to("/"), link.parent))


def trixie_toolchain() -> Path:
    def fill(tree: Path) -> None:
        _unpack(tree, "trixie", "amd64", _TOOLCHAIN, [])
        for mount_point in ("dev", "proc", "kernel", "module"):
            (tree / mount_point).mkdir(exist_ok=True)

    return cache.entry(f"tree-trixie-{cache.key(_TOOLCHAIN)}", fill)


def arm64_root() -> Path:
    def fill(tree: Path) -> None:
        emulator = tool("qemu-aarch64-static", "slow")
        _unpack(tree, "bookworm", "arm64", _ARM64, _ARM64_DATA)
        # Otherwise every boot would compile Python's library again.
        run(emulator, "-L", tree, tree / "usr/bin/python3", "-I", "-m", "compileall", "-q",
            "-s", tree, "-p", "/", *tree.glob("usr/lib/python3*"))

    return cache.entry(f"tree-arm64-{cache.key(_ARM64, _ARM64_DATA)}", fill)
