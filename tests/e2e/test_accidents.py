# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""
Two users on three machines have accidents at random. No plaintext is ever wrong, and no pad is
used twice without a warning, except as UNSEEN lists. MROTP_SEEDS=N runs N seeds of each kind.

The model follows what each file and account has been told; from the product it takes only cursors.
"""

import collections
import itertools
import os
import random
from dataclasses import dataclass, replace

import pytest

from formats import BURNS_AT, LANES_AT, PAGE, SEND_AT, Pad
from harness import OPENED, PAD, VERIFY
from people import end_of, machine, pair, start_of

SEEDS = int(os.environ.get("MROTP_SEEDS", 6))
STEPS = 100

# When two files overlap, one of these befell one of them after they parted, or the test fails. In
# every case the second sender's account had not sent that far, and no message had told its file.
UNSEEN = {
    "rolled back": "old contents were written back into the very file that was their home",
    "never sent": "an unpinned pad was copied before it had a home",
    "vouched": "an unpinned copy was level with the account's mark, which had fallen behind",
}
# `recover` is not silent: it says that it knows of no more, and asks for the other file's end.
TOLD = {"warned", "recovered"}


@dataclass(frozen=True)
class Contents:
    """What a copy of a file takes with it."""

    home: object = None
    history: tuple = ()  # of (serial number, what happened)
    seen: int = 0  # how far it has verified the other side
    known: int = 0  # how far messages have shown its own side to have sent
    burned: tuple = ()
    damaged: bool = False


@dataclass(eq=False)
class File:
    name: str
    side: int
    machine: int
    contents: Contents

    @property
    def away(self):
        return self.contents.home not in (None, self.name)

    def change(self, **fields):
        self.contents = replace(self.contents, **fields)


@dataclass(eq=False)
class Letter:
    side: int
    text: bytes
    data: bytes
    sender: Contents

    def __post_init__(self):
        self.start, self.end = start_of(self.data), end_of(self.data)

    def overlaps(self, other):
        return self.side == other.side and self.start < other.end and other.start < self.end


class Account:
    def __init__(self, cli):
        self.cli = cli
        self.sent = 0  # the mark is at least this
        self.cursors = {0}  # and is one of these: where files stood when used here at home


class World:
    def __init__(self, cli, seed, pinned, counts):
        self.cli, self.pinned, self.counts = cli, pinned, counts
        self.random, self.serial = random.Random(seed), itertools.count()
        self.accounts = {
            (side, n): Account(machine(cli, f"{side}-{n}")) for side in (0, 1) for n in range(3)
        }
        pair(machine(cli), 2, *["--pin"] * pinned, size="256K")
        self.files = [
            File(name, side, side, Contents(home=name if pinned else None))
            for side, name in enumerate(["alice.pad", "bob.pad"])
        ]
        self.letters, self.post, self.backups = [], [], []

    def note(self, file, event):
        self.counts[event] += 1
        file.change(history=(*file.contents.history, (next(self.serial), event)))

    def account(self, file):
        return self.accounts[file.side, file.machine]

    def cursor(self, file):
        """The higher limit of the two, unless one may be damaged."""
        if not file.contents.damaged:
            return max(Pad(self.cli.dir / file.name).limits())
        return self.account(file).cli.status(file.name)["send_used"]

    def run(self, file, command, *args, **options):
        account, cursor = self.account(file), self.cursor(file)
        if not file.away:
            account.cursors.add(cursor)
        words = [file.name] if command == "move" else ["-p", file.name]
        return account.cli(command, *words, *args, code=None, **options)

    def use(self, file, command, *args, **options):
        """Runs a command that needs the pad's one current file. None if it rightly refuses."""
        account, cursor = self.account(file), self.cursor(file)
        old = cursor < max(account.sent, file.contents.known)
        level = cursor > 0 and cursor in account.cursors
        result = self.run(file, command, *args, **options)
        if old or (file.away and self.pinned):
            assert result.returncode == PAD and not result.stdout, result.err
        if result.returncode:
            assert result.returncode == PAD, result.err
            assert old or cursor < max(account.cursors) or (file.away and self.pinned), result.err
            by_peer = account.sent <= cursor < file.contents.known
            self.counts["refused by the peer" if by_peer else "refused"] += 1
            return None
        if "may be a copy" in result.err:
            assert file.away
            self.note(file, "warned")
        elif file.away:
            assert level, "a copy drew no warning"
            self.note(file, "vouched")
        elif file.contents.home is None:
            self.note(file, "never sent")
        return result

    def settle(self, file):
        file.change(home=file.name)
        account, cursor = self.account(file), self.cursor(file)
        account.sent = max(account.sent, cursor)
        account.cursors.add(cursor)

    def send(self, file):
        shape, chars = self.random.choice([([], range(256)), (["--alphabet", "digits"], b"0369")])
        text = bytes(self.random.choices(chars, k=self.random.choice([1, 15, 300, 5000])))
        floor = max(self.account(file).sent, file.contents.known)
        result = self.use(file, "encrypt", *shape, input=text)
        if not result:
            return
        self.counts["passed over damage"] += "passed over" in result.err
        self.note(file, "sent")
        letter = Letter(file.side, text, result.stdout, file.contents)
        assert letter.start >= floor
        for other in filter(letter.overlaps, self.letters):
            self.judge(letter, other)
        self.letters.append(letter)
        self.post.append(letter)
        self.settle(file)

    def judge(self, first, second):
        since = {event for _, event in set(first.sender.history) ^ set(second.sender.history)}
        causes = sorted(since & TOLD) or sorted(since & set(UNSEEN))
        assert causes, f"pad was reused in silence, after {since}"
        assert not self.pinned or since & {"rolled back", "recovered"}
        self.counts[f"reuse: {causes[0]}"] += 1

    def open(self, file, letter):
        burn = self.random.random() < 0.7
        result = self.run(file, "decrypt", "--burn" if burn else "--keep", input=letter.data)
        contents, code = file.contents, result.returncode
        assert result.stdout == (b"" if code else letter.text)
        if code == PAD:
            assert contents.damaged and "damaged" in result.err, result.err
            self.counts["unopened for damage"] += 1
        elif letter in contents.burned:
            assert code == OPENED, result.err
            self.counts["repeated"] += 1
        elif any(map(letter.overlaps, contents.burned)):
            assert code == VERIFY and "copy of the sender's pad" in result.err, result.err
            self.counts["told of a copy"] += 1
        else:
            assert code == 0, result.err
            self.counts["reordered" if letter.end < contents.seen else "opened"] += 1
            file.change(
                seen=max(contents.seen, letter.end),
                known=max(contents.known, letter.sender.seen),
                burned=contents.burned + (letter,) * burn,
            )

    def receive(self, file):
        waiting = [letter for letter in self.post if letter.side != file.side]
        if waiting:
            letter = self.random.choice(waiting[-3:])
            self.post.remove(letter)
            self.open(file, letter)

    def reread(self, file):
        """Any message at all, even one of its own side."""
        if not self.letters:
            return
        letter = self.random.choice(self.letters[-8:])
        if letter.side != file.side:
            return self.open(file, letter)
        result = self.run(file, "decrypt", input=letter.data)
        assert result.returncode == PAD and not result.stdout
        if "will not send" in result.err:
            self.counts["met its twin"] += 1
            file.change(known=max(file.contents.known, letter.end))
        else:
            assert letter.start < self.cursor(file) or file.contents.damaged

    def lose(self, file):
        if self.post:
            self.post.pop(self.random.randrange(len(self.post)))
            self.counts["lost"] += 1

    def carry(self, file):
        """On a stick, so it stays the same file."""
        file.machine = self.random.randrange(3)
        self.counts["carried"] += 1

    def new_name(self):
        return f"{next(self.serial)}.pad"

    def create(self, side, data, contents):
        file = File(self.new_name(), side, self.random.randrange(3), contents)
        (self.cli.dir / self.cli.write(file.name, data)).chmod(0o600)
        self.files.append(file)
        mine = [each for each in self.files if each.side == side]
        if len(mine) > 2:
            self.files.remove(self.random.choice(mine[:-1]))

    def copy(self, file):
        self.create(file.side, self.cli.read(file.name), file.contents)
        self.counts["copied"] += 1

    def back_up(self, file):
        self.backups.append((file.side, self.cli.read(file.name), file.contents))

    def restore(self, file):
        backups = [backup for backup in self.backups if backup[0] == file.side]
        if not backups:
            return
        side, data, contents = self.random.choice(backups[-2:])
        if self.random.random() < 0.4:
            self.counts["restored"] += 1
            return self.create(side, data, contents)
        self.cli.write(file.name, data)
        file.contents = contents
        self.note(file, "rolled back" if contents.home == file.name else "restored in place")

    def move(self, file):
        name = self.new_name()
        if self.use(file, "move", name):
            assert not self.cli.exists(file.name)
            self.account(file).cursors.add(self.cursor(replace(file, name=name)))
            file.name, file.machine = name, self.random.randrange(3)
            file.change(home=name)
            self.note(file, "moved")

    def damage(self, file):
        """Where it will soon matter. Of the state, only ever the second copy."""
        pad, lane = Pad(self.cli.dir / file.name), self.random.randrange(2)
        starts = [letter.start for letter in self.post if letter.side == lane][-1:]
        offset = self.cursor(file) if lane == file.side or not starts else starts[0]
        page, at = offset // PAGE, LANES_AT + lane * pad.stride + offset
        if self.random.random() < 0.3:
            pad.write(at // PAGE * PAGE, self.random.choice([b"\xff", b"\0"]) * PAGE)
        else:
            pad.flip(self.random.choice([
                at + self.random.randrange(48), at + 40, pad.sum_at(lane, page),
                pad.key_at(lane, page), SEND_AT[1] + 9, BURNS_AT[1] + 9,
            ]))
        file.change(damaged=True)
        self.counts["damaged"] += 1

    def recover(self, file):
        floor = max(self.account(file).sent, file.contents.known)
        result = self.run(file, "recover")
        assert result.returncode == 0 and "another file of this pad" in result.err, result.err
        assert self.cursor(file) >= floor
        self.note(file, "recovered")
        self.settle(file)

    def step(self):
        weights = {
            self.send: 30, self.receive: 24, self.reread: 8, self.lose: 2, self.carry: 7,
            self.copy: 4, self.back_up: 6, self.restore: 6, self.move: 4, self.damage: 4,
            self.recover: 4,
        }
        (action,) = self.random.choices(list(weights), weights.values())
        action(self.random.choice(self.files))


EVENTS = {
    "sent", "opened", "lost", "reordered", "repeated", "carried", "copied", "restored",
    "restored in place", "rolled back", "moved", "damaged", "passed over damage",
    "unopened for damage", "recovered", "refused", "refused by the peer", "met its twin",
    "told of a copy",
}


@pytest.mark.native
@pytest.mark.parametrize("pinned", [False, True], ids=["unpinned", "pinned"])
def test_accidents_at_random(tool, pinned):
    counts = collections.Counter()
    for seed in range(SEEDS):
        print("seed", seed)
        world = World(tool, seed, pinned, counts)
        for _ in range(STEPS):
            world.step()
        for path in tool.dir.glob("*.pad"):
            path.unlink()
    print(sorted(counts.items()))
    assert set(+counts) >= EVENTS | (set() if pinned else {"warned", "vouched", "never sent"})
