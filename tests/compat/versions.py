# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A release's command beside today's, and the pads that both can use."""

import pytest

from harness import BUILD, VM, Cli


def require(release):
    if not VM:
        release.build()
    if not release.example.exists():
        pytest.skip(f"NOT RUN: commit {release.commit} was not built; "
                    "`tests/run compat` builds it, in a clone with the whole history")


def commands(release, directory, route="local"):
    """The release's command and today's. They share a user's files, as across an upgrade."""
    require(release)
    return Cli(directory, route, release.command), Cli(directory, route, BUILD / "mrotp")


def gen_by_the_release(old):
    old("gen", "--size", "2M", "alice.pad", "bob.pad")


def gen_for(release, today):
    """Today's command makes a pair in the newest format that the release reads."""
    today.gen("2M", format=release.format)
