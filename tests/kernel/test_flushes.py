# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A short message on ext4 and XFS, where one sync does for a new name: see io/naming.c."""

import os

import pytest

from faults import SYNCS, Faults
from harness import OPENED
from mounts import mounted, present

UNSOUND_WITHOUT_A_JOURNAL = os.uname().release.startswith("6.1.")
WHY = "NOT RUN: Linux 6.1 does not honour every sync on ext4 without a journal"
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
    if "without" in name and UNSOUND_WITHOUT_A_JOURNAL:
        pytest.skip(WHY)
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


def cost_of_a_second_message(cli, disk, count):
    """By how much `count()` grows in encrypting, and in decrypting."""
    cli.env = {**cli.env, "HOME": str(disk.path), "XDG_STATE_HOME": ""}
    alice, bob = (pad.path for pad in cli.gen("64K", disk.path / "a", disk.path / "b"))
    for _ in range(2):
        counts = [count()]
        cli("encrypt", "-p", alice, "-o", disk.path / "sent", input=b"hello")
        counts.append(count())
        cli("decrypt", "-p", bob, "-o", disk.path / "back", disk.path / "sent")
        counts.append(count())
    assert (disk.path / "back").read_bytes() == b"hello"
    return [after - before for before, after in zip(counts, counts[1:])]


@pytest.mark.format_2
@pytest.mark.parametrize("kind", present("ext4", "xfs"))
def test_the_command_syncs_five_times_for_five_bytes(tool, scratch, kind):
    with mounted(kind, scratch) as disk, Faults() as log:
        cli = log.on(tool.via("local"))
        assert cost_of_a_second_message(cli, disk, lambda: len(log.calls(SYNCS))) == [5, 5]


@pytest.mark.format_2
@pytest.mark.skipif(UNSOUND_WITHOUT_A_JOURNAL, reason=WHY)
def test_the_command_flushes_the_device_as_often_on_every_route(cli, scratch):
    """A journal's commits would add flushes. Without one, the output's name takes a sixth sync."""
    with mounted("ext4", scratch, features=["-O", "^has_journal"]) as disk:
        assert cost_of_a_second_message(cli, disk, disk.flushes) == [6, 6]
