# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Messages may arrive in any order, or never."""

import subprocess

import pytest

from formats import CHECK
from harness import BUILD, OPENED, PAD, ROUTES, VM

MAX_RANGES = 8192


@pytest.mark.slow
def test_10000_shuffled_messages(cli):
    # The routes share the table of ranges, so an emulated machine fills it through one of them.
    count = 10000 if VM in (None, "6.12") and cli.route == ROUTES[0] else 200
    cli.gen(f"{10 * (32 + CHECK)}K")
    pads = ["alice.pad", "bob.pad"]
    # Loaded keys spare the kernel 30,000 short-lived ones.
    loaded = pads if cli.route != "local" and count > 200 else []
    for pad in loaded:
        cli("load", pad, "--name", pad)
    try:
        result = subprocess.run([BUILD / "unit/shuffle", cli.route, str(count), *pads],
                                cwd=cli.dir, env=cli.env, capture_output=True, text=True)
    finally:
        for pad in loaded:
            cli("unload", pad)
    assert (result.returncode, result.stdout) == (0, f"{count * 19 // 20} opened\n")
    assert cli.status("bob.pad")["receive_ranges"] == count // 20


def test_at_the_limit_on_gaps_nothing_is_dropped(cli):
    alice, bob = cli.gen("64K")
    early = cli.encrypt(b"early")
    bob.set_burned([(100 + 2 * n, 101 + 2 * n) for n in range(MAX_RANGES)])
    alice.set_cursor(30000)
    cli.write("late", cli.encrypt(b"late"))

    result = cli("decrypt", "-p", "bob.pad", "-o", "out", "late", code=PAD)
    assert f"limit of {MAX_RANGES} gaps" in result.err and "mrotp forget" in result.err
    assert cli.read("out") == b"late"
    assert cli.decrypt(early) == b"early"
    assert "gaps" in cli("status", "-p", "bob.pad").err

    assert "can no longer" in cli("forget", "-p", "bob.pad", "--before", "30000").err
    assert bob.receive_lane(0, 30000) == bytes(30000)
    cli("decrypt", "-p", "bob.pad", input=early, code=OPENED)
    cli("decrypt", "-p", "bob.pad", "-o", "out", "late")
    assert cli.status("bob.pad")["receive_ranges"] == 1
