# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The state machine: Hypothesis draws the steps, with their options and their mishaps."""

import collections
import functools
import re
import tempfile

import hypothesis
from hypothesis import stateful
from hypothesis import strategies as st

from running import CALLS, Beside, Failure, Signal
from scripts import LAST_STEP, Play, replay
from steps import ACTIONS, Step, shrink
from world import Violation

STEPS = 40
# About ten of these are the scripts of a single step with which Hypothesis begins.
SCRIPTS_IN_A_ROUND = 20
COMPANIONS = ["encrypt"] * 3 + ["decrypt"] * 3 + ["status", "check", "move", "recover", "forget"]
# A script dwells on one theme, whose actions are this many times as likely.
DWELLING = 4
THEMES = [
    (),
    ("copy", "back_up", "restore", "carry", "recover"),
    ("copy", "back_up", "restore", "carry", "move"),
    ("interleave", "decrypt", "decrypt_log"),
    ("damage", "check", "move", "status"),
    ("load", "unload", "schema", "encrypt_alike", "cost"),
]

# Hypothesis keeps a cache of its own, even with no database of examples.
_storage = tempfile.TemporaryDirectory(prefix="mrotp-hypothesis-")
hypothesis.configuration.set_hypothesis_home_dir(_storage.name)


def mishaps(name):
    """Commands that only report make about a third as many calls, and none that write."""
    reports = ACTIONS[name].module == "looking"
    kinds, share = (["call", "read"], 3) if reports else (list(CALLS), 1)

    def places(kinds):
        return st.one_of([st.sampled_from([(kind, n + 1) for n in range(CALLS[kind][1] // share)])
                          for kind in kinds])

    signals = st.builds(lambda name, place: Signal(name, *place),
                        st.sampled_from(["SIGINT", "SIGKILL"]), places(kinds))
    failures = st.builds(
        lambda full, place, lasting: Failure("ENOSPC" if full and place[0] != "read" else "EIO",
                                             *place, lasting),
        st.booleans(), places(kinds[1:]), st.booleans())
    company = st.builds(lambda name, place: Beside(name, *place),
                        st.sampled_from(COMPANIONS), places(kinds))
    odds = [st.none()] * 2 + [company] * 6 if reports else [
        *[st.none()] * (3 if ACTIONS[name].module == "keeping" else 8), signals, failures, company]
    return st.sampled_from([*odds, signals, failures]).flatmap(lambda strategy: strategy)


@functools.cache
def steps(name):
    options = {key: st.sampled_from(values) for key, values in ACTIONS[name].choices.items()}
    options["obey"] = st.sampled_from([None, True])
    if "mishap" in options:
        options.update(mishap=mishaps(name), retry=st.sampled_from([None, True]))
    return st.fixed_dictionaries(options).map(lambda drawn: Step.of(name, **drawn))


@functools.cache
def any_step(theme):
    names = [name for name, action in ACTIONS.items()
             for _ in range(action.weight * (DWELLING if name in theme else 1))]
    return st.sampled_from(names).flatmap(steps)


class Machine(stateful.RuleBasedStateMachine):
    """
    It has one rule, since Hypothesis draws rules evenly. It keeps a violation from Hypothesis,
    whose shrinker needs thousands of runs, where steps.shrink() needs about a hundred.
    """

    def __init__(self, search):
        super().__init__()
        self.search, self.play = search, None

    @stateful.initialize(step=steps("meet"))
    def meet(self, step):
        self.first = step

    @stateful.rule(step=st.shared(st.sampled_from(THEMES)).flatmap(any_step))
    def act(self, step):
        if not self.play and self.search.goes_on():
            self.play = Play(self.search.cli, self.search.events, self.search.known)
            self.search.events["scripts"] += 1
            self.search.take(self.play, self.first)
        self.search.take(self.play, step)

    def teardown(self):
        if self.play:
            self.search.take(self.play, LAST_STEP)
            self.play.close()


class Search:
    """Rounds of scripts. `found` has a script for each kind of violation, excused or not."""

    def __init__(self, cli, known):
        self.cli, self.known = cli, known
        self.events, self.found = collections.Counter(), {}
        self.failure = None  # the exception that ended it

    def run(self, seed, wanted):
        """Draws scripts for as long as wanted() holds."""
        self.goes_on = lambda: not self.failure and wanted()
        settings = hypothesis.settings(
            max_examples=SCRIPTS_IN_A_ROUND, stateful_step_count=STEPS, database=None,
            deadline=None, phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck))
        while self.goes_on():
            self.events["rounds"] += 1
            factory = hypothesis.seed(f"{seed}.{self.events['rounds']}")(lambda: Machine(self))
            stateful.run_state_machine_as_test(factory, settings=settings)

    def take(self, play, step):
        if not self.goes_on():
            return
        try:
            play.step(step)
        except Violation as violation:
            self.failure = violation
            self.found[violation.kind] = list(play.script)
        except Exception as error:
            self.failure = error
            print(*play.script, *play.world.transcript, sep="\n")
        for kind in play.world.excused:
            self.found.setdefault(kind, list(play.script))

    def report(self, kind):
        """The shortest script for this kind of violation, and the commands that it runs."""
        def outcome(script):
            return replay(self.cli, script, collections.Counter(), f"^(?!{re.escape(kind)}$)")

        script = self.found[kind]
        if not outcome(script)[1]:
            return "\n".join([f"{kind}. A replay passes, so it is not shrunk:", *map(repr, script)])
        script = shrink(script, lambda script: outcome(script)[1])
        world, violation = outcome(script)
        return "\n".join([str(violation or kind), "", *map(repr, script), "", *world.transcript])
