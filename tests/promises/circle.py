# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""
Three people who know each other as peers, with pads small enough to run out. The circle knows which
pairs were made and what was sent, and finds each pad's file by reading the disk.
"""

import contextlib
from dataclasses import dataclass, field
from pathlib import Path

from formats import LANES_AT, Pad, PadState
from people import machine
from running import Run

PEOPLE = "alice", "bob", "carol"
NAMES = {"alice": ["alice", "Alice Ångström"], "bob": ["bob", "Bob's laptop"],
         "carol": ["Zoë C", "carol"]}
PAD, ARRIVING, RETIRED = b"MROTPPAD", b"MROTPNEW", b"MROTPOLD"


class Person:
    def __init__(self, circle, cli, name):
        self.name, self.cli = name, machine(cli, name)
        self.folder = circle.dir / name
        self.cli.env["MROTP_DIR"] = str(self.folder)
        self.calls = {other: NAMES[other][0] for other in PEOPLE if other != name}

    def __repr__(self):
        return self.name

    def directory(self, other):
        return self.folder / self.calls[other.name]


@dataclass(eq=False)
class Half:
    """One side of a pair, which is for @owner to write to @peer with."""

    pad: Pad
    pristine: bytes
    number: int  # later pairs have higher ones
    owner: Person
    peer: Person
    stick: Path = None  # where it waits to be taken in
    other: "Half" = None
    for_peer: bool = False  # `gen --peer` made it
    moved: bool = False
    doomed: bool = False  # its owner has begun to destroy it
    given_up: int = 0
    key: str = None

    def __repr__(self):
        return f"{self.owner}'s side of pair {self.number}"

    def lane(self, data, lane, start, end):
        at = LANES_AT + lane * self.pad.stride
        return data[at + start : at + end]

    def is_in(self, data):
        """Whether these are the bytes of a file of this side, with some of its pad left."""
        ends = [(lane, self.pad.size - 16, self.pad.size) for lane in (0, 1)]
        return data[12:13] + data[16:32] == bytes([self.pad.side]) + self.pad.id and any(
            self.lane(data, *end) == self.lane(self.pristine, *end) for end in ends)


@dataclass(eq=False)
class Note:
    """One reader's message, in the text or file @data that the sender wrote."""

    half: Half
    text: bytes
    data: bytes
    ranges: list
    whole: bool
    live: bool
    delivered: bool = False


@dataclass
class Circle:
    world: object
    halves: list = field(default_factory=list)
    notes: list = field(default_factory=list)
    post: list = field(default_factory=list)
    copies: set = field(default_factory=set)  # the inodes of files that people have copied
    told: set = field(default_factory=set)  # the leftovers that a command has named
    cluttered: bool = False
    focus: Person = None

    def __post_init__(self):
        self.dir = self.world.dir / "circle"
        (self.dir / "sticks").mkdir(parents=True)
        cli = self.world.accounts[0, 0].cli
        self.people = [Person(self, cli, name) for name in PEOPLE]

    def files(self):
        """The first bytes of each regular file, by its path. A link is no further file."""
        found = {}
        for path in sorted(self.dir.rglob("*")):
            if path.is_file() and not path.is_symlink():
                with open(path, "rb") as file:
                    found.setdefault(path.stat().st_ino, (path, file.read(32)))
        self.copies &= set(found)
        return dict(value for inode, value in found.items() if inode not in self.copies)

    def files_of(self, half, files=None):
        return {path: start[:8] for path, start in (files or self.files()).items()
                if start[12:13] + start[16:] == bytes([half.pad.side]) + half.pad.id}

    def path(self, half, files=None):
        """The one file that can send, or None."""
        mine = self.files_of(half, files)
        wanted = ARRIVING if RETIRED in mine.values() and PAD not in mine.values() else PAD
        paths = [path for path, magic in mine.items() if magic == wanted]
        self.world.require(len(paths) < 2, "Once: two files of a pad can send", paths)
        self.world.require(paths or half.doomed, "Kept: a pad file has vanished", half)
        return paths[0] if paths else None

    def states(self):
        """Of each pad that is in its owner's folder."""
        files = self.files()
        states = {}
        for half in self.halves:
            if (path := self.path(half, files)) and path.parent == half.owner.directory(half.peer):
                # Its state may be overwritten although its magic could not be.
                with contextlib.suppress(*[ValueError] * half.doomed):
                    states[half] = PadState(path, half.pad)
        return states

    def adopt(self, owner, peer, paths):
        """The pair whose sides 0 and 1 have just been written to @paths."""
        number = len(self.halves) // 2
        pair = [Half(Pad(path), path.read_bytes(), number, *people,
                     for_peer=paths[0].parent.name != "sticks",
                     stick=path if path.parent.name == "sticks" else None)
                for path, people in zip(paths, [(owner, peer), (peer, owner)])]
        pair[0].other, pair[1].other = pair[1], pair[0]
        self.halves += pair
        return pair


def circle_of(world):
    world.circle = world.circle or Circle(world)
    return world.circle


class PeerRun(Run):
    """A command by one of the people, with the states of all pads before and after it."""

    peers = notes = halves = ()
    note = None

    def __init__(self, circle, person, words, mishap=None, **options):
        self.circle, self.person, self.before_all = circle, person, circle.states()
        self.leftovers = set(circle.files())
        super().__init__(circle.world, words, None, mishap, cli=person.cli, **options)

    def let_another_run(self):
        self.circle.focus = self.person
        super().let_another_run()
        self.circle.focus = None

    def finish(self):
        super().finish()
        self.after_all = self.circle.states()
        self.calm = not self.disturbed and not self.company
        return self

    def mine(self, peer=None):
        """The person's pads when the command began, from the oldest."""
        return [half for half in self.before_all
                if half.owner is self.person and peer in (None, half.peer)]
