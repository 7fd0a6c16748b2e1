# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What a disk could hold if the power failed during some real commands.

The commands run undisturbed, and their log is replayed on a disk that promises as little as the
filesystems in docs/reference/filesystems.md do between them:

- A write is durable once its file is synced. Until then it may be lost, in whole or in part.
- A name is durable once its directory is synced, and so is a new directory's own name.
- A name that is given to an existing file also needs that file to be synced again. FAT keeps the
  size with the name, and Btrfs logs no file that has no name.
- What is not durable reaches the disk in any order.
"""

import array
import fcntl
import os
import shutil
import stat
import subprocess
import termios
import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from faults import CHANGES, SYNCS, WRITES, Faults, delay
from formats import PAGE
from harness import TIMEOUT

FOREVER = 0xFFFFFFFF  # poll()'s timeout of -1, as the log has it


@dataclass(eq=False)
class Node:
    """A file, or a directory if `start` is None."""

    start: bytes | None = b""
    anchor: Path | None = None  # a hard link, since a pad knows its own inode


@dataclass(eq=False)
class Change:
    """Bytes for a file, or else names: each for a node, or for None if it is removed."""

    node: Node
    awaits: set  # the nodes that must be synced before it is durable
    offset: int = 0
    data: bytes = b""
    names: dict = field(default_factory=dict)


class Moment(NamedTuple):
    call: str  # the last before the cut
    changes: int  # how many had been made
    pending: tuple  # those that were not yet durable
    piped: tuple  # what each command so far had written to a pipe
    ended: tuple  # the result of each command that had ended


@dataclass
class Cut:
    """The disk after a power cut, and what had happened before it."""

    disk: "Disk"
    moment: Moment
    kept: tuple  # the changes that reached the disk
    names: dict
    replaced: dict = field(default_factory=dict)

    def __repr__(self):
        lost = [list(change.names) or f"{self.disk.label(change.node)} at {change.offset}"
                for change in self.moment.pending if change not in self.kept]
        return f"a cut in command {len(self.moment.piped)} after {self.moment.call}, losing {lost}"

    def content(self, node):
        if node in self.replaced:
            return self.replaced[node]
        return self.disk.content(node, self.kept)

    def read(self, name):
        """None if there is no such file."""
        return self.content(self.names[name]) if name in self.names else None

    def holding(self, name, data):
        """The same, with a backup copied over one file."""
        return replace(self, replaced={self.names[name]: data})

    def probe(self, names, function, *args):
        """Puts back the files whose names start with one of these, and calls function(cli, *args).

        Many cuts agree on those files, so the answer is remembered.
        """
        files = tuple((name, node, self.content(node)) for name, node in sorted(self.names.items())
                      if name.startswith(names) and node.start is not None)
        question = files, function, args
        if question not in self.disk.answers:
            self.disk.put_back(files)
            self.disk.answers[question] = function(self.disk.cli, *args)
        return self.disk.answers[question]


def losses(pending, finely):
    """Sets of changes to lose: none, all, and each of several parts, alone or alone spared.

    A part is all the writes, or all that was done to one file; if `finely`, also any one change, or
    the writes to one place. That shows faults of the form "this is on the disk, and that is not".
    """
    everything = frozenset(pending)
    parts = [frozenset(change for change in pending if change.data)]
    for change in pending:
        same_file = frozenset(other for other in pending if other.node is change.node)
        same_place = frozenset(other for other in same_file
                               if other.data and other.offset == change.offset)
        parts += [same_file, same_place, frozenset([change])] if finely else [same_file]
    return dict.fromkeys([frozenset(), everything, *parts, *(everything - part for part in parts)])


class Disk:
    """The directory of a harness.Cli. All that it holds now is taken to be durable."""

    def __init__(self, cli, anchors):
        self.cli, self.anchors = cli, anchors
        self.answers, self.contents = {}, {}
        self.start = {name: Node(data) for name, data in self.listing().items()}
        self.forget_history()

    def forget_history(self):
        self.changes, self.moments, self.piped, self.ended = [], [], (), ()
        self.names = dict(self.start)
        self.inodes = {}
        self.hold_on_to_files()

    def rewind(self):
        """Back to before the first command."""
        self.put_back([(name, node, node.start) for name, node in self.start.items()])
        self.forget_history()

    def listing(self):
        paths = [self.cli.dir, *sorted(self.cli.dir.rglob("*"))]
        return {self.name_of(path): None if path.is_dir() else path.read_bytes() for path in paths}

    def name_of(self, path):
        return os.path.relpath(path, self.cli.dir)

    def label(self, node):
        named = [self.start, *(change.names for change in self.changes)]
        return next((name for names in named for name in names if names[name] is node), "a file")

    def hold_on_to_files(self):
        for name, node in self.names.items():
            self.inodes[os.stat(self.cli.dir / name).st_ino] = node
            if node.start is not None and not node.anchor:
                node.anchor = self.anchors / str(os.stat(self.cli.dir / name).st_ino)
                os.link(self.cli.dir / name, node.anchor)

    def put_back(self, files):
        for path in self.cli.dir.iterdir():
            (shutil.rmtree if path.is_dir() else os.unlink)(path)
        for name, node, data in files:
            path = self.cli.dir / name
            (path if data is None else path.parent).mkdir(parents=True, exist_ok=True)
            if node.anchor:
                os.link(node.anchor, path)
            if data is not None:
                with open(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
                    file.write(data)
                    file.truncate()

    def content(self, node, changes):
        writes = tuple(change for change in changes if change.node is node and change.data)
        if not writes:
            return node.start
        if writes not in self.contents:
            data = bytearray(node.start)
            for write in writes:
                data.extend(bytes(max(0, write.offset - len(data))))
                data[write.offset : write.offset + len(write.data)] = write.data
            self.contents[writes] = bytes(data)
        return self.contents[writes]

    def rename(self, node, names, awaits=()):
        directories = {self.names[os.path.dirname(name) or "."] for name in names}
        self.changes.append(Change(node, {*directories, *awaits}, names=names))
        self.names = {name: node for name, node in {**self.names, **names}.items() if node}

    def create(self, name, inode, start=b""):
        self.inodes[inode] = node = Node(start)
        if name:
            self.rename(node, {name: node})

    def write(self, node, offset, data):
        """A long write can tear, and its first page is what tells one kind of file from another."""
        first = PAGE - offset % PAGE
        for at, part in ((offset, data[:first]), (offset + first, data[first:])):
            if part:
                self.changes.append(Change(node, {node}, at, part))

    def replay(self, call):
        """Returns whether the call makes a difference to what a cut leaves."""
        name, node = self.name_of(call.path or "/"), self.inodes.get(call.inode)
        if call.name in WRITES.split() and stat.S_ISFIFO(call.mode):
            self.piped = (*self.piped[:-1], self.piped[-1] + call.data)
        elif call.name in SYNCS.split():
            node = self.names.get(name) if stat.S_ISDIR(call.mode) else node
            settled = [change for change in self.changes
                       if node in change.awaits or call.name == "syncfs"]
            for change in settled:
                change.awaits -= change.awaits if call.name == "syncfs" else {node}
            return bool(settled)
        elif name.startswith(".."):
            return False
        elif call.name in WRITES.split():
            self.write(node, call.offset, call.data)
        elif call.name == "fallocate":
            size = len(self.content(node, self.changes))
            self.write(node, size, bytes(max(0, call.offset + call.size - size)))
        elif call.name == "open" and call.argument & os.O_TMPFILE == os.O_TMPFILE:
            self.create(None, call.inode)
        elif call.name == "open" and call.argument & os.O_CREAT and name not in self.names:
            self.create(name, call.inode)
        elif call.name == "mkdir":
            self.create(name, None, start=None)
        elif call.name == "link":
            self.rename(node, {self.name_of(call.target): node}, [node])
        elif call.name == "rename":
            self.rename(node, {name: None, self.name_of(call.target): node}, [node])
        elif call.name in ("unlink", "rmdir"):
            self.rename(self.names[name], {name: None})
        else:
            return False
        return True

    def note(self, call):
        pending = tuple(change for change in self.changes if change.awaits)
        self.moments.append(Moment(call, len(self.changes), pending, self.piped, self.ended))

    def run(self, *args, feed=(), redirect=None, faults=(), code=0):
        """Runs a command and replays its log. Its output goes to a pipe, or to a new file.

        Each part of `feed` goes to its input once it waits for more. The result has `returncode`,
        `stdout` and `err`.
        """
        waiting = delay(0, "poll", onward=True, optional=True)
        out = os.open(self.cli.dir / redirect, os.O_WRONLY | os.O_CREAT | os.O_EXCL) \
            if redirect else subprocess.PIPE
        if redirect:
            self.create(redirect, os.fstat(out).st_ino)
        with Faults(waiting, *faults, data=True) as log:
            process = log.on(self.cli).start(*args, stdin=subprocess.PIPE, stdout=out,
                                             stderr=subprocess.PIPE, bufsize=0)
            for part in feed:
                if wait_for_appetite(process, log, waiting):
                    process.stdin.write(part)
            if feed:
                wait_for_appetite(process, log, waiting)
            stdout, stderr = process.communicate(timeout=TIMEOUT)
        if redirect:
            os.close(out)
        result = subprocess.CompletedProcess(args, process.returncode, stdout, stderr)
        result.err = stderr.decode()
        assert code is None or result.returncode == code, result.err

        self.piped += (b"",)
        self.note("its start")
        spoiled = {call.number for fault in faults for call in log.struck(fault)}
        for call in log.calls(f"open {CHANGES}"):
            if call.result >= 0 and call.number not in spoiled and self.replay(call):
                self.note(f"call {call.number}, {call.name} of {os.path.basename(call.path)}")
        self.ended += (result,)
        self.note("its end")
        replayed = {name: self.content(node, self.changes) for name, node in self.names.items()}
        assert replayed == self.listing(), "the command made a change that was not replayed"
        self.hold_on_to_files()
        return result

    def cuts(self):
        """Every distinct cut during the latest command. Probing one disturbs the directory.

        What follows other commands is cut more coarsely, since tests try many such pasts: only
        when the most is pending, and so that each file's changes are lost together.
        """
        finely, known = len(self.piped) == 1, set()
        for moment, following in zip(self.moments, [*self.moments[1:], None]):
            grows = following and following.changes > moment.changes
            if len(moment.piped) < len(self.piped) or grows and not finely:
                continue
            for lost in losses(moment.pending, finely):
                kept = tuple(change for change in self.changes[: moment.changes]
                             if change not in lost)
                state = kept, moment.piped, len(moment.ended)
                if state not in known:
                    known.add(state)
                    yield Cut(self, moment, kept, self.reachable(kept))

    def reachable(self, changes):
        names, found = dict(self.start), {".": self.start["."]}
        for change in changes:
            names.update(change.names)
        for name in sorted(names):
            if names[name] and (os.path.dirname(name) or ".") in found:
                found[name] = names[name]
        return found


def wait_for_appetite(process, log, waiting):
    """Until the command has read all its input and waits for more. False if it ends instead."""
    deadline, unread = time.monotonic() + TIMEOUT, array.array("i", [0])
    while process.poll() is None:
        fcntl.ioctl(process.stdin, termios.FIONREAD, unread)
        polls = log.struck(waiting)
        if not unread[0] and polls and polls[-1].argument == FOREVER \
                and polls[-1].number > log.calls()[-1].number:
            return True
        assert time.monotonic() < deadline, "the command never asked for input"
        time.sleep(0.001)
    return False
