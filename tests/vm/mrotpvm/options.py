# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What to run in a guest, and on what virtual hardware."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Options:
    # Run as root in the checkout. None gives a shell on the terminal.
    command: Sequence[str] | None
    # Module files to install in the guest. They are not loaded.
    modules: Sequence[Path] = ()
    # Raw images, which become /dev/vda, /dev/vdb and so on.
    disks: Sequence[Path] = ()
    # A host directory that the guest can write to at /mnt/share.
    share: Path | None = None
    env: Mapping[str, str] = field(default_factory=dict)
    # Seconds from the start of QEMU. 0 is no limit.
    timeout: float = 600
    cpus: int = 2
    memory: str = "2G"
    # More words for the kernel's command line.
    append: str = ""
    # The control socket of a swtpm, which becomes the guest's TPM.
    tpm: Path | None = None
