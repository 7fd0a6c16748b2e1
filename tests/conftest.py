# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Fixtures for the tests that run the command, natively and in the VM."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite("harness", "formats")

from harness import ROUTES, VM, Cli  # noqa: E402


def pytest_collection_modifyitems(config, items):
    elsewhere = [
        item
        for item in items
        if (VM and item.get_closest_marker("native"))
        or (VM != "debug" and item.get_closest_marker("debug_kernel"))
    ]
    config.hook.pytest_deselected(items=elsewhere)
    items[:] = [item for item in items if item not in elsewhere]
    for item in items:
        if item.get_closest_marker("root") and os.geteuid():
            item.add_marker(pytest.mark.skip(reason="NOT RUN: this test needs root"))


@pytest.fixture
def scratch():
    """A directory that is removed at once, since pads are large. In memory where possible."""
    roomy = os.path.isdir("/dev/shm") and shutil.disk_usage("/dev/shm").free > 4 << 30
    with tempfile.TemporaryDirectory(dir="/dev/shm" if roomy else None) as directory:
        yield Path(directory)


@pytest.fixture(params=ROUTES)
def cli(request, scratch):
    """The command, once for each route."""
    return Cli(scratch, request.param)


@pytest.fixture
def tool(scratch):
    """The command on the first route alone, for what does not depend on the route."""
    return Cli(scratch, ROUTES[0])
