# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""
The seven promises hold after every step of scripts that are drawn at random: any command, with any
options, signals, failing calls and other commands beside it. A failure is shrunk to a short script.

    MROTP_MINUTES   draw for this long in all, instead of for a fixed number of steps
    MROTP_SEED      the default is 0, or with MROTP_MINUTES a new one
    MROTP_SCRIPT    replay the script in this file, as a failure printed it, and draw nothing
    MROTP_PROGRAM   the command to test, if not the one that was built
    MROTP_KNOWN     a regular expression for violations that are printed, and do not fail the test

A new action is a function with @action in sending.py, receiving.py, keeping.py, anchoring.py or
looking.py. A new error or note needs a row in claims.py, and a new kind of advice needs one in
advice.py. The three peers have their own, in the files whose names begin with "circle".
"""

import collections
import os
import secrets
import time
from pathlib import Path

import pytest

from drawing import Search
from harness import KERNEL_ROUTES, ROUTES, VM, Cli
from scripts import parse, replay
from world import offered

HERE = Path(__file__).parent
KNOWN, MINUTES = os.environ.get("MROTP_KNOWN"), float(os.environ.get("MROTP_MINUTES") or 0)
# A minute's worth. An emulated machine is some twenty times slower.
STEPS = 50 if VM else 1700
# A run goes on until it has reached all that it must, but for at most this many times as long.
PATIENCE = 4

ANYWHERE = {"sent", "opened", "faults fired"}
NATIVELY = {
    "lost", "reordered", "carried", "copied", "restored", "rolled back", "moved", "damaged",
    "unreadable sector", "recovered", "warned", "never sent", "sent in format 1",
    "sent in format 2", "sent preserved text", "sent a stream with pauses",
    "sent a stream in several ranges", "sent a message in several ranges", "burned several ranges",
    "resumed a stream", "compared sizes", "a move left two files", "waited for another",
    *(f"{mishap} in {command}" for mishap in ("signal", "failure", "beside")
      for command in ("encrypt", "decrypt", "move")), "beside in check", "beside in status",
    *(f"said: {name}" for name in (
        "passed over damage", "unopened for damage", "old copy", "pinned elsewhere",
        "not enough pad", "altered", "cut short", "repeated")),
    *(f"obeyed: {name}" for name in ("recover", "move", "forget", "open an intact copy")),
    "took a pad in", "the next pad took over", "ran out", "wrote to two readers", "cluttered",
    "opened by the folder", "destroyed", "anchored", "rebooted",
}
# These come up about once a minute.
IN_A_LONG_RUN = {
    "restored in place", "vouched", "sent a part of a message", "opened one stream after another",
    "recovered a file that opens burned messages", "obeyed: decrypt again",
    "restored an anchored disk", "said: behind its anchor", "obeyed: anchor",
    *(f"said: {name}" for name in ("met its twin", "told of a copy", "gap limit", "out of order")),
}


@pytest.fixture
def product(cli):
    return Cli(cli.dir, cli.route, os.path.abspath(os.environ.get("MROTP_PROGRAM", cli.program)))


def spellings(cli):
    """Each command that --help lists, alone and with each of its options."""
    return {f"{command} {option}".strip() for command, options in offered(cli.program).items()
            for option in ["", *options]}


def required(cli):
    """The events that a run must reach, so that it cannot pass by doing little."""
    if VM:
        return ANYWHERE | {f"via {cli.route}"}
    return ANYWHERE | NATIVELY | spellings(cli) | (IN_A_LONG_RUN if MINUTES else set())


def play(cli, path):
    world, violation = replay(cli, parse(path.read_text()), collections.Counter(), KNOWN)
    return violation, "\n".join(world.transcript)


@pytest.mark.native
@pytest.mark.parametrize("path", sorted(HERE.glob("found/*.txt")), ids=lambda path: path.stem)
def test_a_script_that_once_broke_a_promise(product, path):
    violation, transcript = play(product, path)
    assert not violation, transcript


# The few steps that are drawn under emulation would seldom get to a loaded key.
BY_KEY = """
    meet()
    load()
    load(side=1)
    encrypt(mode='live')
    decrypt(live=True, how='cut before', where=2, source='pauses')
    decrypt(live=True)
    encrypt()
    decrypt()
    decrypt(which='again')
    unload()
"""


@pytest.mark.skipif(not KERNEL_ROUTES, reason="NOT RUN: needs the module; see promises-module")
def test_a_script_with_loaded_keys(product):
    events = collections.Counter()
    world, violation = replay(product, parse(BY_KEY), events, KNOWN)
    assert not violation, "\n".join(world.transcript)
    assert set(+events) >= {"loaded", "sent by key", "opened by key", "resumed a stream",
                            "said: repeated", "unloaded", f"via {product.route}"}


AMONG_PEERS = """
    meet(size=65536)
    peer_encrypt(size=300)
    peer_command(what='load')
    peer_encrypt(size=100, both=True, how='pipe')
    peer_decrypt()
    peer_decrypt(named='right')
    peer_destroy()
    peer_command(what='unload')
    peer_encrypt(how='live')
    peer_decrypt()
    peer_destroy()
"""


def test_a_script_among_peers(product):
    events = collections.Counter()
    world, violation = replay(product, parse(AMONG_PEERS), events, KNOWN)
    assert not violation, "\n".join([str(violation), *world.transcript])
    assert set(+events) >= {"wrote to two readers", "destroyed", f"via {product.route}"}


RESTORED = """
    meet(pin=True)
    back_up()
    anchor()
    encrypt()
    restore_disk()
    encrypt(obey=True)
    encrypt()
    back_up()
    encrypt()
    restore_disk()
    reboot()
    encrypt()
    carry(machine=2)
    encrypt(obey=True)
    open_the_rest()
"""


@pytest.mark.native
def test_a_script_with_restored_disks(product):
    events = collections.Counter()
    world, violation = replay(product, parse(RESTORED), events, KNOWN)
    assert not violation, "\n".join([str(violation), *world.transcript])
    assert events["restored an anchored disk"] == 2 and events["said: behind its anchor"]
    assert events["obeyed: anchor"] and not any(letter.twins for letter in world.letters)


def summary(search, seed, seconds):
    names = "scripts", "steps", "commands", "faults fired", "violations"
    return f"seed {seed}, via {search.cli.route}, {seconds / 60:.1f} minutes: " + ", ".join(
        f"{search.events[name]} {name}" for name in names)


def test_the_promises_hold(product):
    if path := os.environ.get("MROTP_SCRIPT"):
        violation, transcript = play(product, Path(path))
        print(transcript)
        assert not violation
        return

    seed = os.environ.get("MROTP_SEED") or (secrets.randbelow(10**9) if MINUTES else 0)
    search, wanted, start = Search(product, KNOWN), required(product), time.monotonic()
    events = search.events

    def missing():
        return sorted(event for event in wanted if not events[event])

    def elapsed():
        return time.monotonic() - start

    print(f"\nseed {seed}, via {product.route}", flush=True)
    if MINUTES:
        end = 60 * MINUTES / len(ROUTES)
        while elapsed() < end:
            search.round(seed, lambda: elapsed() < end)
            print(summary(search, seed, elapsed()), flush=True)
    else:
        def goes_on():
            return not search.failed and events["steps"] < STEPS * (PATIENCE if missing() else 1)

        while goes_on():
            search.round(seed, goes_on)
    print(*(f"{count:8} {event}" for event, count in sorted((+events).items())), sep="\n")
    print(summary(search, seed, elapsed()), flush=True)

    for kind in search.found.keys() - search.failed.keys():
        print("Known:", search.report(kind), flush=True)
    if search.failed:
        pytest.fail("\n\n".join(map(search.report, search.failed)), pytrace=False)
    if not MINUTES or events["steps"] >= 20 * STEPS:
        assert not missing(), "the model does not know these, or never got to them"
