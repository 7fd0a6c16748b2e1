# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Build the debug kernel that debug.config describes."""

import shutil
from pathlib import Path

from . import cache, kconfig, source
from .host import VM_DIR, VmError, make, run, say, tool

_CONFIG = VM_DIR / "debug.config"


def build() -> Path:
    """The cache entry for this configuration and source version."""
    wanted = kconfig.parse(_CONFIG.read_text())

    def fill(entry: Path) -> None:
        for program in ("make", "gcc", "flex", "bison", "bc"):
            tool(program, "debug-kernel")
        say("building the debug kernel, once; this takes about 15 minutes on two cores")
        tree, objects = entry / "source", entry / "objects"
        source.extract(tree)
        _configure(tree, objects, wanted)
        _make(tree, objects, "bzImage", "modules")
        _keep(tree, objects, entry)
        shutil.rmtree(tree)
        shutil.rmtree(objects)

    return cache.entry(f"kernel-debug-{cache.key(source.version(), sorted(wanted.items()))}", fill)


def _make(tree: Path, objects: Path, *targets: str) -> str:
    return run(*make(), "-C", tree, f"O={objects}", "KBUILD_BUILD_USER=mrotp",
               "KBUILD_BUILD_HOST=mrotp", *targets,
               hint="if a tool or header is missing, run: scripts/deps debug-kernel")


def _configure(tree: Path, objects: Path, wanted: dict[str, str]) -> None:
    config = objects / ".config"
    _make(tree, objects, "tinyconfig")
    with config.open("a") as file:
        file.writelines(f"{name}={value}\n" for name, value in wanted.items())
    _make(tree, objects, "olddefconfig")
    dropped = kconfig.dropped(wanted, kconfig.parse(config.read_text()))
    if dropped:
        raise VmError(f"olddefconfig dropped {', '.join(dropped)}; "
                      f"add what they depend on to {_CONFIG}")


def _keep(tree: Path, objects: Path, entry: Path) -> None:
    """Copy out the image, the modules and what building more modules needs."""
    shutil.copyfile(objects / "arch/x86/boot/bzImage", entry / "image")
    run(tree / "scripts/package/install-extmod-build", entry / "headers", cwd=objects,
        env={"srctree": str(tree), "SRCARCH": "x86", "CC": "gcc", "HOSTCC": "gcc"})
    shutil.copyfile(objects / ".config", entry / "headers/.config")
    _make(tree, objects, f"INSTALL_MOD_PATH={entry}", "DEPMOD=true", "modules_install")
    modules = next((entry / "lib/modules").iterdir())
    (modules / "build").unlink()
    (modules / "kernel").mkdir(exist_ok=True)
