# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Write a directory as the "newc" archive that the kernel unpacks at boot."""

from pathlib import Path


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def _member(inode: int, name: str, mode: int, data: bytes) -> bytes:
    path = name.encode() + b"\0"
    # After the mode: owner, group, links, time, size, four device numbers, name size, checksum.
    fields = (inode, mode, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(path), 0)
    return _padded(b"070701" + b"".join(b"%08x" % f for f in fields) + path) + _padded(data)


def write(tree: Path, archive: Path) -> None:
    """Archive the files and directories of `tree`, owned by root and readable by all."""
    with archive.open("wb") as file:
        for inode, path in enumerate(sorted(tree.rglob("*")), start=1):
            name = str(path.relative_to(tree))
            if path.is_dir():
                file.write(_member(inode, name, 0o40755, b""))
            else:
                mode = 0o100755 if path.stat().st_mode & 0o100 else 0o100644
                file.write(_member(inode, name, mode, path.read_bytes()))
        file.write(_member(0, "TRAILER!!!", 0, b""))
