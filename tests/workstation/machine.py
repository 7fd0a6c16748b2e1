# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The Debian system as a virtual machine: its own kernels, systemd, and / and /home on ext4."""

import base64
import os
import shutil
import socket
import subprocess
from pathlib import Path

from mrotpvm import kernel_log, qemu
from mrotpvm.host import run, tool

from chroot import Chroot
from shell import Shell

# Only there to end a hang, on a busy host without KVM.
_TIMEOUT = 900
_AGENT_UNIT = """\
[Unit]
After=systemd-user-sessions.service systemd-logind.service multi-user.target
[Service]
ExecStart=/srv/agent
[Install]
WantedBy=graphical.target
"""
_KERNEL_ARGUMENTS = (
    "root=/dev/vda ro console=ttyS0 panic=-1 panic_on_warn=1 oops=panic "
    # Unit names and no colours, for the checks that read the console.
    "systemd.show_status=1 systemd.status_unit_format=name systemd.log_color=0 "
    "systemd.mask=serial-getty@ttyS0.service systemd.default_timeout_start_sec=600 "
    # As in tests/vm: emulation is slow, and faster where addresses repeat.
    "no_timer_check tsc=reliable watchdog_thresh=60 rcupdate.rcu_cpu_stall_timeout=120 "
    "norandmaps mitigations=off modprobe.blacklist=kvm_amd,kvm_intel"
)


class Machine(Shell):
    def __init__(self, system: Chroot, directory: Path, logs: Path) -> None:
        """Make the disks from `system`, which this uses up."""
        super().__init__(logs / "machine.log")
        self._system, self._logs = system, logs
        self._boots = 0
        self._qemu: subprocess.Popen[bytes] | None = None
        self.disks = [directory / "root.img", directory / "home.img"]

        root = system.root
        shutil.copy(Path(__file__).with_name("agent"), root / "srv")
        (root / "etc/systemd/system/agent.service").write_text(_AGENT_UNIT)
        (root / "etc/fstab").write_text("/dev/vda / ext4 rw 0 0\n/dev/vdb /home ext4 rw 0 0\n")
        (root / "etc/hostname").write_text("localhost\n")
        system("systemctl enable agent; systemctl mask timers.target e2scrub_reap")
        home = (root / "home").rename(directory / "home")
        (root / "home").mkdir()
        for tree, disk, size in zip((root, home), self.disks, ("3G", "256M")):
            run(tool("mkfs.ext4", "test"), "-q", "-d", tree, disk, size)

    @property
    def _console(self) -> Path:
        return self._logs / f"console-{self._boots}.log"

    def boot(self, series: str) -> None:
        self._boots += 1
        release, boot = self._system.release(series), self._system.root / "boot"
        self._socket, theirs = socket.socketpair()
        self._socket.settimeout(_TIMEOUT)
        self._answers = self._socket.makefile("rb")
        processor = ["-accel", "kvm", "-cpu", "host"] if qemu.kvm_works() else qemu.X86_EMULATION
        command = [
            tool("setpriv"), "--pdeathsig", "KILL", tool("qemu-system-x86_64"),
            *processor, "-nodefaults", "-display", "none", "-no-reboot", "-smp", "2",
            "-m", "2G", "-kernel", f"{boot}/vmlinuz-{release}",
            "-initrd", f"{boot}/initrd.img-{release}", "-append", _KERNEL_ARGUMENTS,
            "-serial", f"file:{self._console}", "-device", "virtio-serial-pci",
            "-chardev", f"socket,id=agent,fd={theirs.fileno()}",
            "-device", "virtserialport,chardev=agent,name=agent"]
        for disk in self.disks:
            command += ["-drive", f"file={disk},format=raw,if=virtio"]
        with theirs:
            self._qemu = subprocess.Popen(command, stdin=subprocess.DEVNULL,
                                          pass_fds=[theirs.fileno()])
        assert self._answers.readline() == b"ready\n", f"no boot; see {self._console}"
        assert self("uname -r").strip() == release

    def _send(self, script: str) -> None:
        self._socket.sendall(base64.b64encode(os.fsencode(script)) + b"\n")

    def execute(self, script: str) -> tuple[int, str]:
        self._send(script)
        answer = self._answers.readline()
        assert answer, f"the machine has stopped; see {self._console}"
        status, _, output = answer.partition(b" ")
        return int(status), base64.b64decode(output).decode(errors="replace")

    def shut_down(self) -> str:
        """Power off in good order, and return what the console showed since the boot."""
        assert self._qemu
        self._send("systemctl poweroff")
        self._qemu.wait(_TIMEOUT)
        self.close()
        console = self._console.read_text(errors="replace")
        assert not kernel_log.first_report(console), f"the kernel complained; see {self._console}"
        assert "reboot: Power down" in console, f"no power-off; see {self._console}"
        return console

    def close(self) -> None:
        if self._qemu:
            self._qemu.kill()
            self._qemu.wait()
            self._answers.close()
            self._socket.close()
        self._qemu = None
