# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Plays steps in a fresh world, and judges each. The modules imported here hold all the actions."""

import contextlib
import shutil
import tempfile
import traceback

import advice
import anchoring  # noqa: F401
import circle_actions
import circle_oracles
import claims
import keeping
import looking  # noqa: F401
import receiving  # noqa: F401
import sending  # noqa: F401
from harness import Cli
from oracles import ORACLES
from running import Beside, Failure, Signal
from steps import ACTIONS, Step
from tpms import lose_tallies
from world import Violation, World

LAST_STEP = Step("open_the_rest", {})


def judge(world):
    """Holds the world, and the runs that have ended since the last time, to all seven promises."""
    runs, world.unjudged = world.unjudged, []
    for run in runs:
        if run.person:
            circle_oracles.judge(world, run)
    pairs = [run for run in runs if not run.person]
    # True comes first, since a claim that pad is burned binds Gone.
    for oracle in [claims.true, *ORACLES]:
        oracle(world, pairs)
    for run in pairs:
        advice.vet(world, run)
    return runs


class Play:
    """A world in a directory of its own, below that of @cli."""

    def __init__(self, cli, events, known):
        directory = tempfile.mkdtemp(dir=cli.dir)
        self.world = World(Cli(directory, cli.route, cli.program), events, known)
        self.script, self.violation = [], None

    def step(self, step):
        """If the model itself trips over what it finds, that too is worth a short script."""
        self.script.append(step)
        self.world.events["steps"] += 1
        try:
            self.act(step.name, **step.options)
        except Violation:
            raise
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1].name
            raise Violation(f"The model: {type(error).__name__} in {place}",
                            traceback.format_exc()) from error

    def act(self, action, retry=None, obey=None, **options):
        world = self.world
        ACTIONS[action].function(world, **options)
        if action == LAST_STEP.name and world.circle:
            circle_actions.open_the_rest(world.circle)
        runs = judge(world)
        for run in runs if retry else []:
            if run.disturbed and run.again and (run.command != "move" or run.person or all(
                    world.read(name) is not None for name in run.file.move[:1])):
                run.again()
                runs = judge(world)
                break
        for run in runs[-1:] if obey else []:
            if run.person:
                circle_oracles.obey(world, run)
                judge(world)
            else:
                advice.obey(world, run, judge)

    def close(self):
        for run in self.world.running:
            run.exit.close()
        self.world.running.clear()
        for file in self.world.files:
            if file.key:
                with contextlib.suppress(Violation):
                    keeping.unload_file(self.world, file)
        for half in self.world.circle.halves if self.world.circle else []:
            if half.key:
                half.owner.cli("unload", half.key, code=None)
        self.world.tpms.close()
        halves = self.world.circle.halves if self.world.circle else []
        for pad in self.world.pads + [half.pad for half in halves]:
            lose_tallies(pad.id)
        shutil.rmtree(self.world.dir)


def replay(cli, script, events, known):
    """Returns the world as the script left it, and the violation that ended it, or None."""
    with contextlib.closing(Play(cli, events, known)) as play:
        try:
            for step in script:
                play.step(step)
        except Violation as violation:
            return play.world, violation
    return play.world, None


def parse(text):
    """A script as it is printed: a step on each line. It may have comments."""
    names = {name: lambda name=name, **options: Step(name, options) for name in ACTIONS}
    names.update(Beside=Beside, Failure=Failure, Signal=Signal)
    lines = [line.strip() for line in text.splitlines()]
    return [eval(line, names) for line in lines if line and not line.startswith("#")]
