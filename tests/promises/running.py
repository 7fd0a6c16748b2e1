# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""One run of the command, with its mishap: a signal, a failing call, or another run beside it."""

import array
import contextlib
import errno
import fcntl
import json
import os
import re
import select
import shlex
import signal
import subprocess
import termios
import time
from pathlib import Path
from typing import NamedTuple

import faults
from harness import TIMEOUT
from steps import ACTIONS
from world import offered

# For each kind of call, its names, and a little more than a command makes of them.
CALLS = {"call": ("", 130), "read": (faults.READS, 24), "write": (faults.WRITES, 14),
         "sync": (faults.SYNCS, 10)}
# Any input fits, so it can all be there before the command looks.
PIPE_SIZE = 1 << 20
POLL_SECONDS = 0.001
REPORTS = "status", "inspect", "cost", "radix", "peers"


class Signal(NamedTuple):
    name: str
    kind: str
    nth: int

    def fault(self):
        return faults.kill(signal.Signals[self.name], CALLS[self.kind][0], nth=self.nth,
                           optional=True)


class Failure(NamedTuple):
    name: str
    kind: str
    nth: int
    lasting: bool

    def fault(self):
        return faults.fail(getattr(errno, self.name), CALLS[self.kind][0], nth=self.nth,
                           onward=self.lasting, optional=True)


class Beside(NamedTuple):
    """The command stops at that call, until this action on the same file has ended or must wait."""

    name: str
    kind: str
    nth: int
    options: dict = {}

    def fault(self):
        return faults.stop(CALLS[self.kind][0], nth=self.nth, optional=True)


class Run:
    """
    Starts the command on behalf of @file's account. With @input=None, feed() gives it its input.
    With @into, the output is redirected to that file. The action that makes a run gives it `again`,
    which repeats it, and whatever else the oracles need to know of that command.
    """

    again = letter = text = copies = alike = error = person = None
    ciphertexts = ()

    def __init__(self, world, words, file=None, mishap=None, input=b"", into=None, via=True,
                 cli=None):
        self.world, self.file, self.mishap, self.into = world, file, mishap, into
        self.command, self.words = words[0], [str(word) for word in words]
        # An action that reads a report chooses its form. Every third of the others speaks JSON.
        if (self.command not in REPORTS and not len(world.transcript) % 3
                and "--json" not in words and "--json" in offered(world.program)[self.command]):
            self.words.insert(1, "--json")
        self.company = list(world.running)  # the runs that overlap with it
        for other in self.company:
            other.company.append(self)
        if file:
            self.contents, self.before = file.contents, world.state(file)
            self.mark_before, self.account_sent = world.mark(file), world.account(file).sent
            self.anchor = world.account(file).anchor
            self.leftovers = world.leftovers() & set(file.move) if file.move else set()
            self.mid_move = file.move and all((world.dir / name).exists() for name in file.move)
            self.moving = bool(self.beside("move"))

        cli = cli or world.account(file).cli
        argv = (cli if via else cli.via(None)).argv(*self.words)
        self.route_asked = "-v" in argv[1:5]
        self.argv = argv[1:]
        self.entry = len(world.transcript)
        world.transcript.append(f"$ mrotp {shlex.join(self.argv)}" + f" >{into}" * bool(into))

        self.fault = mishap and mishap.fault()
        bad = [faults.unreadable(each.name, *each.unreadable, optional=True)
               for each in world.files if each.unreadable]
        self.exit = contextlib.ExitStack()
        self.faults = faults.Faults(*filter(None, [self.fault]), *bad) if mishap or bad else None
        self.start(argv, {**cli.env, **(self.faults.env if self.faults else {})}, input)
        world.running.append(self)

    def start(self, argv, env, input):
        theirs, self.stdin = os.pipe()
        fcntl.fcntl(self.stdin, fcntl.F_SETPIPE_SZ, PIPE_SIZE)
        if input is not None:
            assert len(input) <= PIPE_SIZE
            os.write(self.stdin, input)
            self.end_input()
        with open(self.world.dir / self.into, "wb") if self.into else contextlib.nullcontext(
                subprocess.PIPE) as stdout:
            self.process = subprocess.Popen(argv, cwd=self.world.dir, env=env, stdin=theirs,
                                            stdout=stdout, stderr=subprocess.PIPE, bufsize=0)
        os.close(theirs)
        self.got = {self.process.stdout: bytearray(), self.process.stderr: bytearray()}
        self.pipes = [pipe for pipe in self.got if pipe]
        if self.faults:
            self.exit.enter_context(self.faults)
        self.exit.enter_context(self.process)
        self.exit.callback(self.process.kill)
        self.exit.callback(self.end_input)
        self.stopped = False

    def end_input(self):
        if self.stdin is not None:
            os.close(self.stdin)
        self.stdin = None

    @property
    def out(self):
        return self.world.read(self.into) if self.into else bytes(self.got[self.process.stdout])

    def states(self):
        """Of its threads, as ps(1) shows them."""
        try:
            return {path.read_text().rpartition(") ")[2][0]
                    for path in Path(f"/proc/{self.process.pid}/task").glob("*/stat")}
        except (FileNotFoundError, ProcessLookupError):
            return set()

    def wait(self, enough):
        """Until the command has ended, or enough() holds."""
        deadline = time.monotonic() + TIMEOUT
        while self.pipes:
            assert time.monotonic() < deadline, f"mrotp {self.command} hangs"
            ready = select.select(self.pipes, [], [], POLL_SECONDS)[0]
            for pipe in ready:
                self.got[pipe] += (data := pipe.read(PIPE_SIZE))
                if not data:
                    self.pipes.remove(pipe)
            if ready:
                continue
            if isinstance(self.mishap, Beside) and self.states() == {"T"}:
                self.let_another_run()
            elif enough():
                return
            elif any(other.stopped for other in self.company) and self.states() == {"S"}:
                self.world.events["waited for another"] += 1
                for other in self.company:
                    other.release()

    def let_another_run(self):
        self.stopped, self.world.focus = True, self.file
        ACTIONS[self.mishap.name].function(self.world, **self.mishap.options)
        self.world.focus = None
        self.release()

    def release(self):
        if self.stopped:
            faults.release(self.process)
        self.stopped = False

    def feed(self, data, answered=lambda: True):
        """Returns once the command has read it all, has answered, and is waiting for more."""
        def hungry():
            unread = array.array("i", [0])
            fcntl.ioctl(self.stdin, termios.FIONREAD, unread)
            return not unread[0] and self.states() == {"S"} and answered() and not any(
                other.stopped for other in self.company)

        with contextlib.suppress(BrokenPipeError):
            os.write(self.stdin, data)
        self.wait(hungry)

    def finish(self):
        world, file = self.world, self.file
        self.end_input()
        self.wait(lambda: False)
        self.code = self.process.wait(TIMEOUT)
        self.exit.close()
        world.running.remove(self)
        world.unjudged.append(self)

        if "--json" in self.words:
            self.translate_json()
        self.err = self.got[self.process.stderr].decode(errors="replace")
        struck = self.faults.struck(self.fault) if self.fault else []
        self.failed_calls = struck if isinstance(self.mishap, Failure) else []
        self.disturbed = bool(struck) and not isinstance(self.mishap, Beside)
        self.met_bad_sector = bool(self.faults) and len(self.faults.struck()) > len(struck)
        if file:
            self.after, self.mark_after = world.state(file), world.mark(file)

        world.events["commands"] += 1
        world.events["faults fired"] += bool(struck) + self.met_bad_sector
        world.events.update(re.findall(r"^mrotp: (via \w+)$", self.err, re.M))
        used = ["--verbose" if word == "-v" else word for word in self.argv if word[0] == "-"]
        world.events.update([self.command, *(f"{self.command} {word}" for word in used)])
        notes = self.err.splitlines() + [f"exit {self.code}"] * bool(self.code)
        if struck:
            world.events[f"{type(self.mishap).__name__.lower()} in {self.command}"] += 1
            notes.insert(0, f"{self.mishap} at {struck[0].name} {Path(struck[0].path).name}")
        world.transcript[self.entry] += "".join(f"\n    {note}" for note in notes
                                                if not note.startswith("mrotp: via"))
        return self

    def translate_json(self):
        said = [json.loads(line) for line in self.got[self.process.stderr].splitlines()]
        self.error = next((each for each in said if "error" in each), None)
        self.got[self.process.stderr] = "".join(
            f"mrotp: {each.get('note') or each['error']}\n" for each in said).encode()

    def says(self, words):
        return words.encode() in self.got[self.process.stderr]

    def beside(self, *commands):
        return [other for other in self.company if other.command in commands]


def run(world, words, file=None, mishap=None, **options):
    """Runs a command to its end."""
    done = Run(world, words, file, mishap, **options).finish()
    done.again = lambda: run(world, words, file, **options)
    return done


def pad_words(file, naming):
    """A loaded pad is mostly named by its key, and one that is not loaded seldom is."""
    by_key = naming != "path" if file.key else naming == "key"
    return ["--key", file.key or "absent"] if by_key else ["--pad", file.name]


NAMING = [None] * 20 + ["path"] * 9 + ["key"]
SIDES = [0, 0, 0, 1]
