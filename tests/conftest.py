# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Fixtures for the tests that run the command, natively and in the VM."""

import os
import shutil
import signal
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite("harness", "formats", "friends")

from formats import FORMAT  # noqa: E402
from friends import Friend  # noqa: E402
from harness import ROUTES, VM, Cli  # noqa: E402


# No test may touch the TPM of the machine that it runs on. Those that want one start their own.
os.environ["MROTP_TPM"] = "none"


def pytest_configure():
    """
    A background job starts with SIGINT and SIGQUIT ignored, and one under nohup with SIGHUP. The
    command would inherit that. A handler that does nothing is not inherited.
    """
    for number in signal.SIGINT, signal.SIGQUIT, signal.SIGHUP:
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


def depends_on_a_kernel_route(item):
    """Whether it uses `cli` in a way that a native run, perhaps without root, does not cover."""
    route = item.callspec.params.get("cli") if hasattr(item, "callspec") else None
    return route and (route != "local" or item.get_closest_marker("root"))


# Before `-m` looks at the markers.
@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    elsewhere = [
        item
        for item in items
        if (VM and item.get_closest_marker("native"))
        or (FORMAT == 1 and item.get_closest_marker("format_2"))
        or (VM != "debug" and item.get_closest_marker("debug_kernel"))
    ]
    config.hook.pytest_deselected(items=elsewhere)
    items[:] = [item for item in items if item not in elsewhere]
    for item in items:
        if depends_on_a_kernel_route(item):
            item.add_marker(pytest.mark.kernel_route)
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
    """The command, once for each route. `make test` runs the kernel's routes in the VM."""
    return Cli(scratch, request.param)


@pytest.fixture
def tool(scratch):
    """The command on one route, for what does not depend on it. `make test` runs it natively."""
    return Cli(scratch, ROUTES[0])


@pytest.fixture
def friends(cli):
    """Three people with pad folders, on each route."""
    return [Friend(cli, name) for name in ("alice", "bob", "carol")]


@pytest.fixture
def folk(tool):
    """The same, for what does not depend on the route."""
    return [Friend(tool, name) for name in ("alice", "bob", "carol")]
