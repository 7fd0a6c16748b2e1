# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""No call of the library leaves a secret in memory: see tests/wipes/watch.h."""

import subprocess

import pytest

from harness import BUILD, TIMEOUT

PROGRAM = BUILD / "wipes"


@pytest.fixture
def run(scratch):
    if b"__asan_init" in PROGRAM.read_bytes():
        pytest.skip("NOT RUN: this program and AddressSanitizer both replace malloc()")

    def run_group(group):
        result = subprocess.run([PROGRAM, scratch, group], capture_output=True, text=True,
                                timeout=TIMEOUT)
        assert result.returncode == 0, result.stdout + result.stderr
        assert result.stdout.count("ok ") >= 5
        if "NOT RUN" in result.stdout:
            pytest.skip(next(line for line in result.stdout.splitlines() if "NOT RUN" in line))

    return run_group


def test_a_small_stack_is_not_overrun():
    result = subprocess.run([BUILD / "unit/stacks"], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "ok\n")


def test_residue_is_found_wherever_it_is_left(run):
    run("controls")


def test_the_core_keeps_no_used_pad_between_requests(run):
    run("core")


def test_making_and_keeping_pads_leaves_no_secret(run):
    run("pads")


def test_messages_leave_no_secret(run):
    run("messages")


def test_shapes_leave_no_secret(run):
    run("shapes")


@pytest.mark.slow
def test_a_failure_at_any_step_leaves_no_secret(run):
    run("failures")
