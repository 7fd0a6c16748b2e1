# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The actions that make and keep pads, and the accidents that befall their files."""

import os
from dataclasses import replace

from formats import BURNS_AT, MAX_GAPS, PAGE, SEND_AT, Pad
from harness import VM, noise
from running import SIDES, Run, run
from sending import follow_home
from steps import action, sometimes
from world import MACHINES, USERS, File

SECTOR = 512
FILE = {"side": [0, 1], "older": sometimes(3)}
PAIR = {"format": [2, 2, 2, 2, 1], "pin": sometimes(2), "source": sometimes(8, "mixed", "sites")}


def generate(world, names, size, format, pin, source, mishap=None):
    words = ["gen", "--size", size, "--pad-format", format] + ["--pin"] * bool(pin and format > 1)
    if source:
        key = noise(2 * size + size // 64 + PAGE, seed=next(world.serial))
        words += ["--from", world.write("{}.key", key)]
    commands = [["--side", side, name] for side, name in enumerate(names)] if (
        source == "sites") else [names]
    for rest in commands:
        done = run(world, words + rest, mishap=mishap)
        done.made, done.again = [name for name in names if name in rest], None


# Under emulation, `check` takes minutes on a pad with that many gaps.
@action(0, size=[1 << 20] * 4 + [64 << 10], **PAIR,
        gaps_left=[None] if VM else sometimes(5, 0, 2, 2, 4))
def meet(world, size, gaps_left, **options):
    """Every script begins with this."""
    names = [f"{user}.pad" for user in USERS]
    generate(world, names, size, **options)
    world.adopt(names)
    if gaps_left is not None:
        crowd(world, MAX_GAPS - gaps_left)


def crowd(world, count):
    """As if Alice had sent very many tiny messages, and every other one had been lost."""
    alice, bob = world.pads
    world.crafted = -(-2 * count // PAGE) * PAGE + PAGE
    alice.write(alice.send_at, bytes(world.crafted))
    alice.set_cursor(world.crafted)
    lane = bytearray(bob.receive_lane(0, 2 * count))
    lane[::2] = bytes(count)
    bob.write(bob.receive_at, lane)
    bob.set_burned([(at, at + 1) for at in range(0, 2 * count, 2)])


@action(1, **PAIR, taken=sometimes(6), mishap=[None])
def gen(world, taken, **options):
    """Another pair, which is never used."""
    names = [world.name("other-{}.pad") for _ in USERS]
    names[1] = world.file(0).name if taken else names[1]
    generate(world, names, 2 * PAGE, **options)


def move_file(world, file, source, target, mishap=None):
    file.move = source, target
    file.change(was_moving=True)
    with open(world.dir / (source if (world.dir / source).exists() else target), "rb") as old:
        done = Run(world, ["move", source, target], file, mishap)
        name = file.name
        done.finish()
        done.old_contents = old.read() if old.name.endswith(source) else b""
    done.again = lambda: move_file(world, file, source, target)
    file.name = world.current_name(file)
    if file.name != name or done.says("may be a copy"):
        follow_home(world, done)
    if file.name != name:
        file.unreadable = None
        world.note(file, "moved")
    return done


@action(3, **FILE, use_leftover=sometimes(2), mishap=[None])
def move(world, side, older, use_leftover, mishap):
    file = world.file(side, older)
    if in_transit(world, file) or any(each.command == "move" for each in world.running):
        return
    move_file(world, file, file.name, world.name(f"{USERS[file.side]}-{{}}.pad"), mishap)
    for name in world.leftovers() if use_leftover else []:
        done = run(world, ["encrypt", "--pad", name], input=b"text")
        done.again = None
        world.require(not done.out, "Once: both files of a move can send", name)


def recover_file(world, file, offset=None, mishap=None):
    words = ["recover", "--pad", file.name] + ["--to", offset] * bool(offset)
    done = run(world, words, file, mishap)
    done.again = lambda: recover_file(world, file, offset)
    done.offset = offset or 0
    if not done.code or done.disturbed:
        world.note(file, "recovered")
    return done


@action(2, **FILE, to=sometimes(3, "the last message", "further"), mishap=[None])
def recover(world, side, older, to, mishap):
    file = world.file(side, older)
    end = max([0] + [letter.end for letter in world.letters if letter.side == file.side])
    recover_file(world, file, to and end + 5000 * (to == "further"), mishap)


@action(1, side=SIDES, older=sometimes(3), named=sometimes(2), mishap=[None])
def load(world, side, older, named, mishap):
    file = world.file(side, older)
    name = world.name("key-{}") if named else file.name.removesuffix(".pad")
    done = run(world, ["load", file.name] + ["--name", name] * bool(named), file, mishap)
    done.again = lambda: load(world, side=side, older=older, named=named)
    follow_home(world, done)
    if is_loaded(name) and not any(other.key == name for other in world.files):
        file.key = name
        world.events["loaded"] += 1
    return done


def is_loaded(name):
    """Whether the user's keyring has this key, and it is not revoked."""
    if not os.path.exists("/sys/module/mrotp"):
        return False
    return not os.system(f"keyctl search @u mrotp {name} >/dev/null 2>&1")


def unload_file(world, file, mishap=None):
    done = run(world, ["unload", file.key or "absent"], file, mishap)
    done.again = lambda: unload_file(world, file)
    if file.key and not is_loaded(file.key):
        file.key = None
        world.events["unloaded"] += 1
    world.require(done.code or not file.key, "True: a key is still loaded after unload")
    return done


@action(1, side=SIDES, older=sometimes(3), mishap=[None])
def unload(world, side, older, mishap):
    unload_file(world, world.file(side, older), mishap)


def in_transit(world, file):
    return bool(file.move) and all((world.dir / name).exists() for name in file.move)


def at_rest(world, file):
    """A user leaves a file alone in the middle of a move, and unloads one before handling it."""
    if file.key:
        unload_file(world, file)
    return not in_transit(world, file)


@action(3, **FILE, machine=range(MACHINES))
def carry(world, side, older, machine):
    """On a stick, so it stays the same file."""
    if at_rest(world, file := world.file(side, older)):
        file.machine = machine
        world.transcript.append(f"# {file.name} is carried to machine {machine}")
        world.events["carried"] += 1


def create(world, side, machine, data, contents, event):
    """Each user has at most two files."""
    mine = world.files_of(side)
    if len(mine) > 1:
        if not at_rest(world, mine[-1]):
            return
        (world.dir / mine[-1].name).unlink()
        world.files.remove(mine[-1])
    file = File(world.name(f"{USERS[side]}-{{}}.pad"), side, machine, contents)
    (world.dir / file.name).touch(0o600)
    (world.dir / file.name).write_bytes(data)
    world.files.append(file)
    world.note(file, event)
    world.transcript.append(f"# {file.name} is {event}, on machine {machine}")


@action(2, **FILE, machine=range(MACHINES))
def copy(world, side, older, machine):
    if at_rest(world, file := world.file(side, older)):
        create(world, side, machine, world.read(file.name), file.contents, "copied")


@action(2, **FILE)
def back_up(world, side, older):
    if at_rest(world, file := world.file(side, older)):
        world.backups.append((file, file.name, world.read(file.name), file.contents))
        world.transcript.append(f"# {file.name} is backed up")


@action(3, which=[-1, 0], older=sometimes(3), machine=[None] * 4 + list(range(MACHINES)))
def restore(world, which, older, machine):
    """Over a file, or else as a new file on @machine."""
    if not world.backups:
        return
    source, name, data, contents = world.backups[which]
    if machine is not None:
        create(world, source.side, machine, data, contents, "restored")
    elif at_rest(world, file := world.file(source.side, older)):
        (world.dir / file.name).write_bytes(data)
        file.contents = replace(contents, damage=contents.damage | (
            file.contents.damage if file.unreadable else frozenset()))
        at_home = False not in world.state(file).at_home
        world.note(file, "rolled back" if at_home and name == file.name else "restored in place")
        world.transcript.append(f"# the backup of {name} is written over {file.name}")


@action(3, **FILE, receiving=sometimes(2), ahead=[0, 0, 40, PAGE], how=[
    "bit", "bit", "zeros", "ones", "checksum", "tag key", "send state", "burned ranges",
    "unreadable", "unreadable", "unreadable", "unreadable",
])
def damage(world, side, older, receiving, ahead, how):
    """Where it will soon matter. Of the state, only a second copy that agrees with the first."""
    file = world.file(side, older)
    if not at_rest(world, file) or file.unreadable:
        return
    pad, lane = Pad(world.dir / file.name), 1 - side if receiving else side
    waiting = [each.start for each in world.post if each.side == lane and not each.delivered]
    offset = (waiting[-1] if receiving and waiting else world.reached[lane]) + ahead
    offset = min(max(offset, world.state(file).limit * (not receiving)), world.size - 1)
    page, at = offset // PAGE, world.at(lane, offset)
    if world.format == 1 and how in ("bit", "checksum", "tag key"):
        how = "ones"  # It is documented to notice no less than a run of equal bytes.

    if how in ("send state", "burned ranges"):
        if not world.state(file).settled:
            return
        pad.flip((SEND_AT if how == "send state" else BURNS_AT)[1] + 9)
        file.change(state_damaged=True)
    else:
        if how == "unreadable":
            file.unreadable = at // SECTOR * SECTOR, at // SECTOR * SECTOR + SECTOR
        elif how in ("zeros", "ones"):
            pad.write(world.at(lane, page * PAGE), (b"\0" if how == "zeros" else b"\xff") * PAGE)
        else:
            pad.flip({"bit": at, "checksum": pad.sum_at(lane, page),
                      "tag key": pad.key_at(lane, page)}[how])
        file.change(damage=file.contents.damage | {(lane, page)})
    world.transcript.append(f"# {file.name} is damaged: {how}, at offset {offset} of lane {lane}")
    world.events["unreadable sector" if how == "unreadable" else "damaged"] += 1
