# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""`check` and `status` tell the truth of a pad that another command changes under them."""

import itertools
import subprocess

import pytest

from faults import READS, at_each_call, release, stop, wait_until_stopped
from harness import PAD, noise
from people import both_formats, machine, pair

pytestmark = pytest.mark.native


@pytest.fixture
def here(tool):
    return machine(tool)


def at_each_read(cli, command, pad, meanwhile, before=lambda: None):
    """Yields the exit code and the errors of a command that slept through `meanwhile`."""
    for faults in at_each_call(stop, READS):
        before()
        with faults.on(cli).start(command, "-p", pad, stdout=subprocess.DEVNULL,
                                  stderr=subprocess.PIPE, text=True) as onlooker:
            if wait_until_stopped(onlooker):
                try:
                    meanwhile()
                finally:
                    release(onlooker)
            told = onlooker.stderr.read()
        yield onlooker.returncode, told


@both_formats
@pytest.mark.parametrize("command", ["check", "status"])
@pytest.mark.parametrize("pad", ["alice.pad", "bob.pad"])
def test_a_pad_in_use_is_sound(here, format, command, pad):
    pair(here, format, size="200K")

    def talk():
        here.decrypt(here.encrypt(noise(1500)), "--burn")

    talk()
    assert set(at_each_read(here, command, pad, talk)) == {(0, "")}


@pytest.mark.parametrize("command", ["check", "status"])
def test_a_pad_that_is_moved_away_is_not_called_damaged(here, command):
    pair(here, 2, size="8K")
    names = (f"new{n}" for n in itertools.count())
    last = ["alice.pad"]

    def move_away():
        last[0] = next(names)
        here("move", "alice.pad", last[0])

    def bring_back():
        if not here.exists("alice.pad"):
            here("move", last[0], "alice.pad")

    results = list(at_each_read(here, command, "alice.pad", move_away, bring_back))
    assert all(not code and not told or code == PAD and "was moved to" in told
               for code, told in results), results
    assert sum(code == PAD for code, _ in results) >= 3
