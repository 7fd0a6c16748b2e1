# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Types the commands of the guide and the README as they are written, and compares their output."""

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess

import pytest

from harness import BUILD, ROOT, TIMEOUT
from staging import make
from tables import VEGA
from tpms import Tpm, lose_tallies

pytestmark = pytest.mark.native

GUIDE = ROOT / "docs/guide"
PEOPLE = "alice", "bob", "carol"
# Every other page starts from the pair that these make.
FROM_NOTHING = [ROOT / "README.md", GUIDE / "first-letter.md"]
# It changes the system, so tests/workstation types its commands.
INSTALLING = GUIDE / "installing.md"
PAGES = sorted({*FROM_NOTHING, *GUIDE.glob("*.md")} - {INSTALLING})
# Only a step that shows one of these may fail, and it must.
FAILURES = "already opened|not enough pad|no pad of|line 2, |row 2, |cut short|is an old copy, as"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def steps(page):
    prompt = rf"({'|'.join(PEOPLE)})\$ "
    before, *parts = re.split(rf"^{prompt}(.*)\n", "".join(blocks(page, "console")), flags=re.M)
    assert not before
    return list(zip(parts[::3], parts[1::3], parts[2::3]))


class World(contextlib.ExitStack):
    """Each person has a home. After each command, its messages are carried to the others."""

    def __init__(self, top):
        super().__init__()
        self.top = top
        for name in *PEOPLE, "stick", "bin":
            (top / name).mkdir()
        ssh = top / "bin/ssh"
        ssh.write_text(f'#!/bin/sh\nexport HOME={top}/$1; cd && exec sh -c "$2"\n')
        ssh.chmod(0o755)
        self.env = {"PATH": f"{top}/bin:{BUILD}:{os.defpath}", "MROTP_TPM": "none"}
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.stand_ins = {"/media/stick": str(top / "stick"),
                          "TCP-LISTEN:8730": f"TCP-LISTEN:{port},bind=127.0.0.1",
                          "bob.example:8730": f"127.0.0.1:{port}"}
        # An rsync daemon that root starts would become nobody.
        if not os.getuid():
            self.stand_ins["use chroot = no"] = r"use chroot = no\nuid = 0\ngid = 0"

    def end(self, group):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(group, signal.SIGKILL)

    def type(self, user, command):
        for old, new in self.stand_ins.items():
            command = command.replace(old, new)
        home = self.top / user
        process = subprocess.Popen(["bash", "-c", command], cwd=home, text=True,
                                   env={**self.env, "HOME": str(home)}, start_new_session=True,
                                   stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                   stderr=subprocess.STDOUT)
        self.callback(self.end, process.pid)
        printed = process.communicate(timeout=TIMEOUT)[0]
        for message in home.glob("*.mrotp"):
            for other in set(PEOPLE) - {user}:
                shutil.copy(message, self.top / other)
        return process.returncode, re.sub("mrotp: working in process.*\n", "", printed)

    def follow(self, some_steps):
        for user, command, shown in some_steps:
            status, printed = self.type(user, command)
            expected = ".*".join(map(re.escape, shown.split("...")))
            assert re.fullmatch(expected, printed), (command, printed)
            assert bool(status) == bool(re.search(FAILURES, shown)), (command, status)

    def prepare(self, page):
        """What a page's text says that the reader has."""
        if page.stem == "tables":
            shutil.copy(VEGA / "seattle-weather.csv", self.top / "alice/weather.csv")
        if page.stem == "lost-disk":
            self.env["MROTP_TPM"] = self.enter_context(Tpm()).name
            for pad in self.top.rglob("*.pad"):
                self.callback(lose_tallies, bytes.fromhex(pad.stem))
        for source in blocks(page, "c"):
            (self.top / "alice" / source.split()[1]).write_text(source)
            make("install-userspace", self.top, "PREFIX=/opt/pads")
            self.env.update(PKG_CONFIG_PATH=f"{self.top}/opt/pads/lib/pkgconfig",
                            PKG_CONFIG_SYSROOT_DIR=str(self.top),
                            LD_LIBRARY_PATH=f"{self.top}/opt/pads/lib")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_each_command_prints_what_the_page_shows(scratch, page):
    assert len(steps(page)) >= 3
    with World(scratch) as world:
        if page not in FROM_NOTHING:
            world.follow(steps(GUIDE / "first-letter.md")[:2])
        world.prepare(page)
        world.follow(steps(page))
    assert not os.listdir(scratch / "stick")


def test_the_workstation_types_every_other_command():
    typed = "".join(path.read_text() for path in ROOT.glob("tests/workstation/from_*.py"))
    commands = "".join(blocks(INSTALLING, "sh")).splitlines()
    assert len(commands) > 5 and not [command for command in commands if command not in typed]
    assert not [page for page in GUIDE.glob("*.md") if page != INSTALLING and blocks(page, "sh")]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere_and_every_page_is_linked():
    pages, reached = {ROOT / "README.md", *ROOT.glob("docs/**/*.md")}, {ROOT / "README.md"}
    for page in pages:
        for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            target = (page.parent / path).resolve() if path else page
            assert target.exists() and (not anchor or anchor in anchors(target)), \
                (page.name, path, anchor)
            reached.add(target)
    assert not pages - reached
