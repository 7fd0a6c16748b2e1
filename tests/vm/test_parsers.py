# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The runner's readers of KTAP, kernel logs and configurations, and its cache. No guest boots."""

from pathlib import Path

import pytest

from mrotpvm import cache, kconfig, kernel_log, ktap

GOOD = """\
KTAP version 1
1..1
    KTAP version 1
    # Subtest: suite
    1..3
    ok 1 plain
random: crng init done
        KTAP version 1
        ok 1 first
        ok 2 second
    ok 2 parameters
    ok 3 absent # SKIP no such hardware
ok 1 suite
"""


def test_ktap_counts_the_innermost_tests() -> None:
    assert ktap.parse(GOOD) == ktap.Results(
        passed=["suite.plain", "suite.parameters.first", "suite.parameters.second"],
        skipped={"suite.absent": "no such hardware"})
    assert len(ktap.parse(GOOD + GOOD).passed) == 6


@pytest.mark.parametrize("old, new, name", [
    ("ok 1 plain", "not ok 1 plain", "suite.plain"),
    ("ok 1 plain", "ok 1 plain # TIMEOUT", "suite.plain"),
    ("ok 2 second", "not ok 2 second", "suite.parameters.second"),
    ("ok 1 suite", "not ok 1 suite", "suite"),
])
def test_ktap_sees_a_failure_at_any_level(old: str, new: str, name: str) -> None:
    assert ktap.parse(GOOD.replace(old, new)).failed == [name]


@pytest.mark.parametrize("text", [
    "",
    "KTAP version 1\n1..0\n",
    "KTAP version 1\n1..1\nok 1 only # SKIP\n",
    "KTAP version 1\n1..1\n    KTAP version 1\n    1..0\nok 1 empty\n",
    GOOD.replace("1..3", "1..2"),
    GOOD.replace("1..3", "1..4"),
    GOOD.replace("    1..3\n", ""),
    GOOD.replace("ok 2 second", "ok 3 second"),
    GOOD + "Bail out!\n",
    GOOD + "ok 2 extra\n",
    *(GOOD[:cut] for cut, char in enumerate(GOOD[:-1]) if char == "\n"),
], ids=lambda text: str(len(text)))
def test_ktap_refuses_empty_miscounted_and_cut_results(text: str) -> None:
    with pytest.raises(ktap.KtapError):
        ktap.parse(text)


@pytest.mark.parametrize("line, is_report", [
    ("WARNING: possible circular locking dependency detected", True),
    ("BUG: KASAN: slab-out-of-bounds in f+0x1/0x2", True),
    ("BUG: sleeping function called from invalid context at mm/slub.c:1", True),
    ("UBSAN: shift-out-of-bounds in a.c:1:2", True),
    ("Oops: general protection fault, probably for non-canonical address", True),
    ("INFO: task sh:7 blocked for more than 120 seconds.", True),
    ("kmemleak: Kernel memory leak detector disabled", True),
    ("FAULT_INJECTION: forcing a failure.", False),
    ("Call Trace:", False),
    ("Buffer I/O error on dev dm-0, logical block 0, lost async page write", False),
    ("traps: sh[7] general protection fault ip:1 sp:2 error:0", False),
])
def test_reports_are_told_from_deliberate_errors(line: str, is_report: bool) -> None:
    log = f"[    1.000000] hello\r\n[   12.345678] {line}\r\n"
    assert kernel_log.first_report(log) == (line if is_report else None)


def test_only_this_runs_token_counts() -> None:
    log = "[    1.000000] vm: finished abc status 3\r\n"
    assert kernel_log.exit_status(log, "abc") == 3
    assert kernel_log.exit_status(log, "def") is None


def test_a_dropped_option_is_noticed() -> None:
    wanted = kconfig.parse("CONFIG_A=y\nCONFIG_B=y\nCONFIG_C=n\nCONFIG_D=n\n")
    actual = kconfig.parse("CONFIG_A=y\n# CONFIG_B is not set\nCONFIG_D=m\n")
    assert kconfig.dropped(wanted, actual) == ["CONFIG_B=y", "CONFIG_D=n"]


def test_an_interrupted_entry_is_made_again_and_a_whole_one_is_not(
        tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    def interrupted(directory: Path) -> None:
        (directory / "half").touch()
        raise KeyboardInterrupt

    monkeypatch.setenv("MROTP_CACHE", str(tmp_path))
    with pytest.raises(KeyboardInterrupt):
        cache.entry("name", interrupted)
    entry = cache.entry("name", lambda directory: (directory / "whole").touch())
    assert [path.name for path in entry.iterdir()] == ["whole"]
    assert cache.entry("name", interrupted) == entry
