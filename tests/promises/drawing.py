# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The state machine: Hypothesis draws the steps, with their options and their mishaps."""

import collections
import contextlib
import functools
import re
import tempfile
import time

import hypothesis
from hypothesis import stateful
from hypothesis import strategies as st

from running import CALLS, Beside, Failure, Signal
from scripts import LAST_STEP, Play, replay
from steps import ACTIONS, Step, shrink
from world import Violation

STEPS = 40
# About ten of these are the scripts of a single step with which Hypothesis begins.
SCRIPTS_IN_A_ROUND = 60
SHRINKING_SECONDS = 120
COMPANIONS = ["encrypt"] * 3 + ["decrypt"] * 3 + ["status", "check", "move", "recover", "forget"]
PEER_COMPANIONS = ["peer_encrypt"] * 3 + ["peer_decrypt"] * 2 + ["peer_gen"]
# A script dwells on one theme, whose actions are this many times as likely.
DWELLING = 4
THEMES = [
    (),
    ("copy", "back_up", "restore", "carry", "recover"),
    ("copy", "back_up", "restore", "carry", "move"),
    ("anchor", "back_up", "restore_disk", "reboot", "recover"),
    ("interleave", "decrypt", "decrypt_log"),
    ("damage", "check", "move", "status"),
    ("load", "unload", "schema", "widen", "encrypt_alike", "cost"),
    # The peers have pads of their own, so their scripts have no other actions.
    "peers",
    "peers",
]

# Hypothesis keeps a cache of its own, even with no database of examples.
_storage = tempfile.TemporaryDirectory(prefix="mrotp-hypothesis-")
hypothesis.configuration.set_hypothesis_home_dir(_storage.name)


def ordinals(usual):
    """Mostly one of a command's @usual calls, but a stream makes several times as many."""
    return st.sampled_from([*range(1, usual + 1)] * 12 + [*range(usual + 1, 4 * usual)])


def choices(name, *but):
    return {key: st.sampled_from(values) for key, values in ACTIONS[name].choices.items()
            if key not in but}


@functools.cache
def companion(name):
    """It has options of its own, but the file is that of the command which it runs beside."""
    own = choices(name, "side", "older", "own_side", "mishap", "use_leftover")
    return st.fixed_dictionaries(own).map(lambda options: Step.of(name, **options))


def is_for_peers(name):
    return ACTIONS[name].module == "circle_actions"


def mishaps(name):
    """Commands that only report make about a third as many calls, and none that write."""
    reports = ACTIONS[name].module == "looking"
    kinds, share = (["call", "read"], 3) if reports else (list(CALLS), 1)

    def places(kinds):
        return st.one_of([st.tuples(st.just(kind), ordinals(CALLS[kind][1] // share))
                          for kind in kinds])

    signals = st.builds(lambda name, place: Signal(name, *place),
                        st.sampled_from(["SIGINT", "SIGKILL", "SIGKILL", "SIGTERM"]), places(kinds))
    failures = st.builds(
        lambda full, place, lasting: Failure("ENOSPC" if full and place[0] != "read" else "EIO",
                                             *place, lasting),
        st.booleans(), places(kinds[1:]), st.booleans())
    company = st.builds(lambda step, place: Beside(step.name, *place, step.options),
                        st.sampled_from(PEER_COMPANIONS if is_for_peers(name) else COMPANIONS)
                        .flatmap(companion), places(kinds))
    odds = [st.none()] * 2 + [company] * 6 if reports else [
        *[st.none()] * (3 if ACTIONS[name].module in ("keeping", "anchoring") else 8),
        signals, failures, company]
    return st.sampled_from([*odds, signals, failures]).flatmap(lambda strategy: strategy)


@functools.cache
def steps(name):
    options = {**choices(name), "obey": st.sampled_from([None, True])}
    if "mishap" in options:
        options.update(mishap=mishaps(name), retry=st.sampled_from([None, True]))
    return st.fixed_dictionaries(options).map(lambda drawn: Step.of(name, **drawn))


@functools.cache
def any_step(theme):
    names = [name for name, action in ACTIONS.items() if is_for_peers(name) == (theme == "peers")
             for _ in range(action.weight * (DWELLING if name in theme else 1))]
    return st.sampled_from(names).flatmap(steps)


class Enough(BaseException):
    """Ends a round. Hypothesis would take an Exception for a failure."""


class Machine(stateful.RuleBasedStateMachine):
    """
    It has one rule, since Hypothesis draws rules evenly. It keeps a violation from Hypothesis,
    whose shrinker needs thousands of runs, where steps.shrink() needs about a hundred.
    """

    def __init__(self, search):
        super().__init__()
        self.search, self.play = search, None

    @stateful.initialize(step=steps("meet"), nonce=st.binary(min_size=8, max_size=8))
    def meet(self, step, nonce):
        """Hypothesis follows a script with near copies, which would take half of the time."""
        self.first, self.is_new = step, nonce not in self.search.nonces
        self.search.nonces.add(nonce)

    @stateful.rule(step=st.shared(st.sampled_from(THEMES)).flatmap(any_step))
    def act(self, step):
        if not self.search.goes_on():
            raise Enough
        if self.is_new and not self.play:
            self.play = Play(self.search.cli, self.search.events, self.search.known)
            self.search.events["scripts"] += 1
            self.search.take(self.play, self.first)
        self.search.take(self.play, step)

    def teardown(self):
        if self.play:
            self.search.take(self.play, LAST_STEP)
            self.play.close()


class Search:
    """
    Rounds of scripts. A violation ends its script, and not the search. `found` has a script for
    each kind of violation, and `failed` has the kinds that were not excused.
    """

    def __init__(self, cli, known):
        self.cli, self.known, self.nonces = cli, known, set()
        self.events, self.found, self.failed = collections.Counter(), {}, {}

    def round(self, seed, wanted):
        """Draws some more scripts, and takes their steps for as long as wanted() holds."""
        self.goes_on = wanted
        settings = hypothesis.settings(
            max_examples=SCRIPTS_IN_A_ROUND, stateful_step_count=STEPS, database=None,
            deadline=None, phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck))
        self.events["rounds"] += 1
        factory = hypothesis.seed(f"{seed}.{self.events['rounds']}")(lambda: Machine(self))
        with contextlib.suppress(Enough):
            stateful.run_state_machine_as_test(factory, settings=settings)

    def take(self, play, step):
        if not play or play.violation or not self.goes_on():
            return
        try:
            play.step(step)
        except Violation as violation:
            play.violation = violation
            self.events["violations"] += 1
            if violation.kind not in self.failed:
                # Shrinking waits for the end of the run, which may be an hour away.
                print("Found:", violation, *play.script, sep="\n", end="\n\n", flush=True)
                self.found[violation.kind] = list(play.script)
                self.failed[violation.kind] = account(violation, play.script, play.world)
        for kind in play.world.excused:
            self.found.setdefault(kind, list(play.script))

    def report(self, kind):
        """The shortest script for this kind of violation, and the commands that it runs."""
        def outcome(script):
            return replay(self.cli, script, collections.Counter(), f"^(?!{re.escape(kind)}$)")

        def fails(script):
            nonlocal best
            if time.monotonic() > deadline:
                return False
            world, violation = outcome(script)
            if found := violation and violation.kind == kind:
                best = account(violation, script, world)
            return found

        best, deadline = None, time.monotonic() + SHRINKING_SECONDS
        if not fails(self.found[kind]):
            return f"A replay passes, so this is not shrunk. {self.failed.get(kind, kind)}"
        shrink(self.found[kind], fails)
        return best


def account(violation, script, world):
    return "\n".join([str(violation), "", *map(repr, script), "", *world.transcript])
