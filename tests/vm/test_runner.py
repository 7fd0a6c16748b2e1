# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The runner gives a usable guest, and fails when it should. Each test here boots one."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from mrotpvm import catalog
from mrotpvm.cli import RUNNER_FAILED
from mrotpvm.guest import Guest
from mrotpvm.host import CHECKOUT, VM_DIR
from mrotpvm.options import Options

Result = subprocess.CompletedProcess[str]


@pytest.fixture(scope="module")
def tree(tmp_path_factory: pytest.TempPathFactory) -> Path:
    copy = tmp_path_factory.mktemp("runner") / "tree"
    shutil.copytree(VM_DIR / "fixture", copy)
    return copy


def run(script: str, *options: str | Path) -> Result:
    return subprocess.run([VM_DIR / "run", *options, "--", "sh", "-ec", script],
                          capture_output=True, text=True)


def assert_failed(result: Result, reason: str) -> None:
    assert result.returncode == RUNNER_FAILED, result.stderr
    found = re.search(r"^vm: FAILED: (.*); see (.*/kernel\.log)$", result.stderr, re.MULTILINE)
    assert found and reason in found[1], result.stderr
    log = Path(found[2])
    assert log.is_file()
    shutil.rmtree(log.parent)


def test_a_guest_has_users_autoloading_streams_and_a_status(tree: Path, tmp_path: Path) -> None:
    result = run("""
        echo "$MROTP_VM $PWD"
        as-user alice sh -c 'test -r tests/vm/run && touch ~/file && id -un >/dev/stdout'
        test ! -e /sys/module/faulty
        as-user bob python3 -c 'import socket as s
s.socket(s.AF_ALG, s.SOCK_SEQPACKET).bind(("skcipher", "faulty"))' 2>/dev/null || true
        test -e /sys/module/faulty
        touch written-by-the-guest /mnt/share/kept
        sleep 1000 &
        seq 100000
        echo complaint >&2
        exit 7
    """, "--kernel", "6.1", "--source", tree, "--share", tmp_path)
    assert result.returncode == 7, result.stderr
    assert result.stdout.splitlines() == [f"6.1 {CHECKOUT}", "alice", *map(str, range(1, 100001))]
    assert result.stderr.endswith("complaint\n")
    assert (tmp_path / "kept").exists()
    assert not (CHECKOUT / "written-by-the-guest").exists()


def test_a_warning_fails_the_run(tree: Path) -> None:
    assert_failed(run("modprobe faulty warn=1", "--kernel", "6.1", "--source", tree), "WARNING:")


def test_a_leak_fails_the_run_and_an_injected_fault_does_not(tree: Path) -> None:
    # The first report is the one named. A stale pointer can hide one object, but not this many.
    result = run("""
        echo N >/sys/kernel/debug/failslab/ignore-gfp-wait
        for n in 1 2 3 4 5 6; do
            (echo $n >/proc/self/fail-nth; true </etc/passwd) || true
        done
        dmesg | grep -q FAULT_INJECTION
        modprobe faulty leaks=20
    """, "--kernel", "debug", "--source", tree, "--memory", "768M")
    assert_failed(result, "memory leak")


def test_a_time_out_fails_the_run() -> None:
    assert_failed(run("sleep 1000", "--no-module", "--timeout", "1"), "timed out")


def test_a_missing_token_fails_the_run() -> None:
    result = run("echo b >/proc/sysrq-trigger", "--kernel", "6.1", "--no-module")
    assert_failed(result, "without giving its success token")


def test_a_power_cut_keeps_only_what_was_synced(tmp_path: Path) -> None:
    disk = tmp_path / "disk"
    disk.write_bytes(bytes(1 << 20))
    script = """
        exec 3<>/dev/vda
        echo synced | dd of=/dev/vda conv=fsync
        echo cached | dd of=/dev/vda seek=64
        echo ready
        sleep 1000
    """
    options = Options(["sh", "-ec", script], disks=[disk])
    with Guest(catalog.prepare(catalog.DEFAULT), options) as guest:
        guest.wait_for(b"ready")
        guest.power_cut()
    assert disk.read_bytes().strip(b"\0") == b"synced\n"


def test_kunit_counts_each_kind_of_result(tree: Path) -> None:
    result = subprocess.run([VM_DIR / "kunit", "--source", tree], capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stdout.splitlines()[-3:] == ["NOT RUN: on purpose (fixture.skips)",
                                               "FAILED: fixture.fails",
                                               "kunit: 2 passed, 1 failed, 1 skipped"]
