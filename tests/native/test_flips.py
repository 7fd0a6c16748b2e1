# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Every byte of a pad file is damaged in turn: see tests/unit/flips.c."""

import re
import subprocess

import pytest

from harness import BUILD


@pytest.mark.slow
def test_a_flipped_byte_gives_the_right_plaintext_or_an_error(scratch):
    result = subprocess.run([BUILD / "unit/flips", scratch], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    counts = re.findall(r"(\d+) right, (\d+) errors", result.stdout)
    assert len(counts) == 2
    assert all(int(right) > 15000 and int(errors) > 300 for right, errors in counts)
