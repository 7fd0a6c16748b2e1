# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""`mrotp doctor` on any machine. tests/kernel has the causes that take changing the system."""

import errno
import os
import pty
import termios

import pytest

from checkup import doctor, refusing
from harness import KERNEL_ROUTES, ROUTE

pytestmark = pytest.mark.kernel_route


def test_a_working_route_is_reported_as_working(tool):
    found = doctor(tool, works=True if KERNEL_ROUTES else None)
    for route in KERNEL_ROUTES:
        assert found[{"alg": "AF_ALG", "dev": "/dev/mrotp"}[route]] == "ok"


def test_it_leaves_no_key_and_no_file(tool):
    keys = tool("status", "--json").stdout
    doctor(tool)
    assert tool("status", "--json").stdout == keys
    assert not list(tool.dir.iterdir())


def test_a_filter_on_sockets_is_named_by_doctor_and_by_errors(tool):
    container = refusing(errno.EPERM, "socket")
    finding = doctor(tool, **container)["AF_ALG"]
    assert "AF_ALG is blocked by a seccomp filter" in finding and "--via dev" in finding
    tool.gen("64K")
    assert finding in tool.via("alg")("encrypt", "-p", "alice.pad", code=ROUTE, **container).err


@pytest.mark.parametrize("error", [errno.EPERM, errno.ENOSYS])
def test_a_filter_on_the_keyring_is_named_by_doctor_and_by_errors(tool, error):
    container = refusing(error, "add_key", "keyctl")
    finding = doctor(tool, works=False, **container)["keyring"]
    assert "keyring calls add_key and keyctl are blocked by a seccomp filter" in finding
    assert finding in tool("encrypt", "-k", "work", code=ROUTE, **container).err


def test_pad_files_work_without_a_kernel_route_as_doctor_says(tool):
    tool.gen("64K")
    confined = tool.via(None)
    confined.options = refusing(errno.EPERM, "socket", "add_key", "keyctl")
    assert "all else still works" in confined("doctor", code=ROUTE).err
    assert confined.decrypt(confined.encrypt(b"hello")) == b"hello"


def test_a_terminal_gets_the_same_words_wrapped(tool):
    container = refusing(errno.EPERM, "socket", "add_key", "keyctl")
    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 60))
    tool("doctor", code=ROUTE, stdout=terminal, **container)
    os.write(terminal, b"\0")
    shown = b""
    while not shown.endswith(b"\0"):
        shown += os.read(reader, 4096)
    os.close(terminal)
    os.close(reader)
    assert max(map(len, shown.splitlines())) <= 60
    assert shown[:-1].split() == tool("doctor", code=ROUTE, **container).stdout.split()
