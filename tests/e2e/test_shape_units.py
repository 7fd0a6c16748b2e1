# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs tests/unit/shape_*.c. The vector loops also run in the VM, whose processor may differ."""

import subprocess

import pytest

from harness import BUILD, TIMEOUT

NATIVE = ["bulk", "filler", "format", "lengths", "pack", "pieces", "sizes", "tables", "wipe"]


@pytest.mark.parametrize(
    "name", ["simd", *(pytest.param(name, marks=pytest.mark.native) for name in NATIVE)]
)
def test_program(name):
    program = BUILD / f"unit/shape_{name}"
    result = subprocess.run([program], capture_output=True, text=True, timeout=TIMEOUT)
    assert result.returncode == 0 and "ok " in result.stdout, result.stderr
