# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The life of the packages on one machine: install, three boots, upgrade and purge."""

import json
import re
import shutil
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from mrotpvm.host import run, tool

from chroot import Chroot, clone
from machine import Machine

_INSTALL = "DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends"
_PURGE = "sudo apt purge mrotp mrotp-dkms libmrotp1 libmrotp-dev -y"
_LOADED = "sha256sum /sys/module/mrotp/notes/.note.gnu.build-id"
_LAST_RELEASE = "f781cc7"
# Compiling under emulation takes many minutes. With this the guest's DKMS does all else, but takes
# the modules that DKMS built from the same package in a chroot.
_NO_COMPILING = 'MAKE[0]="cp /srv/built/$PACKAGE_VERSION/$kernelver/mrotp.ko ."\nCLEAN=true\n'
# One on a filesystem that is unmounted at shutdown, and one on that which is remounted read-only.
_PADS = {"home": "/home/alice/alice.pad", "root": "/srv/alice/alice.pad"}
# The module settles an idle pad by itself this soon, so both are used as the session is ended.
_SETTLE_SECONDS = 5
_LAST_WORDS = """
    trap '' TERM HUP
    env --default-signal=TERM sh -c 'touch waiting; exec sleep infinity'
    for key in home root; do
        read -r now _ </proc/uptime; echo $now >last-use
        echo farewell | mrotp encrypt -k $key -o $key.last
    done
"""


def _build(work: Path, name: str, commit: str = "") -> Path:
    tree = work / "clone"
    clone(tree, commit)
    run("sh", "-c", "make deb", cwd=tree)
    packages = (tree / "build/deb").rename(work / name)
    shutil.rmtree(tree)
    return packages


def _keep_modules(system: Chroot) -> None:
    releases = system.release("6.1"), system.release("6.12")
    system.assert_built_for(*releases)
    for release in releases:
        system(f"""
            version=$(mrotp --version | cut -d' ' -f2)
            install -Dt /srv/built/$version/{release} $(modinfo -k {release} -n mrotp)
            find /srv/built -name '*.xz' -exec xz -d {{}} +""")


def _prepare(base: Path, work: Path, logs: Path) -> Iterator[str]:
    yield "make deb works in a plain clone, and in one of the last release"
    system = Chroot(base, work / "builder", logs / "builder.log")
    for name, commit in ("deb", ""), ("last", _LAST_RELEASE):
        shutil.copytree(_build(work, name, commit), system.root / "srv" / name)

    yield "the last release's packages install in a chroot, and DKMS compiles for both kernels"
    system(f"{_INSTALL} /srv/last/*.deb")
    _keep_modules(system)

    yield "the new packages replace them, and DKMS compiles again"
    system.alice("mkdir build; cp -r /srv/deb build; sudo apt install ./build/deb/*.deb -y")
    _keep_modules(system)

    yield "a purge there takes the module from both kernels"
    system(_PURGE)
    system.assert_no_leftovers()


def _install(machine: Machine, system: Chroot) -> Iterator[str]:
    yield "on 6.1, installing the packages loads the module and starts the unit"
    machine.boot("6.1")
    machine(f"{_INSTALL} /srv/deb/*.deb")
    machine.assert_built_for(system.release("6.1"), system.release("6.12"))
    machine("test -c /dev/mrotp; systemctl is-active mrotp")

    yield "make install leaves the packages' module alone"
    assert "mrotp-dkms owns the module" in machine("make -C /srv/clone install", status=2)

    yield "under lockdown, as with Secure Boot, doctor says to enrol the key"
    machine("rmmod mrotp; echo integrity >/sys/kernel/security/lockdown")
    machine("modprobe mrotp", status=1)
    advice = "mokutil --import /var/lib/dkms/mok.pub"
    assert advice in machine.alice("mrotp doctor", status=8)
    machine("test -s /var/lib/dkms/mok.pub; modinfo -F signer mrotp | grep DKMS")

    yield "it says the same under module.sig_enforce"
    machine("umount /sys/kernel/security; echo 1 >/sys/module/module/parameters/sig_enforce")
    assert "Key was rejected" in machine("modprobe mrotp", status=1)
    assert advice in machine.alice("mrotp doctor", status=8)

    yield "the unit stops cleanly with no module loaded"
    assert "Stopped mrotp.service" in machine.shut_down()


def _first_day(machine: Machine) -> Iterator[str]:
    yield "after a reboot the module is loaded, with nothing having asked for it"
    machine.boot("6.1")
    machine("test -c /dev/mrotp; test ! -e /sys/module/af_alg; systemctl is-active mrotp")

    yield "an ordinary user's first command works through AF_ALG"
    assert "mrotp: via alg\n" in machine.alice("""
        mrotp gen --size 1M alice.pad bob.pad
        echo hello | mrotp encrypt -v -p alice.pad -o first""")
    assert "mrotp works, through AF_ALG" in machine.alice("mrotp doctor")

    yield "a loaded key is usable from another login"
    machine("install -d -o alice /srv/alice")
    machine.alice("cd /srv/alice; mrotp gen --size 1M alice.pad bob.pad")
    machine.alice("\n".join(f"mrotp load {pad} --name {key}" for key, pad in _PADS.items()))
    machine("while systemctl -q is-active user-$(id -u alice).slice; do sleep 1; done")
    machine.alice("echo again | mrotp encrypt -k home -o second")

    yield "under sudo, the message says whose the key is"
    assert "run this without sudo" in machine.alice("sudo mrotp encrypt -k home -a", status=7)

    yield "with pads loaded and in use, shutdown goes: sessions, release, unmount"
    machine.alice(f"cat >last-words <<'EOF'\n{_LAST_WORDS}\nEOF\n"
                  "setsid -f bash last-words >last-words.log 2>&1\n"
                  "until [ -e waiting ]; do sleep 0.1; done")
    shutdown = machine.shut_down()
    assert re.search(r"Stopped session-\w+\.scope.*Stopping mrotp.service.*Stopped mrotp.service"
                     r".*Unmounting home.mount.*Unmounted home.mount", shutdown, re.S)
    assert not re.search("Failed (to )?(unmount|remount)|busy", shutdown)

    yield "both filesystems are clean"
    for disk in machine.disks:
        header = run(tool("dumpe2fs"), "-h", disk)
        assert "needs_recovery" not in header and re.search(r"state: +clean\n", header), disk
        run(tool("e2fsck"), "-fn", disk)


def _second_day(machine: Machine) -> Iterator[str]:
    yield "on 6.12, each pad stands just past its last message: none was skipped"
    machine.boot("6.12")
    machine.alice("cat last-words.log")
    for key, pad in _PADS.items():
        last = json.loads(machine.alice(f"mrotp inspect --json {key}.last"))["records"][-1]
        status = json.loads(machine.alice(f"mrotp status --json -p {pad}"))
        assert status["send_used"] == last["offset"] + last["pad_bytes"], (status, last)
    stopped = machine("journalctl -q -b -1 -u mrotp -n 1 -o short-monotonic").strip("[ ")
    idle = float(stopped.partition("]")[0]) - float(machine.alice("cat last-use"))
    print(f"        the release came at most {idle:.1f} s after the last use")
    if idle >= _SETTLE_SECONDS:
        print("        NOT SHOWN: that it saved the cursor, since the pad had time to settle")

    yield "the same pad goes on, and messages from both kernels open"
    machine.alice("mrotp load alice.pad --name home; echo later | mrotp encrypt -k home -o third")
    assert machine.alice("""
        for message in first second home.last third; do
            mrotp decrypt --via alg --burn -p bob.pad $message
        done""").split() == ["hello", "again", "farewell", "later"]

    yield "an upgrade keeps a loaded key"
    machine("""
        dpkg-deb -R /srv/deb/mrotp-dkms_*.deb /tmp/next
        sed -i 's/^Version: .*/&+1/' /tmp/next/DEBIAN/control
        dpkg-deb -Znone -b /tmp/next /tmp/next.deb""")
    assert "its keys stay" in machine(f"{_INSTALL} /tmp/next.deb")
    machine("systemctl is-active mrotp; modinfo mrotp")
    machine.alice("echo upgraded | mrotp encrypt -k home -o fourth")

    yield "a purge, with a key loaded, leaves nothing but the user's pads and marks"
    machine(_PURGE)
    machine.assert_no_leftovers()
    machine("test ! -e /sys/module/mrotp; test ! -e /dev/mrotp")
    machine("systemctl is-active mrotp", status=3)
    machine.alice("ls alice.pad bob.pad .local/state/mrotp/*")

    yield "on a running system, make install-module loads it and make uninstall unloads it"
    machine("make -C /srv/clone install-module; test -c /dev/mrotp; systemctl is-active mrotp")
    machine("make -C /srv/clone uninstall; test ! -e /sys/module/mrotp")
    machine.assert_no_leftovers()


def _upgrade(machine: Machine) -> Iterator[str]:
    yield "under the last release, a key is loaded and sends"
    machine(f"{_INSTALL} /srv/last/*.deb; test -c /dev/mrotp")
    command, module = machine.alice("mrotp --version"), machine(_LOADED)
    machine.alice("""
        mrotp gen --size 1M old.pad old-bob.pad; mrotp load old.pad
        echo before | mrotp encrypt -k old -o before""")

    yield "after an upgrade from it, the new command sends with that key on the old module"
    assert "its keys stay" in machine(f"{_INSTALL} /srv/deb/*.deb")
    machine("systemctl is-active mrotp")
    assert machine.alice("mrotp --version") != command and machine(_LOADED) == module
    machine.alice("""
        echo during | mrotp encrypt --via alg -k old -o during
        mrotp decrypt --via alg -p old-bob.pad -o before.txt before""")

    yield "with the new module the pad goes on, and every message opens"
    machine.alice("mrotp unload old")
    machine("rmmod mrotp; modprobe mrotp")
    assert machine(_LOADED) != module
    assert machine.alice("""
        echo after | mrotp encrypt --via alg -p old.pad -o after; cat before.txt
        for message in during after; do
            mrotp decrypt --via alg --burn -p old-bob.pad $message
        done""").split() == ["before", "during", "after"]
    machine(_PURGE)
    machine.assert_no_leftovers()
    machine.shut_down()


def story(base: Path, work: Path, logs: Path) -> Iterator[str]:
    """Yields what each step is to show, and then takes it."""
    yield from _prepare(base, work, logs)
    system = Chroot(base, work / "guest", logs / "builder.log")
    for name in ("deb", "last", "built"):
        (work / "builder/srv" / name).rename(system.root / "srv" / name)
    clone(system.root / "srv/clone")
    # DKMS reads this after dkms.conf.
    (system.root / "etc/dkms/mrotp.conf").write_text(_NO_COMPILING)
    with closing(Machine(system, work, logs)) as machine:
        yield from _install(machine, system)
        yield from _first_day(machine)
        yield from _second_day(machine)
        yield from _upgrade(machine)
