# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""
The seven promises hold after every step of scripts that are drawn at random: any command, with any
options, signals, failing calls and other commands beside it. A failure is shrunk to a short script.

    MROTP_MINUTES   draw for this long, instead of for a fixed number of steps
    MROTP_SEED      the default is 0, or with MROTP_MINUTES a new one
    MROTP_SCRIPT    replay the script in this file, as a failure printed it, and draw nothing
    MROTP_PROGRAM   the command to test, if not the one that was built
    MROTP_KNOWN     a regular expression for violations that are printed, and do not fail the test

A new action is a function with @action in sending.py, receiving.py, keeping.py or looking.py. A new
error or note needs a row in claims.py, and a new kind of advice needs one in advice.py.
"""

import collections
import os
import secrets
import signal
import time
from pathlib import Path

import pytest

from drawing import Search
from harness import VM, Cli
from scripts import parse, replay
from world import Violation, offered

# A minute's worth. An emulated machine is some twenty times slower.
STEPS = 150 if VM else 2000
# A run goes on until it has reached all that it must, but for at most this many times as long.
PATIENCE = 4

ANYWHERE = {
    "sent", "opened", "said: repeated", "signal in encrypt", "signal in decrypt",
}
THROUGH_THE_MODULE = {"loaded", "unloaded", "sent by key", "opened by key"}
NATIVELY = {
    "lost", "reordered", "carried", "copied", "restored", "restored in place", "rolled back",
    "moved", "damaged", "unreadable sector", "recovered", "warned", "vouched", "never sent",
    "sent in format 1", "sent in format 2", "sent preserved text", "sent a stream with pauses",
    "sent a stream in several ranges", "sent a message in several ranges",
    "sent a part of a message", "burned several ranges", "opened one stream after another",
    "resumed a stream", "compared sizes",
    "a move left two files", "recovered a file that opens burned messages", "waited for another",
    *(f"{mishap} in {command}" for mishap in ("signal", "failure", "beside")
      for command in ("encrypt", "decrypt", "move")), "beside in check", "beside in status",
    *(f"said: {name}" for name in (
        "passed over damage", "unopened for damage", "old copy", "pinned elsewhere", "met its twin",
        "told of a copy", "gap limit", "not enough pad", "altered", "cut short")),
    *(f"obeyed: {name}" for name in ("recover", "move", "forget", "open an intact copy")),
}


@pytest.fixture
def product(cli):
    # The command goes on ignoring a signal that was ignored, as SIGINT is in a background job.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield Cli(cli.dir, cli.route, os.path.abspath(os.environ.get("MROTP_PROGRAM", cli.program)))
    signal.signal(signal.SIGINT, before)


def required(cli):
    """The events that a run must reach. Every command and option that --help lists is one."""
    if VM:
        return ANYWHERE | (THROUGH_THE_MODULE if cli.route != "local" else set())
    return ANYWHERE | NATIVELY | {f"{command} {option}".strip()
                                  for command, options in offered(cli.program).items()
                                  for option in ["", *options]}


def test_the_promises_hold(product):
    known, minutes = os.environ.get("MROTP_KNOWN"), float(os.environ.get("MROTP_MINUTES") or 0)
    if path := os.environ.get("MROTP_SCRIPT"):
        script = parse(Path(path).read_text())
        world, violation = replay(product, script, collections.Counter(), known)
        print(*world.transcript, sep="\n")
        assert not violation
        return

    seed = os.environ.get("MROTP_SEED") or (secrets.randbelow(10**9) if minutes else 0)
    print(f"seed {seed}, via {product.route}", flush=True)
    search, wanted = Search(product, known), required(product)
    events, end = search.events, time.monotonic() + 60 * minutes

    def missing():
        return sorted(event for event in wanted if not events[event])

    search.run(seed, lambda: time.monotonic() < end if minutes else (
        events["steps"] < STEPS or missing() and events["steps"] < PATIENCE * STEPS))
    print(*(f"{count:8} {event}" for event, count in sorted((+events).items())), sep="\n")
    print(f"seed {seed}:", *(f"{events[name]} {name}" for name in ("scripts", "steps", "commands")))

    if search.failure and not isinstance(search.failure, Violation):
        raise search.failure
    for kind in search.found:
        if search.failure and kind == search.failure.kind:
            pytest.fail(search.report(kind), pytrace=False)
        print("Known:", search.report(kind), flush=True)
    if not minutes or events["steps"] >= PATIENCE * STEPS:
        assert not missing(), "the model does not know these, or never got to them"
