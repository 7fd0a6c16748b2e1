# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs the walk-throughs of the docs as they are written, and compares what they print."""

import os
import re
import shutil
import subprocess

import pytest

from harness import BUILD, ROOT


def steps(page):
    text = (ROOT / f"docs/{page}.md").read_text().split("## A walk-through")[1].split("\n## ")[0]
    session = "".join(re.findall(r"```console\n(.*?)```", text, re.S))
    return re.findall(r"^(alice|bob)\$ (.*)\n((?:(?!alice\$|bob\$).*\n)*)", session, re.M)


@pytest.mark.parametrize("page", ["usage", "peers"])
def test_the_walk_through(scratch, page):
    for name in ("alice", "bob", "stick"):
        (scratch / name).mkdir()
    assert len(steps(page)) >= 12
    for user, command, shown in steps(page):
        home = scratch / user
        env = {"HOME": str(home), "PATH": f"{BUILD}:{os.defpath}", "MROTP_TPM": "none"}
        result = subprocess.run(command.replace("/media/stick", str(scratch / "stick")), shell=True,
                                cwd=home, env=env, text=True, stdout=subprocess.PIPE,
                                stderr=subprocess.STDOUT)
        printed = re.sub("mrotp: working in process.*\n", "", result.stdout)
        expected = ".*".join(map(re.escape, re.split(r"(?<= )\.\.\.", shown)))
        assert re.fullmatch(expected, printed), (command, printed)
        assert bool(result.returncode) == bool(re.search("already opened|not enough", shown))
        # The post.
        for message in home.glob("*.mrotp"):
            shutil.copy(message, scratch / ("bob" if user == "alice" else "alice"))
    assert (scratch / "bob/photo.jpg").read_bytes() == (scratch / "alice/photo.jpg").read_bytes()
    assert not os.listdir(scratch / "stick")
