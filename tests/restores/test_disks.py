# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Real filesystems go back under a guest whose TPM, QEMU's, does not."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from formats import Message, assert_disjoint
from harness import PAD, ROOT, TIMEOUT

sys.path.append(str(ROOT / "tests/vm"))

from mrotpvm import catalog, kmod  # noqa: E402
from mrotpvm.guest import Guest  # noqa: E402
from mrotpvm.host import tool as program  # noqa: E402
from mrotpvm.options import Options  # noqa: E402

MEET = """
    chown alice: /home/alice
    alice gen --size 64K --pin alice.pad bob.pad
    cp /home/alice/bob.pad /mnt/share/bob.pad
"""


class Computer:
    def __init__(self, cli, filesystem):
        self.cli, self.disk, self.kernel = cli, cli.dir / "disk", catalog.prepare("6.12")
        with open(self.disk, "wb") as disk:
            disk.truncate(128 << 20)
        subprocess.run([program(f"mkfs.{filesystem}"), "-q", self.disk], check=True)
        (cli.dir / "tpm").mkdir()

    def boot(self, script):
        """The TPM keeps its memory from one boot to the next."""
        control = self.cli.dir / "control"
        control.unlink(missing_ok=True)
        tpm = subprocess.Popen(["swtpm", "socket", "--tpm2", "--tpmstate", "dir=tpm",
                                "--ctrl", "type=unixio,path=control"], cwd=self.cli.dir)
        try:
            deadline = time.monotonic() + TIMEOUT
            while not control.exists():
                assert tpm.poll() is None and time.monotonic() < deadline
                time.sleep(0.01)
            script = f". {Path(__file__).with_name('account')}\n{script}\numount /home/alice"
            options = Options(["bash", "-c", script], kmod.build(self.kernel), [self.disk],
                              share=self.cli.dir, tpm=control)
            with Guest(self.kernel, options) as guest:
                assert guest.wait() == 0, guest.stderr().decode()
        finally:
            tpm.kill()
            tpm.wait()

    def result(self, name, status=0):
        """What a command that the guest recorded has written, and has said."""
        said = self.cli.read(f"{name}.err").decode()
        assert int(self.cli.read(f"{name}.status")) == status, said
        return self.cli.read(name), said

    def refused(self, name, cause):
        out, said = self.result(name, PAD)
        assert not out and json.loads(said.splitlines()[-1])["cause"] == cause

    def check_all_open(self, **routes):
        messages = []
        for name, route in routes.items():
            message, said = self.result(name)
            assert f"via {route}" in said and self.cli.decrypt(message, "--burn") == b"text\n"
            messages += Message(message).ranges()
        assert_disjoint(messages)


@pytest.fixture
def ext4(tool):
    return Computer(tool, "ext4")


def test_an_ext4_image_from_before_the_anchoring_is_restored(ext4):
    mount = "mount /dev/vda /home/alice\n"
    ext4.boot(mount + MEET + "record doctor alice doctor -p alice.pad")
    assert b"alice.pad is not anchored\n" in ext4.result("doctor")[0]
    shutil.copy(ext4.disk, ext4.cli.dir / "image")
    ext4.boot(mount + """
        record forbidden outsider anchor --json -p alice.pad
        alice anchor -p alice.pad
        record first alice encrypt -v --via alg -p alice.pad
        alice load alice.pad
        record second alice encrypt -v --via dev -k alice
        record outside outsider encrypt --json -k alice
        record third alice encrypt -v --via alg -k alice
        record fourth alice encrypt -v --via alg -k alice
        alice unload alice
    """)
    ext4.refused("forbidden", "tpm_denied")
    ext4.refused("outside", "tpm_denied")

    shutil.copy(ext4.cli.dir / "image", ext4.disk)
    ext4.boot(mount + """
        record refused alice encrypt --json -p alice.pad
        record unloaded alice load --json alice.pad
        alice recover -p alice.pad
        record after alice encrypt -v --via alg -p alice.pad
    """)
    ext4.refused("refused", "old_copy")
    ext4.refused("unloaded", "old_copy")
    ext4.check_all_open(first="alg", second="dev", third="alg", fourth="alg", after="alg")


def test_a_btrfs_snapshot_is_rolled_back(tool):
    btrfs = Computer(tool, "btrfs")
    btrfs.boot("""
        mkdir /tmp/top
        mount /dev/vda /tmp/top
        btrfs subvolume create /tmp/top/home
        mount -o subvol=home /dev/vda /home/alice
    """ + MEET + """
        record doctor alice doctor -p alice.pad
        alice anchor -p alice.pad
        record first alice encrypt -v --via alg -p alice.pad
        btrfs subvolume snapshot /tmp/top/home /tmp/top/old
        for name in second third fourth; do
            record $name alice encrypt -v --via dev -p alice.pad
        done
        umount /home/alice
        mount -o subvol=old /dev/vda /home/alice
        record refused alice encrypt --json -p alice.pad
        alice recover -p alice.pad
        record after alice encrypt -v --via alg -p alice.pad
        umount /tmp/top
    """)
    assert b"not anchored, and its filesystem has snapshots" in btrfs.result("doctor")[0]
    btrfs.refused("refused", "old_copy")
    btrfs.check_all_open(first="alg", second="dev", third="dev", fourth="dev", after="alg")
