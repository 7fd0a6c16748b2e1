# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The promises, on every disk that a power cut could leave during a command: see disk.py.

tests/unit/crashes.c tears the writes to one pad file in far more ways. These tests are about the
order between files: pads, high-water marks, outputs, and their names.
"""

import errno
import itertools
import signal
import tempfile
from pathlib import Path

import pytest

from disk import Disk
from faults import READS, SYNCS, drop, fail, kill
from formats import FORMAT, HEADER_SIZE, PAGE, Message
from harness import OPENED, PAD, SYSTEM, Cli
from people import both_formats, end_of, machine, pair, send, start_of

pytestmark = pytest.mark.native

MARKS = "homes/here"
TEXT = b"GATTACA\n" * 4
LINES = [b"first\n", b"second\n", b"third\n"]
ENCRYPT = ("encrypt", "-p", "alice.pad")
DECRYPT = ("decrypt", "-p", "bob.pad")
PLACES = OLD, NEW, THIRD = "alice.pad", "stick/new.pad", "mail/third.pad"
MOVE = ("move", OLD, NEW)
# As on FAT, where an output has a temporary name from the start.
NO_LINKS = fail(errno.EPERM, "link", onward=True)


@pytest.fixture
def scratch():
    """On ext4 and XFS the command leaves out a sync that the simulated disk would miss."""
    with tempfile.TemporaryDirectory(dir="/dev/shm") as directory:
        yield Path(directory)


@pytest.fixture
def here(scratch):
    for name in ("anchors", "disk", "disk/mail", "disk/stick"):
        (scratch / name).mkdir()
    return machine(Cli(scratch / "disk", "local"))


def disk_of(cli):
    return Disk(cli, cli.dir.parent / "anchors")


def succeeded(cut):
    """Whether the latest command had ended, with success."""
    ended = cut.moment.ended
    return len(ended) == len(cut.moment.piped) and not ended[-1].returncode


def killed_at_each_sync(disk, *args, **options):
    """Leaves the disk as a kill before each sync of the command does, and yields for each.

    It passes over a kill that leaves nothing unsynced which the last one did not.
    """
    changes = 0
    for nth in itertools.count(1):
        disk.rewind()
        fault = kill(signal.SIGKILL, SYNCS, nth=nth, optional=nth > 1)
        if not disk.run(*args, faults=[fault], code=None, **options).returncode:
            return
        assert disk.ended[-1].returncode == -signal.SIGKILL, disk.ended[-1].err
        if len(disk.changes) > changes:
            changes = len(disk.changes)
            yield nth


def with_marks(cut):
    """The names of the sender's files. An empty mark is left out, as it would only cost time."""
    return "alice.pad", *(name for name in cut.names if name.startswith(MARKS) and cut.read(name))


def next_offset(cli, pad="alice.pad"):
    """Where the file's next message starts, or None if it refuses to send."""
    result = send(cli, pad=pad, code=None)
    assert result.returncode in (0, PAD, SYSTEM), result.err
    return start_of(result.stdout) if result.stdout else None


def offset_after_recover(cli):
    cli("recover", "-p", "alice.pad")
    return next_offset(cli)


def opened(cli, message, *options):
    return cli(*DECRYPT, "--keep", *options, input=message, code=None).stdout


def is_zero(data, start, end):
    return data[start:end] == bytes(end - start)


@both_formats
@pytest.mark.parametrize("faults", [[], [NO_LINKS]], ids=["links", "no links"])
def test_gen(here, format, faults):
    disk, names = disk_of(here), ("alice.pad", "stick/bob.pad")
    disk.run("gen", "--pad-format", format, "--size", "8K", *names, faults=faults)
    whole = {name: here.read(name) for name in names}
    for cut, name in itertools.product(disk.cuts(), names):
        assert cut.read(name) == whole[name] or name not in cut.names and not succeeded(cut), cut


class Sender:
    """A pad that has sent once, from another account unless `marked`, and a backup of it."""

    def __init__(self, cli, format, marked=False):
        self.pad, _ = pair(cli, format, size="16K")
        send(cli if marked else machine(cli, "elsewhere"))
        cli.write("in", TEXT)
        self.backup = cli.read("alice.pad")

    def check(self, cut, outputs=()):
        """`outputs` names the files that take records."""
        written = [*cut.moment.piped, *(cut.read(name) or b"" for name in outputs)]
        end = max((end for data in written for _, end in Message(data, partial=True).ranges()),
                  default=0)
        offset = cut.probe(with_marks(cut), next_offset)
        assert offset is not None, f"the true file does not send after {cut}"
        assert offset >= end, f"pad is reused after {cut}"
        restored = cut.holding("alice.pad", self.backup)
        if end:
            assert restored.probe(with_marks(cut), next_offset) is None, \
                f"an old copy sends after {cut}"
        if succeeded(cut):
            assert end and offset == end, cut
            assert is_zero(cut.read("alice.pad"), self.pad.send_at, self.pad.send_at + end), cut
            assert restored.probe(with_marks(cut), offset_after_recover) >= end, cut


@both_formats
@pytest.mark.parametrize("marked", [False, True], ids=["first mark", "marked"])
def test_encrypt_to_a_pipe(here, format, marked):
    sender, disk = Sender(here, format, marked), disk_of(here)
    disk.run(*ENCRYPT, "in")
    for cut in disk.cuts():
        sender.check(cut)


@both_formats
@pytest.mark.parametrize("redirect", [False, True], ids=["-o", "redirect"])
def test_encrypt_to_a_file(here, format, redirect):
    sender, disk = Sender(here, format, marked=True), disk_of(here)
    if redirect:
        disk.run(*ENCRYPT, "in", redirect="mail/out")
    else:
        disk.run(*ENCRYPT, "-o", "mail/out", "in")
    message = here.read("mail/out")
    for cut in disk.cuts():
        sender.check(cut, ["mail/out"])
        if succeeded(cut) or not redirect and "mail/out" in cut.names:
            assert cut.read("mail/out") == message, cut


@both_formats
def test_a_preserved_text_never_appears_without_its_header(here, format):
    sender = Sender(here, format, marked=True)
    here.write("mail/out", b"precious")
    disk = disk_of(here)
    shape = "--alphabet", "dna", "--preserve", "--header", "head"
    disk.run(*ENCRYPT, *shape, "-o", "mail/out", "in")
    whole = here.read("head"), here.read("mail/out")
    for cut in disk.cuts():
        sender.check(cut, ["head"])
        if succeeded(cut) or cut.read("mail/out") != b"precious":
            assert (cut.read("head"), cut.read("mail/out")) == whole, cut


def test_a_command_after_one_that_ended_with_a_memo(here):
    sender, disk = Sender(here, FORMAT, marked=True), disk_of(here)
    for _ in range(2):
        disk.run(*ENCRYPT, "in")
    for cut in disk.cuts():
        sender.check(cut)


def test_encrypt_live(here):
    sender, disk = Sender(here, 2, marked=True), disk_of(here)
    stream = disk.run(*ENCRYPT, "--live", feed=LINES[:2]).stdout
    assert len(Message(stream).records) > 2
    for cut in disk.cuts():
        sender.check(cut)


def test_encrypt_after_one_that_was_killed(here):
    sender, disk = Sender(here, FORMAT), disk_of(here)
    for _ in killed_at_each_sync(disk, *ENCRYPT, "in"):
        disk.run(*ENCRYPT, "in")
        for cut in disk.cuts():
            sender.check(cut)


class Receiver:
    """A pad with a message, in the file "in", and a later one that must not be harmed."""

    def __init__(self, cli, format, make=lambda cli: send(cli, TEXT).stdout):
        _, self.pad = pair(cli, format, size="16K")
        sender = machine(cli, "elsewhere")
        send(sender)
        self.message, self.later = make(sender), send(sender).stdout
        cli.write("in", self.message)

    def check_gone(self, cut, start, end):
        at = self.pad.receive_at
        assert is_zero(cut.read("bob.pad"), at + start, at + end), f"pad survives {cut}"

    def check_later_message(self, cut):
        assert cut.probe("bob.pad", opened, self.later) == b"text", f"harm is done by {cut}"

    def check(self, cut, outputs):
        delivered = TEXT in [*cut.moment.piped, *map(cut.read, outputs)]
        assert delivered or cut.probe("bob.pad", opened, self.message) == TEXT, f"lost by {cut}"
        self.check_later_message(cut)
        if any(not ran.returncode or "pad is burned" in ran.err for ran in cut.moment.ended):
            assert delivered, cut
            self.check_gone(cut, start_of(self.message), end_of(self.message))


@both_formats
@pytest.mark.parametrize("how", ["-o", "-o, replacing", "-o, no links", "redirect",
                                 "redirect, closed directory", "pipe"])
def test_decrypt(here, format, how):
    receiver = Receiver(here, format)
    before = here.read(here.write("mail/out", b"precious")) if "replacing" in how else None
    disk = disk_of(here)
    if how.startswith("-o"):
        disk.run(*DECRYPT, "-o", "mail/out", "in", faults=[NO_LINKS] * ("no links" in how))
    elif how.startswith("redirect"):
        closed = [fail(errno.EACCES, "open", path="mail", onward=True)] * ("closed" in how)
        disk.run(*DECRYPT, "in", redirect="mail/out", faults=closed)
    else:
        disk.run(*DECRYPT, "--burn", "in")
    for cut in disk.cuts():
        receiver.check(cut, ["mail/out"])
        assert not how.startswith("-o") or cut.read("mail/out") in (before, TEXT), cut


@both_formats
def test_decrypt_that_keeps_the_pad(here, format):
    receiver, disk = Receiver(here, format), disk_of(here)
    disk.run(*DECRYPT, "--keep", "-o", "mail/out", "in")
    for cut in disk.cuts():
        assert cut.probe("bob.pad", opened, receiver.message) == TEXT, cut
        if succeeded(cut) or "mail/out" in cut.names:
            assert cut.read("mail/out") == TEXT, cut


def warning_of(cli, message):
    return cli(*DECRYPT, "--keep", input=message, code=None).err


@pytest.mark.format_2
@pytest.mark.parametrize("how", [["-o", "out"], ["--keep"], []], ids=["burned", "kept", "piped"])
def test_the_true_file_never_seems_to_have_received_less(here, how):
    receiver, disk = Receiver(here, 2), disk_of(here)
    disk.run(*DECRYPT, *how, "in")
    for cut in disk.cuts():
        assert not cut.probe(("bob.pad", MARKS), warning_of, receiver.later), cut


def test_decrypt_after_one_that_was_killed(here):
    receiver, disk = Receiver(here, FORMAT), disk_of(here)
    codes = set()
    for _ in killed_at_each_sync(disk, *DECRYPT, "-o", "mail/out", "in"):
        codes.add(disk.run(*DECRYPT, "-o", "again", "in", code=None).returncode)
        for cut in disk.cuts():
            receiver.check(cut, ["mail/out", "again"])
    assert codes == {0, OPENED}


@pytest.mark.parametrize("how", ["redirect", "pipe", "saved"])
def test_decrypt_live(here, scratch, how):
    def stream(cli):
        (scratch / "sender").mkdir()
        return Disk(cli, scratch / "sender").run(*ENCRYPT, "--live", feed=LINES).stdout

    receiver, disk = Receiver(here, 2, stream), disk_of(here)
    parts = [bytes(record) for record in Message(receiver.message).records]
    parts[0] = receiver.message[:HEADER_SIZE] + parts[0]
    if how == "saved":
        disk.run(*DECRYPT, "--live", "in", redirect="mail/out")
    else:
        disk.run(*DECRYPT, "--live", feed=parts, redirect="mail/out" if how == "redirect" else None)
    for cut in disk.cuts():
        delivered = cut.moment.piped[0] + (cut.read("mail/out") or b"")
        if delivered != b"".join(LINES):
            assert not succeeded(cut), cut
            delivered += cut.probe("bob.pad", opened, receiver.message, "--live")
        assert all(line in delivered for line in LINES), f"a line is lost by {cut}"
        receiver.check_later_message(cut)
        if succeeded(cut):
            receiver.check_gone(cut, start_of(receiver.message), end_of(receiver.message))


@both_formats
@pytest.mark.parametrize("killed", [False, True], ids=["alone", "after a kill"])
def test_forget(here, format, killed):
    receiver = Receiver(here, format)
    opened(here, receiver.later)
    disk, end = disk_of(here), end_of(receiver.message)
    forget = "forget", "-p", "bob.pad", "--before", end
    for _ in killed_at_each_sync(disk, *forget) if killed else [0]:
        disk.run(*forget)
        for cut in disk.cuts():
            receiver.check_later_message(cut)
            if succeeded(cut):
                receiver.check_gone(cut, 0, end)


@both_formats
@pytest.mark.parametrize("marked", [False, True], ids=["--to", "by the mark"])
def test_recover(here, format, marked):
    sender = Sender(here, format)
    end = end_of(send(here if marked else machine(here, "elsewhere"), bytes(PAGE)).stdout)
    here.write("alice.pad", sender.backup)
    disk = disk_of(here)
    disk.run("recover", "-p", "alice.pad", *([] if marked else ["--to", end]))
    for cut in disk.cuts():
        offset = cut.probe(with_marks(cut), next_offset)
        assert not marked or offset is None or offset >= end, f"pad is reused after {cut}"
        if succeeded(cut):
            assert offset is not None and offset >= end, cut
            assert is_zero(cut.read("alice.pad"), sender.pad.send_at, sender.pad.send_at + end), cut
            restored = cut.holding("alice.pad", sender.backup)
            assert restored.probe(with_marks(cut), next_offset) is None, cut


def senders(cli):
    """The offset of each file that sends. Each has an account of its own, so no mark helps."""
    offsets = {name: next_offset(machine(cli, name), name) for name in reversed(PLACES)
               if cli.exists(name)}
    return {name: offset for name, offset in offsets.items() if offset is not None}


def warnings(cli, name):
    return cli("status", "-p", name).err


def files_after_another_move(cli):
    (cli.dir / "stick").mkdir(exist_ok=True)
    if cli.exists(OLD):
        cli(*MOVE)
    return [name for name in PLACES if cli.exists(name)], list(senders(cli))


def holds_secrets(data):
    """The first page may keep all but its tag keys."""
    return bool((data[40:72] + data[PAGE:]).strip(b"\0"))


class Mover:
    def __init__(self, cli, format):
        self.pad, _ = pair(cli, format, *["--pin"] * (format > 1), size="8K")
        self.end = end_of(send(cli).stdout)
        self.lanes = self.pad.send_lane(), self.pad.receive_lane()

    def check(self, cut):
        offsets = cut.probe(PLACES, senders)
        assert len(offsets) == 1, f"{list(offsets)} send after {cut}"
        (name, offset), = offsets.items()
        sent = [end for data in cut.moment.piped for _, end in Message(data, partial=True).ranges()]
        assert offset >= max([self.end, *sent]), f"pad is reused after {cut}"
        assert all(lane[-PAGE:] in cut.read(name) for lane in self.lanes), f"pad is lost by {cut}"

        for other in PLACES:
            if other != name and holds_secrets(cut.read(other) or b""):
                assert other in cut.probe(PLACES, warnings, name), f"{other} is not named by {cut}"
        for change in cut.kept:
            if None in change.names.values():
                assert not holds_secrets(cut.content(change.node)), f"pad survives {cut}"
        if succeeded(cut) and cut.moment.ended[-1].args[0] == "move":
            assert cut.moment.ended[-1].args[1] not in cut.names, cut


@both_formats
def test_move(here, format):
    mover, disk = Mover(here, format), disk_of(here)
    disk.run(*MOVE)
    for cut in disk.cuts():
        mover.check(cut)
        assert cut.probe(PLACES, files_after_another_move) == ([NEW], [NEW]), cut


@pytest.mark.parametrize("fault, code", [
    (fail(errno.EIO, READS, path=NEW), SYSTEM),
    (kill(signal.SIGINT, READS, path=NEW), -signal.SIGINT),
], ids=["error", "Ctrl-C"])
def test_a_move_that_takes_its_copy_back(here, fault, code):
    mover, disk = Mover(here, FORMAT), disk_of(here)
    disk.run(*MOVE, faults=[fault], code=code)
    assert not here.exists(NEW)
    for cut in disk.cuts():
        mover.check(cut)


@pytest.mark.parametrize("then", [MOVE, ("move", OLD, THIRD), ("move", NEW, THIRD),
                                  ("encrypt", "-p", NEW)],
                         ids=["move", "move elsewhere", "move onward", "encrypt"])
def test_a_command_after_a_move_that_was_killed(here, then):
    mover, disk = Mover(here, FORMAT), disk_of(here)
    codes = set()
    for _ in killed_at_each_sync(disk, *MOVE):
        codes.add(disk.run(*then, code=None).returncode)
        for cut in disk.cuts():
            mover.check(cut)
    assert 0 in codes


@pytest.mark.parametrize("name", ["alice.pad", f"{MARKS}/*"])
def test_the_checks_fail_on_a_disk_that_ignores_syncs(here, name):
    sender, disk = Sender(here, 2, marked=True), disk_of(here)
    disk.run(*ENCRYPT, "in", faults=[drop(SYNCS, path=name, onward=True)])
    with pytest.raises(AssertionError, match="does not send|reused|an old copy sends"):
        for cut in disk.cuts():
            sender.check(cut)
