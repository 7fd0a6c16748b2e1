# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A kernel that is ready to boot and to build modules for."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Kernel:
    name: str
    # A cache entry with `image`, `headers` and `lib/modules/RELEASE`.
    directory: Path
    # Debian's name for it: amd64 or arm64.
    arch: str = "amd64"
    # The guest's root filesystem.
    root: Path = Path("/")
    # The chroot to compile modules in, where the host's compiler will not do.
    toolchain: Path | None = None

    @property
    def image(self) -> Path:
        return self.directory / "image"

    @property
    def headers(self) -> Path:
        return (self.directory / "headers").resolve()

    @property
    def modules(self) -> Path:
        return next((self.directory / "lib/modules").iterdir())

    @property
    def release(self) -> str:
        return self.modules.name

    @property
    def has_kunit(self) -> bool:
        return self.name in ("kunit", "debug")

    @property
    def sees_host(self) -> bool:
        """Without PCI and 9p, a guest has only its initramfs and the serial port."""
        return self.name != "kunit"
