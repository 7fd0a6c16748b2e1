# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A short message on ext4 and XFS, where one sync does for a new name: see io/naming.c."""

import pytest

from harness import OPENED
from mounts import mounted, present

FILESYSTEMS = {
    "ext4": ("ext4", []),
    "ext4 with fast commits": ("ext4", ["-O", "fast_commit"]),
    "ext4 without a journal": ("ext4", ["-O", "^has_journal"]),
    **({"xfs": ("xfs", [])} if present("xfs") else {}),
}


@pytest.mark.parametrize("replacing", [False, True], ids=["new", "replacing"])
@pytest.mark.parametrize("name", FILESYSTEMS)
def test_the_plaintext_has_its_name_before_its_pad_is_burned(tool, scratch, name, replacing):
    """The pad is on another filesystem, so that none of its syncs can help."""
    kind, features = FILESYSTEMS[name]
    tool.gen("64K")
    message = tool.encrypt(b"hello")
    with mounted(kind, scratch, megabytes=64 if kind == "ext4" else None,
                 features=features) as disk:
        (disk.path / "mail").mkdir()
        if replacing:
            (disk.path / "mail/out").write_bytes(b"earlier")
        disk.remount()
        tool("decrypt", "-p", "bob.pad", "-o", disk.path / "mail/out", input=message)
        with disk.snapshot(["e2fsck", "-fy"] * ("without" in name)) as copy:
            assert (copy.path / "mail/out").read_bytes() == b"hello"
    tool("decrypt", "-p", "bob.pad", input=message, code=OPENED)


@pytest.mark.format_2
def test_the_command_flushes_the_device_five_times_for_five_bytes(cli, scratch):
    """Without a journal, whose commits would add flushes of their own."""
    with mounted("ext4", scratch, features=["-O", "^has_journal"]) as disk:
        cli.env = {**cli.env, "HOME": str(disk.path), "XDG_STATE_HOME": ""}
        alice, bob = (pad.path for pad in cli.gen("64K", disk.path / "a", disk.path / "b"))
        for _ in range(2):
            counts = [disk.flushes()]
            cli("encrypt", "-p", alice, "-o", disk.path / "sent", input=b"hello")
            counts.append(disk.flushes())
            cli("decrypt", "-p", bob, "-o", disk.path / "back", disk.path / "sent")
            counts.append(disk.flushes())
        assert (disk.path / "back").read_bytes() == b"hello"
        assert [after - before for before, after in zip(counts, counts[1:])] == [5, 5]
