# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Build kernel modules out of tree, leaving the sources untouched."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from . import cache
from .host import CHECKOUT, VmError, make, run, say, tool
from .kernel import Kernel

_PARTS = ("Kbuild", "include", "mrotp", "kunit")
_SUFFIXES = (".c", ".h", ".S")
_CHROOT = """
    set -e
    mount --rbind /dev "$0/dev"
    mount --rbind /proc "$0/proc"
    mount --bind "$1" "$0/kernel"
    mount --bind "$2" "$0/module"
    shift 2
    PATH=/usr/sbin:/usr/bin:/sbin:/bin TMPDIR=/module exec chroot "$0" "$@"
"""


def build(kernel: Kernel, source: Path | None = None) -> list[Path]:
    """Build the modules of the tree `source` in its build/kmod/KERNEL and return their files.

    The default tree is $MROTP_SOURCE, or else this checkout.
    """
    source = (source or Path(os.environ.get("MROTP_SOURCE") or CHECKOUT)).resolve()
    if not (source / "Kbuild").is_file():
        raise VmError(f"{source} has no Kbuild; name a copy of the tree, or pass --no-module")
    directory = source / "build/kmod" / kernel.name
    arguments = ["W=1", "KCFLAGS=-Werror", *(["MROTP_KUNIT=1"] if kernel.has_kunit else [])]
    stamp, recipe = directory / "built", cache.key(kernel, arguments)
    with cache.locked(directory):
        _copy_sources(source, directory, stamp)
        if not stamp.exists() or stamp.read_text() != recipe:
            say(f"building the module for {kernel.release}")
            _make(kernel, directory, arguments)
            stamp.write_text(recipe)
        # A line is MODULE.ko or MODULE.o, absolute or relative, depending on the version.
        names = {Path(line).stem for line in (directory / "modules.order").read_text().splitlines()}
        return sorted(path for path in directory.rglob("*.ko") if path.stem in names)


def _sources(tree: Path) -> set[Path]:
    paths = (path for part in _PARTS for path in (tree / part, *(tree / part).glob("**/*")))
    return {path.relative_to(tree) for path in paths
            if path.is_file() and not path.name.endswith(".mod.c")
            and (path.suffix in _SUFFIXES or path.name in ("Kbuild", "Makefile"))}


def _copy_sources(source: Path, directory: Path, stamp: Path) -> None:
    """Mirror the sources by content, so that make sees as new exactly what differs."""
    wanted = _sources(source)
    for name in _sources(directory) - wanted:
        stamp.unlink(missing_ok=True)
        (directory / name).unlink()
    for name in wanted:
        data, copy = (source / name).read_bytes(), directory / name
        if not copy.exists() or copy.read_bytes() != data:
            stamp.unlink(missing_ok=True)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(data)


def _make(kernel: Kernel, directory: Path, arguments: Sequence[str]) -> None:
    hint = "fix the error above, or if a compiler is missing run: scripts/deps vm"
    command: list[str | Path]
    if kernel.toolchain:
        as_root = ["--map-root-user"] if os.geteuid() else []
        headers = Path("/kernel") / kernel.headers.relative_to(kernel.directory)
        command = [tool("unshare"), "--mount", *as_root, "sh", "-c", _CHROOT, kernel.toolchain,
                   kernel.directory, directory, *make(), "-C", headers, "M=/module"]
        hint = "fix the error above; this kernel's chroot needs root or user namespaces"
    else:
        command = [*make(), "-C", kernel.headers, f"M={directory}"]
    output = run(*command, *arguments, "modules",
                 hint=hint + (" slow" if kernel.arch == "arm64" else ""))
    sys.stderr.writelines(line for line in output.splitlines(keepends=True)
                          if not line.startswith("Skipping BTF"))
    if "WARNING: modpost" in output:
        (directory / "Module.symvers").unlink(missing_ok=True)
        raise VmError("modpost warned about the module; fix the warning above")
