# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The kernels that the runner knows, by name."""

import platform

from . import custom, stock, trees
from .host import VmError
from .kernel import Kernel

NAMES = ("6.1", "6.12", "kunit", "debug", "newest", "arm64")
DEFAULT = "6.12"


def prepare(name: str) -> Kernel:
    """Return the kernel `name`, fetching or building whatever the cache lacks."""
    if platform.machine() != "x86_64":
        raise VmError(f"the VM runner needs an x86-64 host, and this is {platform.machine()}")
    if name == "6.1":
        return Kernel(name, stock.fetch(name, "bookworm", "amd64"))
    if name == "6.12":
        return Kernel(name, stock.fetch(name, "bookworm", "6.12-amd64"))
    if name in ("kunit", "debug"):
        return Kernel(name, custom.build(name))
    if name == "newest":
        return Kernel(name, stock.fetch(name, "trixie-backports", "amd64"),
                      toolchain=trees.trixie_toolchain())
    if name == "arm64":
        return Kernel(name, stock.fetch(name, "bookworm", "6.12-arm64"), arch="arm64",
                      root=trees.arm64_root())
    raise VmError(f"there is no kernel '{name}'; choose from {', '.join(NAMES)}")
