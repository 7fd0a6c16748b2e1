# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""QEMU's command line."""

import os
import re
from pathlib import Path

from .host import CHECKOUT, VmError, tool
from .kernel import Kernel
from .options import Options

KERNEL_ARGUMENTS = (
    # Stop at the first report, and turn the panic into QEMU's exit.
    "panic=-1 panic_on_warn=1 oops=panic "
    # Show only warnings until `init` runs; after that, drop nothing written to /dev/kmsg.
    "loglevel=5 printk.devkmsg=on "
    # An emulated processor on a busy host is slow, which is neither a stall nor a broken timer.
    "no_timer_check tsc=reliable watchdog_thresh=60 rcupdate.rcu_cpu_stall_timeout=120 "
    # QEMU reuses translated code only at the same address; this halves the cost of an exec.
    "norandmaps mitigations=off "
    # Registering 512 BSD terminals that nothing uses is a third of the debug kernel's boot.
    "pty.legacy_count=0"
)
# With a thread for each processor, QEMU 7.2 can run a breakpoint that the kernel has just patched
# away, which is an oops. Emulated, "fast" string copies go a byte at a time, and a fifth paging
# level is only cost.
X86_EMULATION = ("-accel", "tcg,thread=single", "-cpu", "max,erms=off,fsrm=off,la57=off")


def kvm_works() -> bool:
    """A /dev/kvm can exist where the processor cannot back it."""
    if not re.search(r"^flags.*\b(vmx|svm)\b", Path("/proc/cpuinfo").read_text(), re.MULTILINE):
        return False
    try:
        os.close(os.open("/dev/kvm", os.O_RDWR))
    except OSError:
        return False
    return True


def _escape(path: Path) -> str:
    return str(path.resolve()).replace(",", ",,")


def machine(kernel: Kernel) -> list[str]:
    if kernel.arch == "arm64":
        # Emulating the standard pointer-authentication cipher would dominate the run time.
        return [tool("qemu-system-aarch64", "slow"), "-machine", "virt", "-accel", "tcg",
                "-cpu", "max,pauth-impdef=on"]
    # The default machine computes its interrupt routing in ACPI bytecode for each device, which
    # takes minutes under KASAN. This one has a table.
    words = [tool("qemu-system-x86_64"), "-machine", "q35,sata=off,smbus=off"]
    if kvm_works():
        return [*words, "-accel", "kvm", "-cpu", "host"]
    return [*words, *X86_EMULATION]


def _export(tag: str, path: Path, writable: bool = False) -> list[str]:
    return ["-virtfs", f"local,path={_escape(path)},mount_tag={tag},security_model=none,"
                       f"multidevs=remap,readonly={'off' if writable else 'on'}"]


def command(kernel: Kernel, options: Options, directory: Path) -> list[str]:
    """Boot `directory`/initramfs, and write kernel.log, stdout and stderr beside it."""
    console = "ttyAMA0" if kernel.arch == "arm64" else "ttyS0"
    words = [*machine(kernel), "-nodefaults", "-no-user-config", "-display", "none", "-no-reboot",
             "-smp", str(options.cpus), "-m", options.memory,
             "-kernel", str(kernel.image), "-initrd", str(directory / "initramfs"),
             "-append", f"console={console} {KERNEL_ARGUMENTS} {options.append}",
             "-chardev", f"file,id=log,path={_escape(directory / 'kernel.log')}",
             "-serial", "chardev:log"]
    if not kernel.sees_host:
        return words
    words += ["-device", "virtio-serial-pci,max_ports=4",
              *_export("root", kernel.root), *_export("checkout", CHECKOUT),
              *_export("modules", kernel.modules / "kernel")]
    for number, stream in enumerate(("stdout", "stderr"), start=1):
        words += ["-chardev", f"file,id={stream},path={_escape(directory / stream)}",
                  "-device", f"virtserialport,chardev={stream},nr={number}"]
    if options.command is None:
        words += ["-chardev", "stdio,id=terminal,signal=off",
                  "-device", "virtconsole,chardev=terminal"]
    if options.share:
        if not options.share.is_dir():
            raise VmError(f"{options.share} is not a directory; create it to share it")
        # An export can be mounted only once at a time. The second is for tests that need two.
        for tag in ("share", "share-again"):
            words += _export(tag, options.share, writable=True)
    if options.tpm:
        words += ["-chardev", f"socket,id=tpm,path={_escape(options.tpm)}",
                  "-tpmdev", "emulator,id=tpm,chardev=tpm", "-device", "tpm-tis,tpmdev=tpm"]
        # With a TPM's log, SeaBIOS's ACPI tables reach down to where QEMU 7.2 puts the initramfs.
        words += ["-bios", "qboot.rom"]
    for disk in options.disks:
        if not disk.is_file():
            raise VmError(f"there is no disk image {disk}; make one with truncate and mkfs.ext4")
        words += ["-drive", f"file={_escape(disk)},format=raw,if=virtio"]
    return words
