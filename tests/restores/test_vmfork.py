# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""
One saved guest is resumed several times. QEMU cannot save a guest that has a 9p mount, so this one
has only an initramfs.
"""

import base64
import contextlib
import json
import re
import shutil
import socket
import subprocess
import sys
import time
import uuid
from pathlib import Path

import pytest

from formats import Message, assert_disjoint
from harness import BUILD, PAD, ROOT, TIMEOUT

sys.path.append(str(ROOT / "tests/vm"))

from mrotpvm import catalog, cpio, kernel_log, kmod, qemu  # noqa: E402

FIRST_ID = str(uuid.UUID(int=1))


def write_initramfs(kernel, directory):
    tree = directory / "tree"
    programs = [Path(shutil.which(name)) for name in ("busybox", "keyctl")] + [BUILD / "mrotp"]
    needed = subprocess.check_output(["ldd", *programs[1:]], text=True)
    libraries = re.findall(r"\s(/\S+) \(", needed)
    modules = [next(kernel.modules.rglob(f"{name}.ko")) for name in ("af_alg", "algif_skcipher")]
    for source, target in [
        (Path(__file__).with_name("vmfork-init"), "init"),
        *((path, f"bin/{path.name}") for path in programs),
        *((path, path[1:]) for path in libraries),
        *((path, f"modules/{n}.ko") for n, path in enumerate([*modules, kmod.build(kernel)[0]])),
    ]:
        (tree / target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, tree / target)
    cpio.write(tree, directory / "initramfs")


class Machine(contextlib.ExitStack):
    def __init__(self, kernel, directory, generation, *more):
        super().__init__()
        self.log = directory / "kernel.log"
        (self.shell, theirs), (self.monitor, its) = socket.socketpair(), socket.socketpair()
        process = subprocess.Popen(
            ["setpriv", "--pdeathsig", "KILL", *qemu.machine(kernel), "-nodefaults", "-m", "256M",
             "-display", "none", "-no-reboot", "-kernel", kernel.image,
             "-initrd", directory / "initramfs",
             "-append", f"console=ttyS0 {qemu.KERNEL_ARGUMENTS}",
             "-serial", f"file:{self.log}", "-device", f"vmgenid,guid={generation}",
             "-chardev", f"socket,id=shell,fd={theirs.fileno()}", "-serial", "chardev:shell",
             "-chardev", f"socket,id=qmp,fd={its.fileno()}", "-mon", "chardev=qmp,mode=control",
             *more], pass_fds=[theirs.fileno(), its.fileno()], cwd=directory)
        self.callback(process.wait)
        self.callback(process.kill)
        for ours, other in (self.shell, theirs), (self.monitor, its):
            self.enter_context(ours).settimeout(TIMEOUT)
            other.close()
        self.replies = self.monitor.makefile()
        self.ask("qmp_capabilities")

    def ask(self, command, **arguments):
        self.monitor.sendall(json.dumps({"execute": command, "arguments": arguments}).encode())
        while "return" not in (reply := json.loads(self.replies.readline())):
            assert "error" not in reply, reply
        return reply["return"]

    def wait_until(self, query, status):
        deadline = time.monotonic() + TIMEOUT
        while (now := self.ask(query).get("status")) != status:
            assert now != "failed" and time.monotonic() < deadline
            time.sleep(0.05)

    def result(self, status=0):
        output = b""
        while not (end := re.search(rb"status (\d+)\n$", output)):
            output += (more := self.shell.recv(4096))
            assert more, self.log.read_text()
        assert int(end[1]) == status, output
        return output[: end.start()].decode().strip()

    def __call__(self, line, status=0):
        self.shell.sendall(line.encode() + b"\n")
        return self.result(status)

    def send(self, route, pad="-k alice"):
        """The pad that a message has used."""
        assert f"via {route}" in self(f"echo text | mrotp encrypt -v --via {route} {pad} -o sent")
        return Message(base64.b64decode(self("base64 sent"))).ranges()


@pytest.fixture(scope="module", params=["6.1", "6.12"])
def resume(request, tmp_path_factory):
    """Resumes the saved guest under a generation id. It has a pad loaded, and a letter to open."""
    kernel, directory = catalog.prepare(request.param), tmp_path_factory.mktemp("vmfork")
    write_initramfs(kernel, directory)
    with Machine(kernel, directory, FIRST_ID) as machine:
        machine.result()
        machine("mrotp gen --size 64K alice.pad bob.pad && mrotp load alice.pad && "
                "echo hello | mrotp encrypt -p bob.pad -o letter && "
                "head -c 64 /dev/urandom | keyctl padd mrotp raw @u")
        machine.send("alg")
        machine.ask("migrate", uri="exec:cat >saved")
        machine.wait_until("query-migrate", "completed")

    @contextlib.contextmanager
    def resumed(generation):
        with Machine(kernel, directory, generation, "-incoming", "exec:cat saved") as machine:
            machine.wait_until("query-status", "running")
            yield machine
            assert not kernel_log.first_report(machine.log.read_text())

    return resumed


def test_without_a_new_id_two_machines_use_the_same_pad(resume):
    """The control: it is the notice, and nothing else about resuming, that stops a key."""
    used = []
    for _ in range(2):
        with resume(FIRST_ID) as machine:
            used.append(machine.send("alg"))
    assert used[0] == used[1]


def test_with_a_new_id_neither_sends_until_it_is_told_to(resume):
    used = []
    for _ in range(2):
        with resume("auto") as machine:
            machine("until dmesg | grep -q 'mrotp: this virtual machine was forked'; do :; done")
            machine("sleep 6")  # Only a key that has settled would take pad.
            before = json.loads(machine("mrotp status --json"))
            for words in "--via alg -k alice", "--via dev -k alice", "-p alice.pad":
                said = machine(f"echo text | mrotp encrypt --json {words} >refused", PAD)
                assert json.loads(said)["cause"] == "vm_forked" and "mrotp recover" in said
                assert machine("wc -c <refused") == "0"
            assert "refuses to encrypt" in machine("dmesg")
            keys = json.loads(machine("mrotp status --json"))
            assert [key["forked"] for key in keys] == [1, 1]
            assert [key["send_used"] for key in keys] == [key["send_used"] for key in before]
            assert machine("mrotp decrypt -k alice --burn letter") == "hello"

            # A key that is loaded later is not held to it, and nor is a file that was not loaded.
            machine.send("dev", "-p bob.pad")
            machine("mrotp unload alice && "
                    f"mrotp recover -p alice.pad --to {used[-1][1] if used else 1} && "
                    "mrotp load alice.pad")
            used += machine.send("alg")
            machine("mrotp unload alice && mrotp unload raw && rmmod mrotp")
    assert_disjoint(used)
