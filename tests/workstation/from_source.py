# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""`sudo make install` and `sudo make uninstall`, with real DKMS builds, in a chroot."""

from collections.abc import Iterator
from pathlib import Path

from chroot import Chroot, clone


def _clone_for_alice(system: Chroot) -> None:
    clone(system.root / "home/alice/mrotp")
    system("chown -R alice: /home/alice/mrotp")


def story(base: Path, work: Path, logs: Path) -> Iterator[str]:
    """Yields what each step is to show, and then takes it."""
    yield "make install without root says what to do"
    system = Chroot(base, work / "source", logs / "source.log")
    releases = system.release("6.1"), system.release("6.12")
    _clone_for_alice(system)
    assert "use sudo" in system.alice("make -C mrotp install", status=2)

    yield "sudo make install gets its dependencies, and DKMS builds for both kernels"
    system("test ! -e /usr/include/gmp.h; test ! -e /usr/include/keyutils.h")
    system.alice("cd mrotp; sudo make install")
    system.assert_built_for(*releases)
    system("systemctl is-enabled mrotp; grep -x mrotp /usr/local/lib/modules-load.d/mrotp.conf")

    yield "the command and the library install under the user's home without root"
    system.alice("cd mrotp; make install-userspace PREFIX=~/.local; ~/.local/bin/mrotp --version")

    yield "the user can delete the clone, and the command and the library still work"
    system.alice("rm -rf mrotp; mrotp --version")
    assert "\nAt noon.\n" in system.alice("""
        cc /usr/local/share/doc/mrotp/examples/buffers.c $(pkg-config --cflags --libs mrotp)
        ./a.out""")

    yield "without the clone, a kernel that is installed later gets the module"
    system(f"dkms unbuild mrotp/$(mrotp --version | cut -d' ' -f2) -k {releases[1]}")
    system(f"modinfo -k {releases[1]} mrotp", status=1)
    system(f"/etc/kernel/postinst.d/dkms {releases[1]}")
    system.assert_built_for(*releases)

    yield "sudo make uninstall, from a new clone, leaves nothing"
    _clone_for_alice(system)
    system.alice("cd mrotp; sudo make uninstall")
    system.assert_no_leftovers()
