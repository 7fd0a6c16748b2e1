# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""
Two users on three machines, the files of their pair of pads, and all that they have sent. The world
knows what was done to each file, and reads the rest from the disk. It asks the product nothing.
"""

import contextlib
import functools
import itertools
import os
import random
import re
import subprocess
from dataclasses import dataclass, replace

from formats import LANES_AT, PAGE, Pad, PadState
from people import machine

MACHINES = 3
USERS = "alice", "bob"


@functools.cache
def offered(program):
    """Each command that --help lists, with the long names of its options."""
    def listed(pattern, *words):
        text = subprocess.run([program, *words, "--help"], capture_output=True, text=True).stdout
        return re.findall(pattern, text, re.M)

    return {command: set(listed(r"^ +(?:-\w, )?(--[\w-]+)", command)) - {"--help"}
            for command in listed(r"^  (\w+)  +[A-Z]")}


class Violation(Exception):
    """A broken promise. Its kind is the same wherever the same check finds it."""

    def __init__(self, kind, detail):
        super().__init__(f"{kind}: {detail}" if detail else kind)
        self.kind = kind


@dataclass(frozen=True)
class Contents:
    """What a copy of a file takes with it."""

    history: tuple = ()  # of (serial number, what happened)
    seen: int = 0  # how far it has verified the other side, at least
    known: int = 0  # how far messages have shown its own side to have sent, at least
    given_up: int = 0  # the offset of the furthest `forget`
    gone: frozenset = frozenset()  # of (lane, start, end) that were called burned
    damage: frozenset = frozenset()  # of (lane, page)
    state_damaged: bool = False
    was_moving: bool = False  # its header may still announce that


@dataclass(eq=False)
class File:
    name: str
    side: int
    machine: int
    contents: Contents = Contents()
    unreadable: tuple = None  # (start, end) in the file
    key: str = None  # its name, while it is loaded
    move: tuple = None  # (from, to) of its latest move

    def change(self, **fields):
        self.contents = replace(self.contents, **fields)

    def damaged(self, lane, start=0, end=1 << 40):
        return any(each == lane and start // PAGE <= page <= (end - 1) // PAGE
                   for each, page in self.contents.damage)


class Account:
    def __init__(self, cli):
        self.cli = cli
        self.sent = 0  # its high-water mark is at least this
        self.anchor = None  # if its TPM has one, how far it has sent since


class World:
    """@known matches the kinds of violation that are only recorded, in `excused`."""

    def __init__(self, cli, events, known=None):
        self.dir, self.route, self.events, self.known = cli.dir, cli.route, events, known
        self.program, self.has_module = cli.program, os.path.exists("/sys/module/mrotp")
        self.random, self.serial = random.Random(0), itertools.count(1)
        self.accounts = {(side, n): Account(machine(cli, f"{USERS[side]}-{n}"))
                         for side in (0, 1) for n in range(MACHINES)}
        self.pads, self.pristine = [], None  # the pair as `gen` made it
        self.files, self.backups, self.letters, self.post = [], [], [], []
        self.reached = [0, 0]  # the highest limit that any file of a side has had
        self.verified = [0, 0]  # and the furthest that any has verified
        self.gone = [set(), set()]  # what any file of a side has called burned
        self.befell = [set(), set()]  # what has happened to any file of a side
        self.crafted = 0  # below this, lane 0 is taken up by made-up messages
        self.harmless, self.told = set(), set()  # names of files that are not pads in use
        self.running, self.unjudged = [], []
        self.focus = None  # the file of the command that another is to run beside
        self.last_opened = None
        self.circle = None  # of peers, once one of their actions is drawn
        self.tpms = contextlib.ExitStack()
        self.transcript, self.excused = [], {}

    def require(self, condition, kind, detail=""):
        if condition:
            return
        if not (self.known and re.search(self.known, kind)):
            raise Violation(kind, detail)
        self.excused.setdefault(kind, detail)

    def adopt(self, names):
        self.pads = [Pad(self.dir / name) for name in names]
        first = self.pads[0]
        self.format, self.pinned, self.size = first.format, first.pinned, first.size
        self.pristine = (self.dir / names[0]).read_bytes()
        self.files = [File(name, side, side) for side, name in enumerate(names)]

    def name(self, pattern):
        return pattern.format(next(self.serial))

    def write(self, pattern, data):
        """A file that the user makes, and that holds no pad."""
        name = self.name(pattern)
        (self.dir / name).write_bytes(data)
        self.harmless.add(name)
        return name

    def read(self, name):
        """None if there is no such file."""
        return (self.dir / name).read_bytes() if (self.dir / name).exists() else None

    def files_of(self, side):
        return [file for file in self.files if file.side == side]

    def file(self, side, older=None):
        return self.focus or self.files_of(side)[0 if older else -1]

    def account(self, file):
        return self.accounts[(file.side, file.machine) if file else (0, 0)]

    def note(self, file, event):
        self.events[event] += 1
        self.befell[file.side].add(event)
        file.change(history=(*file.contents.history, (next(self.serial), event)))

    def call_burned(self, file, lane, ranges):
        more = {(lane, *each) for each in ranges}
        file.change(gone=file.contents.gone | more)
        self.gone[file.side] |= more

    def current_name(self, file):
        """A move's commit retires the old file, and from then on the new one is the pad."""
        if file.move and file.name == file.move[0]:
            try:
                with open(self.dir / file.name, "rb") as old:
                    retired = old.read(8) not in (b"MROTPPAD", b"MROTPNEW")
            except FileNotFoundError:
                retired = True
            return file.move[retired]
        return file.name

    def state(self, file):
        path = self.dir / self.current_name(file)
        self.require(path.exists(), "Kept: a pad file has vanished", file.name)
        state = PadState(path, self.pads[file.side])
        self.reached[file.side] = max(self.reached[file.side], state.limit)
        self.verified[file.side] = max(self.verified[file.side], state.seen)
        return state

    def mark(self, file):
        """The high-water mark of the account that has this file."""
        env, name = self.account(file).cli.env, f"mrotp/{self.pads[0].id.hex()}-{file.side}"
        marks = [self.read(f"{place}/{name}") or b"0"
                 for place in (env["XDG_STATE_HOME"], env["HOME"] + "/.local/state")]
        return max(int(mark[:20]) for mark in marks)

    def at(self, lane, offset):
        return LANES_AT + lane * self.pads[0].stride + offset

    def now_and_then(self, file, at, size):
        """These bytes of the file, and what `gen` put there."""
        with open(self.dir / file.name, "rb") as stream:
            return os.pread(stream.fileno(), size, at), self.pristine[at : at + size]

    def intact(self, file, lane, start, end):
        now, then = self.now_and_then(file, self.at(lane, start), end - start)
        return now == then

    def readable(self, file, lane, start, end):
        """Whether any eight bytes of this pad are left. Fewer could match by chance."""
        now, then = self.now_and_then(file, self.at(lane, start), end - start)
        return now != bytes(len(now)) and any(
            now[at : at + 8] == then[at : at + 8] for at in range(0, len(now) - 7, 8))

    def out_of_reach(self, file, letter):
        """Whether this file has a reason not to open it that is no fault of the product's."""
        # Format 1 finds damage by looking past what a message uses.
        ranges = letter.ranges if self.format > 1 else [(0, self.size)]
        return bool(letter.twins or letter.start < file.contents.given_up
                    or any(file.damaged(letter.side, *each) for each in ranges))

    def holds_pad(self, data):
        """Looks at each page where a pad file has it, and for the end of each lane anywhere."""
        pages = range(LANES_AT + PAGE - 16, min(len(data), self.at(1, self.size)), PAGE)
        ends = (self.at(lane, self.size) for lane in (0, 1))
        samples = ((self.pristine[at : at + 16], data[at : at + 16]) for at in pages)
        return any(then == now and len(set(now)) > 1 for then, now in samples) or any(
            self.pristine[end - 16 : end] in data for end in ends)

    def leftovers(self):
        """Files that hold pad, and that are not pads in use."""
        names = set(os.listdir(self.dir)) - self.harmless - {file.name for file in self.files}
        found = {name for name in names
                 if (self.dir / name).is_file() and self.holds_pad(self.read(name) or b"")}
        self.harmless |= set() if self.running else names - found - {
            name for file in self.files for name in file.move or ()}
        return found
