# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Debian systems to try mrotp on. Each is made once, and callers must not change it."""

from pathlib import Path

from mrotpvm import cache, mirror
from mrotpvm.host import run, say, tool

_SUITE = "bookworm"
# What the packages depend on is here because the guest has no network. The libraries' headers are
# not, so that `make install` has to get them.
_PACKAGES = """
    systemd-sysv udev dbus libpam-systemd sudo e2fsprogs keyutils openssl initramfs-tools zstd dkms
    linux-image-amd64 linux-headers-amd64 linux-image-6.12-amd64 linux-headers-6.12-amd64
    libc6-dev libgmp10 libjansson4 libkeyutils1 libssl3 libunistring2 libxxhash0
""".split()
# DKMS runs depmod, which would take an emulated machine minutes over all of Debian's drivers.
_DPKG = [
    *(f"path-exclude=*/lib/modules/*/kernel/{part}/*"
      for part in ("drivers", "fs", "net", "sound")),
    *(f"path-include=*/lib/modules/*/kernel/{part}*" for part in (
        "drivers/virtio/", "drivers/block/virtio_blk", "drivers/char/virtio_console",
        "fs/ext4/", "fs/jbd2/", "fs/mbcache", "fs/autofs/")),
]
_SETUP = """
    set -e
    mkdir -p "$1/etc/initramfs-tools/conf.d" "$1/usr/share/initramfs-tools/modules.d"
    printf '%s\\n' MODULES=list RESUME=none >"$1/etc/initramfs-tools/conf.d/small"
    printf '%s\\n' virtio_pci virtio_blk virtio_console ext4 crc32c_generic \\
        >"$1/usr/share/initramfs-tools/modules.d/virtio"
"""


def _install(suite: str, packages: list[str], options: list[str]) -> Path:
    def fill(entry: Path) -> None:
        say(f"installing Debian {suite} into {cache.root()}")
        found = mirror.find()
        run(tool("mmdebstrap", "hosts"), "--mode=root", "--variant=apt",
            f"--include={','.join(packages)}", *options, suite, entry / "root",
            f"deb {found.main} {suite} main", f"deb {found.security} {suite}-security main",
            hint="check the network, and that this runs as root")

    return cache.entry(f"debian-{cache.key(suite, packages, options)}", fill) / "root"


def tree() -> Path:
    """A workstation with systemd, DKMS, and two kernels with their headers."""
    return _install(_SUITE, _PACKAGES,
                    [f"--setup-hook={_SETUP}", *(f"--dpkgopt={option}" for option in _DPKG)])


def bare(suite: str) -> Path:
    """No more than it takes to clone the project and type the README's commands."""
    return _install(suite, ["passwd", "sudo", "git", "make", "ca-certificates"], [])
