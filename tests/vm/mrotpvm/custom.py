# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Build the kernels that kunit.config and debug.config describe."""

import shutil
from pathlib import Path

from . import cache, kconfig, source
from .host import VM_DIR, VmError, heartbeat, make, run, say, tool

_MINUTES = {"kunit": 4, "debug": 15}
# Most of the source is drivers and other architectures, of which Kbuild reads only the Kconfig
# files and makefiles. The KUnit kernel needs no more than this.
_SOURCES = """
    */Kconfig* */Makefile* Kbuild Kconfig Makefile arch/x86 block certs crypto fs include init
    io_uring ipc kernel lib mm scripts security tools/arch/x86 tools/build tools/include tools/lib
    tools/objtool tools/scripts usr virt drivers/base drivers/char drivers/clocksource
    drivers/firmware drivers/pnp drivers/rtc drivers/tty drivers/video
""".split()
# Nobody reads the warnings about the kernel's own code, and preparing them takes time.
_NO_WARNINGS = "KCFLAGS=-w -ftrack-macro-expansion=0"


def build(name: str) -> Path:
    """The cache entry for this configuration and source version."""
    wanted = kconfig.parse((VM_DIR / f"{name}.config").read_text())

    def fill(entry: Path) -> None:
        for program in ("make", "gcc", "flex", "bison", "bc"):
            tool(program, "kernel")
        say(f"building the {name} kernel, once: about {_MINUTES[name]} minutes on two cores")
        tree, objects = entry / "source", entry / "objects"
        source.extract(tree, *(_SOURCES if name == "kunit" else ()))
        _configure(tree, objects, wanted)
        with heartbeat(lambda: f"{len(list(objects.rglob('*.o')))} files compiled"):
            _make(tree, objects, _NO_WARNINGS, "bzImage", "modules")
        _keep(tree, objects, entry)
        shutil.rmtree(tree)
        shutil.rmtree(objects)

    return cache.entry(f"kernel-{name}-{cache.key(source.version(), sorted(wanted.items()))}", fill)


def _make(tree: Path, objects: Path, *targets: str) -> str:
    return run(*make(), "-C", tree, f"O={objects}", "KBUILD_BUILD_USER=mrotp",
               "KBUILD_BUILD_HOST=mrotp", *targets,
               hint="if a tool or header is missing, run: scripts/deps kernel")


def _configure(tree: Path, objects: Path, wanted: dict[str, str]) -> None:
    config = objects / ".config"
    _make(tree, objects, "tinyconfig")
    with config.open("a") as file:
        file.writelines(f"{name}={value}\n" for name, value in wanted.items())
    _make(tree, objects, "olddefconfig")
    dropped = kconfig.dropped(wanted, kconfig.parse(config.read_text()))
    if dropped:
        raise VmError(f"olddefconfig dropped {', '.join(dropped)}; "
                      f"add what they depend on to the kernel's .config file in {VM_DIR}")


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
