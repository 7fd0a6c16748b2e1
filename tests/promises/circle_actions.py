# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What the three peers do: each command with --peer, and what file managers do to a folder."""

import json
import os
import shutil

from anchoring import give_tpm
from circle import NAMES, RETIRED, Note, PeerRun, circle_of
from formats import HEADER_SIZE, Message
from harness import noise
from keeping import is_loaded
from letters import BEGIN, END, unarmored, whole_records
from steps import action, sometimes

WHO = {"who": [0, 0, 0, 1, 2], "whom": [1, 1, 2]}
SIZES = [400, 400, 160, 1000, 6000]


def command(circle, person, words, mishap=None, **options):
    return PeerRun(circle, person, words, mishap, **options).finish()


def parties(world, who, whom):
    """At first, Alice has a pair with each of the others, and a second with Bob."""
    circle = circle_of(world)
    alice, bob, carol = circle.people
    for peer in [] if circle.halves else [bob, carol, bob]:
        take_in(circle, make_pair(circle, alice, peer, SIZES[0])[1])
    person = circle.focus or circle.people[who]
    return circle, person, circle.people[(circle.people.index(person) + whom) % 3]


def make_pair(circle, person, peer, size, mishap=None):
    stick = circle.dir / circle.world.name("sticks/for-{}.pad")
    words = ["gen", "--size", size, "--peer", person.calls[peer.name], stick]
    done = command(circle, person, words, mishap)
    done.peers, done.stick = [peer], stick
    far = stick.read_bytes()[16:32].hex() if stick.exists() else None
    near = person.directory(peer) / f"{far}.pad"
    if near.exists():
        return circle.adopt(person, peer, [near, stick])
    waiting = list(person.directory(peer).glob("*.new"))
    circle.world.require(done.code and (not far or done.disturbed and waiting),
                         "Right: gen made no pair")
    # The user starts again.
    for path in waiting if not done.company else []:
        path.unlink()
    stick.unlink(missing_ok=True)
    return None


def take_in(circle, half, mishap=None):
    words = ["move", half.stick, "--peer", half.owner.calls[half.peer.name]]
    done = command(circle, half.owner, words, mishap)
    done.halves, done.peers = [half], [half.peer]
    done.again = lambda: half.stick.exists() and take_in(circle, half)
    half.moved = True
    circle.world.events["took a pad in"] += not done.code
    circle.world.require(done.code or half in done.after_all and not half.stick.exists(),
                         "Right: a pad was not taken in", half)
    circle.world.require(not done.code or not done.calm, "Kept: a pad cannot be taken in", half)
    return done


@action(4, **WHO, size=SIZES, format=sometimes(4, 1, 2), delivered=[True, None], mishap=[None])
def peer_gen(world, who, whom, size, format, delivered, mishap):
    """With a @format, the pair is made as release 1.1 would, and both take their sides in."""
    circle, person, peer = parties(world, who, whom)
    if format:
        paths = [circle.dir / world.name("sticks/old-{}.pad") for _ in range(2)]
        command(circle, person, ["gen", "--size", size, "--pad-format", format, *paths])
        pair = circle.adopt(person, peer, paths)
        take_in(circle, pair[0], mishap)
    else:
        pair = make_pair(circle, person, peer, size, mishap)
    if pair and delivered:
        take_in(circle, pair[1])


@action(3, which=[0, -1], by_its_maker=sometimes(6), mishap=[None])
def peer_move(world, which, by_its_maker, mishap):
    circle = parties(world, 0, 1)[0]
    waiting = [half for half in circle.halves
               if half.stick and half.stick.exists() and not half.doomed]
    if not waiting:
        return
    half = waiting[which]
    if not by_its_maker:
        take_in(circle, half, mishap)
    elif half.other in circle.states() and not half.moved:
        done = command(circle, half.peer,
                       ["move", half.stick, "--peer", half.peer.calls[half.owner.name]])
        done.halves = [half]
        world.require(done.code and half.stick.exists(), "Once: both sides are kept for one peer")


def collect(circle, done, text, out):
    """Finds the messages in what was written, and puts those that are whole in the post."""
    parts = [BEGIN + part for part in out.split(BEGIN)[1:]] if "--armor" in done.words else [out]
    done.notes = []
    for part, peer in zip(parts, done.peers):
        data = unarmored(part) if "--armor" in done.words else part
        if len(data) < HEADER_SIZE + 44:
            continue
        half = next(each for each in circle.halves
                    if (each.pad.id, each.pad.side) == (data[12:28], data[9]))
        circle.world.require((half.owner, half.peer) == (done.person, peer),
                             "Hidden: a message is on a pad that someone else has", half)
        records = [record for record, _ in whole_records(data)]
        whole = bool(records) and records[-1].last == 1 and (END in part or part is out)
        note = Note(half, text, out, Message(data, partial=True).ranges(), whole, data[10] == 2)
        note.records = records
        done.notes.append(note)
    circle.notes += done.notes
    circle.post += [note for note in done.notes if note.whole]


def send(circle, person, peers, size, how, armor, mishap=None):
    world = circle.world
    text = noise(size, next(world.serial))
    words = ["encrypt", *(word for peer in peers for word in ("--peer", person.calls[peer.name]))]
    words += ["--live"] if how == "live" else ["--armor"] * bool(armor or len(peers) > 1)
    words += [world.write("{}.txt", text)] * (how == "file")
    done = command(circle, person, words, mishap, input=text * (how != "file"))
    done.peers, done.plain = peers, text
    done.again = lambda: send(circle, person, peers, size, how, armor)
    collect(circle, done, text, done.out)
    world.events["wrote to two readers"] += len(done.notes) > 1
    return done


@action(14, **WHO, both=sometimes(5), size=[20, 20, 100, 300, 900], armor=sometimes(4),
        how=["file", "file", "pipe", "pipe", "live"], mishap=[None])
def peer_encrypt(world, who, whom, both, **options):
    circle, person, peer = parties(world, who, whom)
    others = [each for each in circle.people if each is not person]
    send(circle, person, others if both and options["how"] != "live" else [peer], **options)


def receive(circle, note, person, expected=None, altered=None, keep=None, mishap=None):
    data = note.data
    if altered and BEGIN not in data:
        data = data[:-1] + bytes([data[-1] ^ 1])
    words = ["decrypt"] + ["--live"] * note.live + ["--keep" if keep else "--burn"]
    words += ["--peer", person.calls[expected.name]] if expected else []
    done = command(circle, person, words, mishap, input=data)
    done.note = next((each for each in circle.notes
                      if each.data is note.data and each.half.peer is person), note)
    done.peers, done.altered = [expected] if expected else [], data != note.data
    done.was_delivered = done.note.delivered
    done.note.delivered |= done.out == done.note.text and not keep
    done.again = lambda: receive(circle, note, person, expected, altered, keep)
    return done


@action(12, which=[-1, -1, 0, -2], again=sometimes(5), by=sometimes(6, "sender", "stranger"),
        named=sometimes(3, "right", "right", "wrong"), altered=sometimes(8), keep=sometimes(6),
        mishap=[None])
def peer_decrypt(world, which, again, by, named, **options):
    circle = parties(world, 0, 1)[0]
    post = [note for note in circle.post if circle.focus in (None, note.half.peer)]
    post = [note for note in post if note.delivered == bool(again)] or post
    if not post:
        return
    note = post[max(which, -len(post))]
    sender, reader = note.half.owner, note.half.peer
    third = next(each for each in circle.people if each not in (sender, reader))
    person = {None: reader, "sender": sender, "stranger": third}[by]
    expected = {None: None, "right": sender, "wrong": third}[named]
    receive(circle, note, person, None if expected is person else expected, **options)


def open_the_rest(circle):
    for note in [note for note in circle.post if not note.delivered]:
        receive(circle, note, note.half.peer, keep=True)


def copy(circle, source, target):
    shutil.copy(source, target)
    circle.copies.add(target.stat().st_ino)


@action(5, **WHO, how=["copy a pad", "copy the directory", "rename the peer", "link",
                       "junk", "copy the other side", "copy a pad to another peer"])
def peer_clutter(world, who, whom, how):
    circle, person, peer = parties(world, who, whom)
    states, here = circle.states(), person.directory(peer)
    mine = [half for half in states if (half.owner, half.peer) == (person, peer)]
    # People leave their files alone in the middle of a move, and while they are loaded.
    if not mine or any(half.key or len(circle.files_of(half)) > 1
                       for half in circle.halves if half.owner is person):
        return
    half, path = mine[0], circle.path(mine[0])
    new = here / world.name("{} (copy).pad")
    world.transcript.append(f"# in {here.relative_to(circle.dir)}: {how}")
    if how == "copy a pad":
        copy(circle, path, new)
    elif how == "copy the directory":
        (twin := person.folder / world.name("a copy {}")).mkdir()
        for each in mine:
            copy(circle, circle.path(each), twin / circle.path(each).name)
    elif how == "rename the peer":
        person.calls[peer.name] = next(name for name in NAMES[peer.name] if name != here.name)
        here.rename(person.directory(peer))
    elif how == "link":
        os.symlink(path.name, new)
        os.symlink(here.name, person.folder / world.name("alias {}"))
    elif how == "junk":
        os.mkfifo(new)
        (here / world.name("{}.pad")).mkdir()
        os.symlink(loop := world.name("loop {}.pad"), here / loop)
        (here / world.name("{}.pad")).write_bytes(b"not a pad")
    elif how == "copy the other side" and not half.other.doomed:
        copy(circle, circle.path(half.other), new)
    elif how == "copy a pad to another peer":
        other = next(each for each in circle.people if each not in (person, peer))
        if person.directory(other).exists() and not (person.directory(other) / path.name).exists():
            copy(circle, path, person.directory(other) / path.name)
    circle.cluttered = True
    world.events["cluttered"] += 1


def check_listing(done):
    told = {pad["name"]: (peer["name"], pad["send_used"], pad["id"])
            for peer in json.loads(done.out) for pad in peer["pads"] if not pad["problem"]}
    for half in done.mine():
        path = str(done.circle.path(half))
        facts = done.person.calls[half.peer.name], done.after_all[half].limit, half.pad.id.hex()
        done.world.require(half.key or told.get(path) == facts,
                           "True: peers differs from the folder", f"{told} against {facts}")


@action(8, **WHO, as_json=sometimes(2), mishap=[None],
        what=["peers", "peers", "status", "check", "cost", "recover", "forget", "load", "unload",
              "anchor", "anchor", "anchor --remove", "doctor"])
def peer_command(world, who, whom, what, as_json, mishap):
    circle, person, peer = parties(world, who, whom)
    mine = [half for half in circle.states() if (half.owner, half.peer) == (person, peer)]
    name = world.name("key-{}")
    words = [*what.split(), "--peer", person.calls[peer.name]]
    if what == "anchor":
        give_tpm(world, person.cli)
    if what in ("peers", "unload"):
        words = [what] + [next((half.key for half in mine if half.key), "absent")] * (
            what == "unload")
    words += {"forget": ["--before", 48], "load": ["--name", name]}.get(what, [])
    for half in mine if what == "forget" else []:
        half.given_up = 48
    done = command(circle, person, words + ["--json"] * bool(as_json), mishap, input=bytes(20))
    done.peers, done.plain = [peer], bytes(20)
    for half in mine:
        half.key = half.key if half.key and is_loaded(half.key) else None
    if what == "load" and is_loaded(name):
        key = json.loads(person.cli("status", "-k", name, "--json").stdout)
        next(half for half in circle.halves
             if (half.pad.id.hex(), half.pad.side) == (key["id"], key["side"])).key = name
    if what == "peers" and as_json and not done.code and done.calm:
        check_listing(done)


def destroy(circle, person, words, halves, mishap=None):
    paths = [path for half in halves for path in circle.files_of(half)]
    streams = [open(path, "rb") for path in paths]
    for half in halves:
        half.doomed |= "--yes" in words and not half.key
    done = command(circle, person, words, mishap)
    done.halves, done.contents = halves, [stream.read() for stream in streams]
    for stream in streams:
        stream.close()
    done.again = lambda: os.path.exists(words[2]) and destroy(circle, person, words, halves)
    # A user who destroys a pad gets rid of its copies too.
    gone = [half for half in halves if half.doomed and not circle.path(half)]
    for path in list(circle.dir.rglob("*.pad")):
        if path.is_file() and any(half.pad.id == path.read_bytes()[16:32] for half in gone) and (
                path.stat().st_ino in circle.copies):
            path.unlink()
    return done


@action(3, **WHO, by_path=sometimes(2), yes=[True, True, True, None], mishap=[None])
def peer_destroy(world, who, whom, by_path, yes, mishap):
    circle, person, peer = parties(world, who, whom)
    mine = [half for half in circle.states() if (half.owner, half.peer) == (person, peer)]
    # That would give up a move, and leave the pad on its stick.
    if not mine or any(len(files := circle.files_of(half)) > 1 and RETIRED not in files.values()
                       for half in circle.halves if half.owner is person):
        return
    words = ["--pad", str(circle.path(mine[0]))] if by_path else [
        "--peer", person.calls[peer.name]]
    done = destroy(circle, person, ["destroy", *words] + ["--yes"] * bool(yes),
                   mine[:1] if by_path else mine, mishap)
    done.peers = [peer]
