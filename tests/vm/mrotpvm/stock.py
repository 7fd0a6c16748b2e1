# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Debian's own kernels, unpacked into the cache."""

import re
import shutil
import struct
from pathlib import Path

from . import apt, cache, kconfig
from .host import VmError, run, say, tool

# What a guest can load, with all that these depend on. Keeping a few dozen of Debian's 4,000
# modules, uncompressed, makes depmod fast enough to run before each boot. A name that a kernel
# has built in, or lacks, is passed over.
_MODULES = """
    virtio_pci virtio_console virtio_blk 9pnet_virtio 9p overlay
    af_alg algif_skcipher algif_hash crypto_user crypto_null cryptd ctr ecb aes aes_generic
    crc32 crc32_generic crc32c crc32c_generic libcrc32c sha256 sha256_generic
    xxhash_generic blake2b_generic dns_resolver
    ext4 vfat exfat xfs btrfs f2fs nfsd nfsv3 nfsv4 nls_cp437 nls_ascii nls_utf8
    ecryptfs cbc md5 encrypted_keys fuse loop brd dm_mod dm_flakey dm_zero dm_delay
""".split()


def fetch(name: str, suite: str, flavour: str) -> Path:
    """The cache entry for what the meta package linux-image-FLAVOUR stood for when fetched."""
    def fill(entry: Path) -> None:
        say(f"fetching Debian's kernel '{name}' into {cache.root()}")
        tree = entry / "tree"
        _unpack(suite, flavour, tree)
        modules = next(tree.glob("**/lib/modules/*/kernel")).parent
        _keep_image(tree, modules, entry / "image")
        _keep_modules(modules, entry / "lib/modules" / modules.name)
        _keep_headers(tree, modules.name, entry / "headers")
        shutil.rmtree(modules)
        shutil.rmtree(tree / "boot", ignore_errors=True)

    return cache.entry(f"kernel-{name}-{cache.key(suite, flavour, _MODULES)}", fill)


def _parts(archive: apt.Archive, package: str) -> set[str]:
    """The versioned linux-* packages that `package` leads to."""
    parts = set()
    for name in archive.depends(package):
        # Headers depend on an image too, signed or unsigned. The image's meta package decides.
        if re.match(r"linux-[a-z]+-\d", name) and not (
                package.startswith("linux-headers") and name.startswith("linux-image")):
            parts |= {name} | _parts(archive, name)
    return parts


def _unpack(suite: str, flavour: str, tree: Path) -> None:
    with apt.archive(suite, flavour.rpartition("-")[2]) as archive:
        parts = _parts(archive, f"linux-image-{flavour}")
        parts |= _parts(archive, f"linux-headers-{flavour}")
        kbuild = {name for name in parts if name.startswith("linux-kbuild")}
        archive.unpack(parts - kbuild, tree)
    # These programs run on the host, whichever architecture the kernel is for.
    with apt.archive(suite, "amd64") as archive:
        archive.unpack(kbuild, tree)


def _keep_image(tree: Path, modules: Path, image: Path) -> None:
    packaged = next(path for path in (*tree.glob("boot/vmlinuz-*"), modules / "vmlinuz")
                    if path.is_file())
    config = kconfig.parse((tree / f"usr/src/linux-headers-{modules.name}/.config").read_text())
    if "CONFIG_PVH" not in config:
        shutil.copyfile(packaged, image)
        return
    # QEMU can enter the bare ELF file, which spares the guest seconds of emulated unpacking.
    # The offsets are those of Documentation/arch/x86/boot.rst; a 4-byte size ends the payload.
    data = packaged.read_bytes()
    offset, length = struct.unpack_from("<II", data, 0x248)
    start = (data[0x1f1] + 1) * 512 + offset
    packed = image.with_suffix(".zst" if "CONFIG_KERNEL_ZSTD" in config else ".xz")
    packed.write_bytes(data[start:start + length - 4])
    _decompress(packed)


def _decompress(path: Path) -> None:
    if path.suffix == ".xz":
        run(tool("xz"), "-d", path)
    elif path.suffix == ".zst":
        run(tool("zstd"), "-dq", "--rm", path)


def _keep_modules(packaged: Path, kept: Path) -> None:
    files = {path.name.partition(".")[0].replace("-", "_"): path
             for path in packaged.glob("kernel/**/*.ko*")}
    wanted = list(_MODULES)
    while wanted:
        source = files.pop(wanted.pop().replace("-", "_"), None)
        if source:
            copy = kept / source.relative_to(packaged)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
            _decompress(copy)
            wanted += run(tool("modinfo"), "-F", "depends", source).strip().split(",")
    for index in (*packaged.glob("modules.builtin*"), *packaged.glob("modules.order")):
        shutil.copyfile(index, kept / index.name)


def _keep_headers(tree: Path, release: str, link: Path) -> None:
    """Make the headers work from wherever they lie, rather than only from /usr/src."""
    headers = tree / f"usr/src/linux-headers-{release}"
    makefile = headers / "Makefile"
    text = makefile.read_text()
    if "include " not in text:
        raise VmError(f"the headers of {release} have a new layout; adapt {__file__}")
    makefile.write_text("unpacked-src := $(realpath $(dir $(realpath $(lastword $(MAKEFILE_LIST))))"
                        "..)\n" + text.replace("/usr/src/", "$(unpacked-src)/"))
    # With this file present, a module build needs pahole to add type information.
    (headers / "vmlinux").unlink(missing_ok=True)
    link.symlink_to(headers.relative_to(link.parent))
