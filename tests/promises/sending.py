# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The actions that send: `encrypt` alone, two senders in turns, and texts that must look alike."""

import itertools
import json

from formats import HEADER_SIZE
from letters import END, Letter, unarmored, whole_records
from running import NAMING, SIDES, Run, pad_words, run
from steps import action, sometimes
from texts import INFER, NUMBERS, TEXT, make_text, schema_words

HIDE = sometimes(5, "exactly", 16, 4096)


def infer(world, text, tell_header=None, mishap=None):
    """Gives the text the schema that `mrotp schema` prints, if it prints one."""
    told = ["--header-row", text.header_row] if tell_header else []
    done = run(world, ["schema", *told, world.write("{}.csv", text.data)], mishap=mishap)
    done.text, done.again = text, None
    text.schema = None if done.code else done.out.decode()
    world.require(done.code or json.loads(text.schema)["fields"], "Right: a schema has no fields")


def shape_words(world, text, hide):
    if text.schema == INFER:
        infer(world, text)
    schema = (schema_words(world, text) if text.schema else []) + ["--agreed"] * bool(text.agreed)
    length = max(text.symbols, 1) if hide == "exactly" else hide
    return [*text.options, *schema, *(["--hide-length", length] if hide else [])]


def follow_home(world, done):
    """Notes why a file that was not the pad's home has been allowed to become it."""
    file = done.file
    # Another command on this file may have been the one to make it so.
    runs = [done, *(other for other in done.company if other.file is file)]
    homes = set().union(*(each.before.at_home for each in runs))
    if any(each.says("may be a copy") for each in runs):
        world.note(file, "warned")
    elif world.format > 1 and True in done.after.at_home and homes != {True}:
        if False in homes:
            world.note(file, "vouched")
        elif None in homes:
            world.note(file, "never sent")


class Sender:
    """
    One `encrypt`. @source is "file", "pipe", or "pauses", in which case feed() gives it a piece.
    @output is "pipe", "redirect" or "-o".
    """

    def __init__(self, world, file, text, *, mode=None, hide=None, armor=None, source="pipe",
                 output="pipe", naming=None, any_route=None, mishap=None):
        self.world, self.file, self.text, self.armor = world, file, text, armor
        self.live, self.marks, self.fed = mode == "live", [], 0
        # The last piece takes all the rest.
        self.pieces = [*text.lines[:5], b"".join(text.lines[5:])] if source == "pauses" else []
        self.pieces = list(filter(None, self.pieces))
        self.header = world.name("{}.header") if mode == "preserve" else None
        self.target = world.name("{}.mrotp") if output != "pipe" else None

        words = ["encrypt", *pad_words(file, naming), *shape_words(world, text, hide)]
        words += ["--live"] * self.live + ["--armor"] * bool(armor)
        words += ["--preserve", "--header", self.header] if self.header else []
        words += ["--output", self.target] * (output == "-o")
        words += [world.write("{}.txt", text.data)] if source == "file" else []
        self.run = Run(world, words, file, mishap, via=not any_route,
                       input={"file": b"", "pipe": text.data, "pauses": None}[source],
                       into=self.target if output == "redirect" else None)
        self.run.text = text

    def records(self):
        return [record for record, _ in whole_records(self.run.out)] if self.run.out else []

    def feed(self):
        piece, before = self.pieces.pop(0), len(self.records()) if self.live else 0

        def answered():
            records = self.records()
            return len(records) > before and records[-1].last == 2

        self.fed += len(piece)
        if not self.live:
            self.run.feed(piece)
            return
        self.run.feed(piece, answered)
        if answered():
            self.marks.append((len(self.records()), self.fed))

    def finish(self):
        while self.pieces:
            self.feed()
        world, file, done = self.world, self.file, self.run.finish()
        follow_home(world, done)
        out = (world.read(self.target) or b"") if self.target else done.out
        wire, body = (world.read(self.header) or b"", out) if self.header else (out, None)
        data = unarmored(wire) if self.armor else wire
        done.ciphertexts = [out, wire, data]
        if len(data) < HEADER_SIZE + 44:
            return done

        world.note(file, "sent")
        if not self.text.options and not self.text.schema and "--hide-length" not in done.words:
            counts = [record.count for record, _ in whole_records(data)]
            self.marks = list(enumerate(itertools.accumulate(counts), 1))
        letter = Letter(len(world.letters), file, self.text, data, body,
                        wire if self.armor else None, self.marks)
        letter.seen, done.letter = done.contents.seen, letter
        for other in filter(letter.overlaps, world.letters):
            letter.twins.append(other)
            other.twins.append(letter)
        world.letters.append(letter)
        # Preserved text that broke off is not posted, since nothing shows how much of it is there.
        if letter.records and not (done.code and self.header or self.armor and END not in wire):
            world.post.append(letter)

        if not done.says("high-water mark"):
            world.account(file).sent = max(world.account(file).sent, letter.end)
        if not done.code and not done.says("overwriting"):
            world.call_burned(file, file.side, letter.ranges)
        world.events.update(event for event, happened in {
            "sent a stream with pauses": letter.live and len(letter.records) > 2,
            "sent a stream in several ranges": letter.live and letter.scattered,
            "sent a message in several ranges": not letter.live and letter.scattered,
            "sent a part of a message": not letter.whole,
            "sent by key": "--key" in done.words,
            "sent preserved text": self.header,
            f"sent in format {world.format}": True,
        }.items() if happened)
        return done


def send(world, file, text, mishap=None, **options):
    done = Sender(world, file, text, mishap=mishap, **options).finish()
    done.again = lambda: send(world, file, text, **options)
    return done


@action(16, side=SIDES, older=sometimes(3), **TEXT, hide=HIDE, armor=sometimes(5),
        mode=[None] * 4 + ["live", "live", "preserve"], source=["pipe", "file", "pauses"],
        output=["pipe", "redirect", "-o"], naming=NAMING, any_route=sometimes(10),
        careless=sometimes(12), mishap=[None])
def encrypt(world, side, older, shape, rows, form, numbers, agreed, packaged, careless, **options):
    """A user who is not careless leaves out the options that do not go with the others."""
    text = make_text(world, shape, rows, form, numbers, agreed, packaged)
    if options["mode"] == "live":
        options["source"] = "pauses" if options["source"] == "pipe" else "file"
    if not careless:
        if options["mode"] == "preserve" and shape in ("bytes", "secret bases"):
            text = make_text(world, "inferred", rows, form, numbers, agreed, packaged)
        if world.format == 1:
            options["hide"] = None
            options["mode"] = options["mode"] if options["mode"] != "live" else None
        if options["mode"] == "live":
            options.update(armor=None, output=options["output"].replace("-o", "redirect"))
        if options["mode"] == "preserve":
            options["hide"] = None
    return send(world, world.file(side, older), text, **options)


@action(4, side=SIDES, first=["stream", "long message"], second=["stream", "messages"],
        shape=["bytes", "bytes", "digits", "table"], naming=NAMING)
def interleave(world, side, first, second, shape, naming):
    """Two senders share a file, and take turns."""
    file = world.file(side)

    def sender(kind):
        live = kind == "stream" and world.format > 1
        text = make_text(world, shape if live else "bytes", 6 if live else "long", "plain", "%d")
        return Sender(world, file, text, mode="live" if live else None, source="pauses",
                      output="redirect", naming=naming)

    one = sender(first)
    other = sender(second) if second == "stream" and world.format > 1 else None
    while one.pieces:
        one.feed()
        if not other:
            send(world, file, make_text(world, "bytes", 1, "plain", "%d"), naming=naming)
        elif other.pieces:
            other.feed()
    if other:
        other.finish()
    one.finish()


@action(3, side=SIDES, shape=["table"] * 4 + ["inferred", "bytes", "digits", "fasta", "numbers"],
        rows=[40, 6, "long"], form=["plain", "no header", "empty last line", "ragged"],
        numbers=NUMBERS, hide=[None, "exactly"], armor=sometimes(5), agreed=sometimes(2))
def encrypt_alike(world, side, shape, rows, form, numbers, hide, armor, agreed):
    """Two texts that differ only in what the size of a message must not show."""
    file, text = world.file(side), make_text(world, shape, rows, form, numbers, agreed)
    hide = hide and text.symbols
    first = send(world, file, text, hide=hide, armor=armor)
    other = make_text(world, shape, 1 if hide else rows, form, numbers, agreed)
    if shape == "inferred":
        # Only its own rows are sure to fit a schema that was fitted to a text.
        other.lines = [text.lines[0], *([] if hide else sorted(text.lines[1:], key=len))]
        other.data, other.schema = b"".join(other.lines), text.schema
    send(world, file, other, hide=hide, armor=armor).alike = first
