# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The release's command beside today's, and the pads that both can use."""

import pytest

import release
from harness import BUILD, VM, Cli


def require_release():
    if not VM:
        release.build()
    if not release.EXAMPLE.exists():
        pytest.skip(f"NOT RUN: commit {release.COMMIT} was not built; "
                    "`tests/run compat` builds it, in a clone with the whole history")


def commands(directory, route):
    """The release's command and today's. They share a user's files, as across an upgrade."""
    require_release()
    return Cli(directory, route, release.COMMAND), Cli(directory, route, BUILD / "mrotp")


def gen_by_the_release(old):
    old("gen", "--size", "2M", "alice.pad", "bob.pad")


def gen_for_the_release(today):
    """Today's command makes a pair in the format that the release reads."""
    today.gen("2M", format=1)
