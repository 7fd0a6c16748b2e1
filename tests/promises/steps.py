# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""
Actions, and the steps that are drawn from them. A step is plain data that makes sense in any state
of the world, so a script can be printed, replayed, and cut down by leaving out steps and options.
"""

from dataclasses import dataclass

ACTIONS = {}


@dataclass(frozen=True)
class Action:
    function: object
    module: str
    weight: int
    choices: dict  # for each option. The first is the plainest, and one may repeat for weight.


def action(weight, **choices):
    """Lets the model draw this function. Its caller need not give options that are plain."""

    def register(function):
        def with_defaults(world, **options):
            plain = {name: values[0] for name, values in choices.items()}
            return function(world, **{**plain, **options})

        ACTIONS[function.__name__] = Action(with_defaults, function.__module__, weight, choices)
        return with_defaults

    return register


def sometimes(one_in, *values):
    """None, or else one of @values, or True."""
    values = values or (True,)
    return [None] * ((one_in - 1) * len(values)) + list(values)


@dataclass(frozen=True)
class Step:
    """
    Besides its action's options, a step may have `retry`, to run a disturbed command again, and
    `obey`, to do what the command advises.
    """

    name: str
    options: dict

    @classmethod
    def of(cls, name, **options):
        choices = ACTIONS[name].choices
        return cls(name, {key: value for key, value in options.items()
                          if value != choices.get(key, [None])[0]})

    def __repr__(self):
        return f"{self.name}({', '.join(f'{k}={v!r}' for k, v in self.options.items())})"


def shrink(script, fails):
    """The shortest and plainest script that can be found for which @fails holds."""
    while True:
        start = script
        size = max(1, len(script) // 2)
        while size:
            # The first step makes the pads.
            for at in reversed(range(1, len(script), size)):
                if fails(shorter := script[:at] + script[at + size :]):
                    script = shorter
            size //= 2
        for at in range(len(script)):
            for name in script[at].options:
                rest = {key: value for key, value in script[at].options.items() if key != name}
                if fails(plainer := [*script[:at], Step(script[at].name, rest), *script[at + 1 :]]):
                    script = plainer
        if script == start:
            return script
