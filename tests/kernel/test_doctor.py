# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Break the guest in each way that `mrotp doctor` tells apart, then put it back.

A refused signature cannot be undone without a reboot, so tests/workstation causes that.
"""

import contextlib
import errno
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from checkup import doctor, refusing
from harness import ROUTE, VM

pytestmark = [
    pytest.mark.root,
    pytest.mark.skipif(not VM, reason="NOT RUN: these unload modules, so only in tests/vm/run"),
]

RELEASE = os.uname().release
MODULES = Path("/lib/modules", RELEASE)
DKMS = Path("/var/lib/dkms/mrotp")
DEVICE = Path("/dev/mrotp")
RESTRICT = Path("/proc/sys/crypto/af_alg_restrict")
RULES = Path("/etc/modprobe.d/doctor.conf")
# Each before those that it needs.
AF_ALG = ["algif_hash", "algif_skcipher", "af_alg"]


def run(*command):
    subprocess.run(command, check=True)


def loaded(module):
    return Path("/sys/module", module, "initstate").exists()


class Guest:
    """Changes to the system. Each leaves its undoing on the stack."""

    def __init__(self, stack):
        self.undo = stack.callback

    def write(self, path, text):
        if path.exists():
            self.undo(path.write_text, path.read_text())
        else:
            self.undo(path.unlink)
        path.write_text(text)

    def mkdir(self, path):
        if not path.exists():
            self.mkdir(path.parent)
            path.mkdir()
            self.undo(shutil.rmtree, path)

    def hide(self, path):
        if os.path.lexists(path):
            self.undo(path.rename(f"{path}.hidden").rename, path)

    def pretend(self, path, text):
        """Show other text in a file of /proc that only a reboot could change or restore."""
        stand_in = Path("/run", f"doctor-{Path(path).name}")
        self.write(stand_in, text)
        run("mount", "--bind", stand_in, path)
        self.undo(run, "umount", path)

    def unload(self, *modules):
        for module in filter(loaded, modules):
            run("rmmod", module)
            self.undo(run, "modprobe", module)

    def uninstall(self, module):
        """Take a module out of the index, which is all that modprobe goes by."""
        for index in MODULES.glob("modules.*"):
            self.undo(index.write_bytes, index.read_bytes())
        rules = Path("/run/doctor-depmod.conf")
        self.write(rules, f"exclude {'extra' if module == 'mrotp' else 'crypto'}\n")
        run("depmod", "-C", rules)

    def unload_af_alg(self):
        if not loaded("af_alg"):
            pytest.skip("NOT RUN: this kernel has AF_ALG built in")
        self.unload(*AF_ALG)


@pytest.fixture
def guest():
    """A guest on which both routes work."""
    with contextlib.ExitStack() as stack:
        changes = Guest(stack)
        if not loaded("mrotp"):
            run("modprobe", "mrotp")
            changes.undo(run, "rmmod", "mrotp")
        run("modprobe", "algif_skcipher")
        if RESTRICT.exists():
            changes.write(RESTRICT, "0")
        yield changes


@pytest.fixture
def alice(tool):
    """The command as an ordinary user who has a pad."""
    os.chown(tool.dir, 1000, 1000)
    user = tool.via(None)
    user.options = {"user": 1000, "group": 1000, "extra_groups": []}
    user.gen("64K")
    return user


def encrypt_fails(user, route, **options):
    return user.via(route)("encrypt", "-p", "alice.pad", code=ROUTE, **options).err


def module_finding(user, **options):
    """What doctor says of a missing module. Errors must say the same."""
    found = doctor(user, works=False, **options)
    assert found["keyring"] == found["/dev/mrotp"] == "needs the module"
    assert found["module"] in user("load", "alice.pad", code=ROUTE, **options).err
    return found["module"]


def alg_finding(user, **options):
    """What doctor says of AF_ALG while the device works. Errors must say the same."""
    found = doctor(user, works=True, **options)
    assert found["/dev/mrotp"] == "ok" and "--via dev" in found["AF_ALG"]
    assert found["AF_ALG"] in encrypt_fails(user, "alg", **options)
    assert "via dev" in user("encrypt", "-v", "-p", "alice.pad", **options).err
    return found["AF_ALG"]


def test_a_healthy_system_passes_every_check(guest, alice):
    assert set(doctor(alice, works=True).values()) == {"ok"}


def test_doctor_loads_the_module_on_demand_like_any_command(guest, alice):
    guest.unload("mrotp")
    assert set(doctor(alice, works=True).values()) == {"ok"}


def test_each_reason_for_no_module_file_is_told_apart(guest, alice):
    guest.unload("mrotp")
    guest.uninstall("mrotp")
    guest.hide(DKMS)
    guest.hide(MODULES / "build")
    assert "not installed; install the package mrotp-dkms" in module_finding(alice)

    guest.mkdir(DKMS)
    finding = module_finding(alice)
    assert f"headers of kernel {RELEASE} are missing" in finding
    assert f"apt install linux-headers-{RELEASE}" in finding

    guest.mkdir(MODULES / "build")
    (MODULES / "build/Makefile").touch()
    assert f"not built for kernel {RELEASE}; run `sudo dkms autoinstall`" in module_finding(alice)

    assert "needs Linux 6.1 or later" in module_finding(alice, wrap=["setarch", "--uname-2.6"])

    guest.hide(MODULES)
    assert "in a container, load it on the host" in module_finding(alice)


def test_built_but_not_loaded(guest, alice):
    guest.unload("mrotp")
    guest.write(Path("/proc/sys/kernel/modprobe"), "/bin/false")
    # None of these blocks mrotp: other names, a comment, a wrapper, and a file that is hidden.
    guest.write(RULES, "blacklist mrotp2\nblacklist mrot\n# blacklist mrotp\n\nblacklist\n"
                       "install mrotp /sbin/modprobe --ignore-install mrotp\n")
    guest.mkdir(Path("/run/modprobe.d"))
    guest.write(Path("/run/modprobe.d", RULES.name), "blacklist mrotp\n")
    assert "built but not loaded; run `sudo modprobe mrotp`" in module_finding(alice)
    run("modprobe", "mrotp")
    doctor(alice, works=True)


@pytest.mark.parametrize("rule", ["blacklist mrotp", "install\tmrotp /bin/false"])
def test_module_blacklisted(guest, alice, rule):
    guest.unload("mrotp")
    guest.write(RULES, f"# policy\n{rule}\n")
    assert f"the module is blacklisted in {RULES}" in module_finding(alice)


def test_module_blacklisted_at_boot(guest, alice):
    guest.unload("mrotp")
    guest.pretend("/proc/cmdline", "quiet modprobe.blacklist=pcspkr,mrotp ro\n")
    assert "blacklisted in the kernel's command line" in module_finding(alice)


def test_loading_switched_off(guest, alice):
    guest.unload("mrotp")
    guest.write(Path("/proc/sys/kernel/modprobe"), "/bin/false")
    guest.pretend("/proc/sys/kernel/modules_disabled", "1\n")
    assert "switched off (kernel.modules_disabled)" in module_finding(alice)


def test_af_alg_absent(guest, alice):
    guest.unload_af_alg()
    guest.uninstall("af_alg")
    assert "AF_ALG is absent from this kernel (it cannot load af_alg)" in alg_finding(alice)


def test_af_alg_blacklisted(guest, alice):
    guest.unload_af_alg()
    guest.write(RULES, "blacklist af-alg\n")
    assert f"AF_ALG is blacklisted (af_alg, in {RULES})" in alg_finding(alice)


def test_af_alg_ciphers_blacklisted(guest, alice):
    if not loaded("algif_skcipher"):
        pytest.skip("NOT RUN: this kernel has AF_ALG built in")
    guest.unload("algif_skcipher")
    guest.write(RULES, "install algif_skcipher /bin/false\n")
    assert f"AF_ALG is blacklisted (algif_skcipher, in {RULES})" in alg_finding(alice)


@pytest.mark.parametrize("level", [1, 2])
def test_af_alg_restricted(guest, alice, level):
    if not RESTRICT.exists():
        pytest.skip("NOT RUN: this kernel cannot restrict AF_ALG; use --kernel newest")
    guest.write(RESTRICT, str(level))
    finding = alg_finding(alice)
    assert f"restricted (crypto.af_alg_restrict={level}); leave that as it is" in finding
    assert int(RESTRICT.read_text()) == level


@pytest.mark.parametrize("error", [errno.EPERM, errno.EAFNOSUPPORT])
def test_af_alg_blocked_by_a_container(guest, alice, error):
    assert "blocked by a seccomp filter" in alg_finding(alice, **refusing(error, "socket"))


@pytest.mark.parametrize("call", ["add_key", "keyctl"])
def test_keyring_blocked(guest, alice, call):
    container = refusing(errno.EPERM, call)
    found = doctor(alice, works=False, **container)
    assert found["module"] == "ok" and "blocked by a seccomp filter" in found["keyring"]
    assert found["keyring"] in alice("load", "alice.pad", code=ROUTE, **container).err


@pytest.mark.parametrize("limit, shown", [("maxkeys", "of 1 keys"), ("maxbytes", "of 1 bytes")])
def test_key_quota_reached(guest, alice, limit, shown):
    # This makes the user's keyrings, so that the kernel has a quota to show.
    alice("status")
    guest.write(Path("/proc/sys/kernel/keys", limit), "1")
    for text in (doctor(alice, works=False)["keyring"], encrypt_fails(alice, "dev")):
        assert "your key quota is reached" in text and shown in text
        assert f"kernel.keys.{limit}" in text


def test_device_permission(guest, alice):
    guest.undo(DEVICE.chmod, DEVICE.stat().st_mode)
    DEVICE.chmod(0o660)
    finding = doctor(alice, works=True)["/dev/mrotp"]
    assert "no permission to open /dev/mrotp (mode 0660, owner 0, group 0)" in finding
    assert finding in encrypt_fails(alice, "dev")
    doctor(alice, works=False, **refusing(errno.EPERM, "socket"))


def test_device_denied_by_policy(guest, alice):
    run("mount", "--bind", "-o", "nodev", DEVICE, DEVICE)
    guest.undo(run, "umount", DEVICE)
    assert "a security policy denies permission" in doctor(alice, works=True)["/dev/mrotp"]


def test_device_not_passed_into_a_container(guest, alice):
    guest.hide(DEVICE)
    finding = doctor(alice, works=True)["/dev/mrotp"]
    assert "/dev/mrotp is missing" in finding and "--device /dev/mrotp" in finding
    assert finding in encrypt_fails(alice, "dev")
