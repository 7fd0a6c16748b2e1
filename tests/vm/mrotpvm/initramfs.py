# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Assemble the initramfs of one run: the scripts in guest/, the job and the modules."""

import os
import shlex
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import cpio, userspace
from .host import BUILD, CHECKOUT, VM_DIR, VmError, run, tool
from .kernel import Kernel
from .options import Options

# What `init` needs before it can reach the host's files.
_BOOT_MODULES = ("virtio_pci", "virtio_console", "9pnet_virtio", "9p", "overlay")
# Root too has a fresh home, so that nothing in the host's /root affects a test.
_USERS = {"root": 0, "alice": 1000, "bob": 1001}
_PATH = "/run/vm/bin:/usr/sbin:/usr/bin:/sbin:/bin:/usr/local/sbin:/usr/local/bin"


def write(kernel: Kernel, options: Options, token: str, archive: Path) -> None:
    with tempfile.TemporaryDirectory(dir=archive.parent) as name:
        tree = Path(name)
        shutil.copytree(VM_DIR / "guest", tree / "vm")
        (tree / "vm" / ("init" if kernel.sees_host else "init-alone")).rename(tree / "init")
        busybox = kernel.root / "bin/busybox"
        if not busybox.exists():
            raise VmError(f"{busybox} is missing; run: scripts/deps vm")
        shutil.copy(busybox, tree / "vm")
        (tree / "vm/job").write_text(_job(kernel, options, token))
        (tree / "vm/private").write_bytes(b"".join(bytes(p) + b"\0" for p in _private_paths()))
        _add_accounts(tree / "etc")
        _add_modules(kernel, options, tree)
        cpio.write(tree, archive)


def _job(kernel: Kernel, options: Options, token: str) -> str:
    """Shell text that sets the scripts' variables and leaves the command in "$@"."""
    programs = userspace.directory(kernel)
    env = {"PATH": f"{programs}:{_PATH}", "HOME": "/home/root", "USER": "root",
           "LOGNAME": "root", "LANG": "C.UTF-8",
           "MROTP_VM": kernel.name, "MROTP_BUILD": str(programs)}
    if options.command is None:
        env["TERM"] = os.environ.get("TERM", "vt100")
    variables = {"checkout": str(CHECKOUT), "release": kernel.release, "token": token,
                 "share": "yes" if options.share else "",
                 "interactive": "yes" if options.command is None else ""}
    command = ["/usr/bin/env", "-i", *(f"{k}={v}" for k, v in {**env, **options.env}.items()),
               *(options.command or ["bash", "--norc", "-i"])]
    if not kernel.sees_host:
        if options.command is None or options.share or options.disks or options.env:
            raise VmError(f"the {kernel.name} kernel only runs a busybox command; choose another")
        command = list(options.command)
    return ("".join(f"{name}={shlex.quote(value)}\n" for name, value in variables.items())
            + f"set -- {shlex.join(command)}\n")


def _private_paths() -> Iterator[Path]:
    """What would keep the guest's ordinary users from reading the checkout."""
    yield from (CHECKOUT, *CHECKOUT.parents[:-1])
    skipped = {CHECKOUT / ".git", BUILD / "vm", BUILD / "kmod"}
    for parent, directories, files in os.walk(CHECKOUT):
        directories[:] = [name for name in directories if Path(parent, name) not in skipped]
        for name in directories + files:
            try:
                mode = os.lstat(path := Path(parent, name)).st_mode
            except FileNotFoundError:
                continue
            if mode >> 6 & 0o5 & ~mode:
                yield path


def _add_accounts(etc: Path) -> None:
    accounts = [(name, uid, f"/home/{name}") for name, uid in _USERS.items()]
    accounts.append(("nobody", 65534, "/nonexistent"))
    etc.mkdir()
    (etc / "passwd").write_text("".join(f"{name}:x:{uid}:{uid}::{home}:/bin/bash\n"
                                        for name, uid, home in accounts))
    (etc / "group").write_text("".join(f"{name}:x:{uid}:\n" for name, uid, _ in accounts))
    (etc / "nsswitch.conf").write_text("passwd: files\ngroup: files\nhosts: files\n")


def _add_modules(kernel: Kernel, options: Options, tree: Path) -> None:
    """Index the kernel's modules with ours. Of its own, only those for booting are copied."""
    modules = tree / "lib/modules" / kernel.release
    shutil.copytree(kernel.modules, modules, ignore=shutil.ignore_patterns("kernel"))
    (modules / "extra").mkdir()
    for module in options.modules:
        shutil.copy(module, modules / "extra")
    (modules / "kernel").symlink_to(kernel.modules / "kernel")
    run(tool("depmod"), "-C", os.devnull, "-b", tree, kernel.release)

    if kernel.sees_host:
        _add_boot_modules(kernel, options, tree)
    (modules / "kernel").unlink()
    (modules / "kernel").mkdir()


def _add_boot_modules(kernel: Kernel, options: Options, tree: Path) -> None:
    wanted = _BOOT_MODULES + (("virtio_blk",) if options.disks else ())
    plan = run(tool("modprobe"), "-C", os.devnull, "-d", tree, "-S", kernel.release,
               "--show-depends", "-a", *wanted)
    files = dict.fromkeys(line.removeprefix("insmod ").strip() for line in plan.splitlines()
                          if line.startswith("insmod "))
    (tree / "boot").mkdir()
    for order, file in enumerate(files):
        shutil.copy(file, tree / f"boot/{order:02}.ko")
