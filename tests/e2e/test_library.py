# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs tests/unit/library_*.c, which call the public library on each route."""

import subprocess

import pytest

from harness import BUILD, TIMEOUT


@pytest.mark.format_2
@pytest.mark.parametrize("name", ["buffers", "signals", "threads", "peers",
                                  pytest.param("cancel", marks=pytest.mark.slow)])
def test_the_library(cli, name):
    result = subprocess.run([BUILD / f"unit/library_{name}", cli.route], cwd=cli.dir, env=cli.env,
                            capture_output=True, text=True, timeout=TIMEOUT)
    assert result.returncode == 0 and result.stdout.startswith("ok "), result.stdout + result.stderr
