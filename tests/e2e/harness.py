# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs the command as a user would, and checks which route it took."""

import json
import os
import random
import re
import subprocess
from pathlib import Path

from formats import FORMAT, Pad

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("MROTP_BUILD", ROOT / "build")).resolve()
VM = os.environ.get("MROTP_VM")
ROUTES = os.environ.get("MROTP_ROUTES", "alg,dev,local" if VM else "local").split(",")
KERNEL_ROUTES = [route for route in ROUTES if route != "local"]
TIMEOUT = 300  # only there to end a hang

SYSTEM, USAGE, EXHAUSTED, VERIFY, OPENED, INPUT, PAD, ROUTE = range(1, 9)


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def format_options(format=FORMAT):
    """For `gen` and `cost`. Format 2 goes unnamed, so that it is tested as the default."""
    return [] if format == 2 else ["--pad-format", str(format)]


class Cli:
    """The command, in a directory of its own, on one route."""

    def __init__(self, directory, route, program=BUILD / "mrotp"):
        self.dir, self.route, self.program = Path(directory), route, program
        self.env, self.options = dict(os.environ), {}  # for subprocess
        self.on_machine("")

    def on_machine(self, name):
        """From here on, the high-water marks are those of that machine: none, if it is new."""
        state = self.dir / (f"state-{name}" if name else "state")
        self.env = {**self.env, "HOME": str(state / "home"), "XDG_STATE_HOME": str(state)}
        for name in "MROTP_DIR", "XDG_DATA_HOME":
            self.env.pop(name, None)
        return self

    def via(self, route):
        """The same user and files on another route; None lets the command choose."""
        other = Cli(self.dir, route, self.program)
        other.env, other.options = self.env, self.options
        return other

    def argv(self, *args):
        words = [arg if isinstance(arg, bytes) else str(arg) for arg in args]
        if self.route and words[:1] in (["encrypt"], ["decrypt"], ["forget"]):
            words[1:1] = ["--via", self.route, "-v"]
        if words[:1] == ["cost"] and "--pad-format" not in words:
            words[1:1] = format_options()
        return [str(self.program), *words]

    def start(self, *args, **options):
        options = {"cwd": self.dir, "env": self.env, **self.options, **options}
        return subprocess.Popen(self.argv(*args), **options)

    def __call__(self, *args, input=b"", code=0, wrap=(), **options):
        """Asserts the exit code (None: any). The result's `err` is stderr as text."""
        options = {"stdout": subprocess.PIPE, "env": self.env, **self.options, **options}
        if "stdin" not in options:
            options["input"] = input
        argv = self.argv(*args)
        result = subprocess.run(
            [*wrap, *argv], cwd=self.dir, stderr=subprocess.PIPE, timeout=TIMEOUT, **options
        )
        told = f"mrotp: via {self.route}\n"
        text = result.stderr.decode(errors="replace")
        result.err = text.replace(told, "")
        assert code is None or result.returncode == code, result.err
        if self.route and "-v" in argv[1:5]:
            assert not re.search("^mrotp: via ", result.err, re.M), "it took another route"
            assert told in text or result.returncode, "it took no route"
        return result

    def write(self, name, data):
        (self.dir / name).write_bytes(data)
        return name

    def read(self, name):
        return (self.dir / name).read_bytes()

    def exists(self, name):
        return (self.dir / name).exists()

    def gen(self, size="1M", first="alice.pad", second="bob.pad", *options, format=FORMAT):
        self("gen", "--size", size, *format_options(format), *options, first, second)
        pads = Pad(self.dir / first), Pad(self.dir / second)
        assert [pad.format for pad in pads] == [format] * 2
        return pads

    def status(self, pad="alice.pad"):
        return json.loads(self("status", "-p", pad, "--json").stdout)

    def encrypt(self, data, *args, pad="alice.pad"):
        """Through pipes."""
        return self("encrypt", "-p", pad, *args, input=data).stdout

    def decrypt(self, message, *args, pad="bob.pad"):
        """Through pipes, so the pad is kept unless --burn is given."""
        return self("decrypt", "-p", pad, *args, input=message).stdout
