# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Power cuts on simulated storage: see tests/unit/crashes.c."""

import re
import subprocess

import pytest

from harness import BUILD

pytestmark = pytest.mark.parametrize("format", ["1", "2"])


def run(*args):
    return subprocess.run([BUILD / "unit/crashes", *args], capture_output=True, text=True)


def test_a_cut_at_every_write_reuses_and_loses_nothing(format):
    result = run(format)
    assert result.returncode == 0, result.stdout
    cuts, pauses, takes, memos = map(int, re.findall(r"\d+", result.stdout))
    assert cuts > 5000 and pauses > 1000 and memos > 100, result.stdout
    assert takes > 1000 if format == "2" else not takes


def test_the_checks_fail_when_the_sync_is_taken_out(format):
    result = run(format, "--no-sync")
    assert result.returncode == 1 and "FAILED" in result.stdout
