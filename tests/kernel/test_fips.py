# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A kernel booted with fips=1, which panics if an unsigned module registers an algorithm."""

import subprocess
from pathlib import Path

import pytest

from checkup import doctor
from harness import ROUTE


@pytest.fixture(autouse=True)
def module():
    """In place of the fixture that loads it."""
    assert Path("/proc/sys/crypto/fips_enabled").read_text() == "1\n", "boot with fips=1"
    yield
    assert not Path("/sys/module/mrotp").exists()


def test_the_module_declines_to_load():
    result = subprocess.run(["modprobe", "mrotp"], capture_output=True, text=True)
    assert result.returncode and "No such device" in result.stderr
    assert b"mrotp: not loading: the kernel is in FIPS mode" in subprocess.check_output("dmesg")


def test_an_ordinary_user_is_told_why_and_works_in_process(tool):
    tool.dir.chmod(0o777)
    alice = tool.via(None)
    alice.options = {"user": "alice", "group": "alice", "extra_groups": []}
    assert "FIPS mode" in doctor(alice, works=False)["module"]
    alice.gen("4K")
    for route in ("alg", "dev"):
        assert "FIPS mode" in alice.via(route)("encrypt", "-p", "alice.pad", code=ROUTE).err
    result = alice("encrypt", "-v", "-p", "alice.pad", input=b"hi")
    assert "via local" in result.err and alice.decrypt(result.stdout) == b"hi"
