# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The programs that a guest runs."""

from pathlib import Path

from . import cache
from .host import BUILD, CHECKOUT, make, run, say, tool
from .kernel import Kernel


def directory(kernel: Kernel) -> Path:
    """Where the programs for this kernel's guests are built."""
    return BUILD / "arm64" if kernel.arch == "arm64" else BUILD


def cross_build(kernel: Kernel) -> None:
    """Build the programs for a guest that cannot run the host's; do nothing for the others."""
    if kernel.arch != "arm64":
        return
    compiler = tool("aarch64-linux-gnu-gcc", "slow")
    output = directory(kernel)
    with cache.locked(output):
        say("cross-building userspace for arm64")
        run(*make(), f"B={output.relative_to(CHECKOUT)}", f"CC={compiler} --sysroot={kernel.root}",
            "guest", cwd=CHECKOUT,
            env={"PKG_CONFIG_SYSROOT_DIR": str(kernel.root),
                 "PKG_CONFIG_LIBDIR": f"{kernel.root}/usr/lib/aarch64-linux-gnu/pkgconfig"})
