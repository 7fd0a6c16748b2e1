# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""
The other half of True: a user who does as told. Each row of ADVICE takes the Saying that gave it
and the command as it was quoted, runs it, and returns the run that must have worked, if any.
"""

import os
import re
import shlex

from anchoring import anchor_file
from claims import was_given_up
from formats import PAGE
from harness import OPENED, PAD
from keeping import in_transit, move_file, recover_file, unload_file
from letters import Copy
from looking import check_file
from oracles import touches
from receiving import give_up, receive
from world import USERS, offered


def figure(quoted):
    found = re.search(r"--(?:to|before) (\d+)", quoted)
    return found and int(found[1])


def recover(said, quoted):
    """On a message's receiver, this is advice for its sender."""
    world, file = said.world, said.file
    if said.run.command == "forget" or said.run.command == "decrypt" and "sender" in said.line:
        file = world.file(1 - file.side)
    return recover_file(world, file, figure(quoted))


def forget(said, quoted):
    """With no figure, the user gives up all that is older than the latest message."""
    world, file = said.world, said.file
    if "opened elsewhere" in said.line:
        return burn_the_rest(said, quoted)
    starts = [each.start for each in said.letters] or [world.crafted] + [
        end for lane, _, end in world.gone[file.side] if lane != file.side]
    return give_up(world, file, figure(quoted) or max(starts))


def burn_the_rest(said, quoted):
    """Afterwards, nothing that another file of the pad has burned can be read from this one."""
    world, file = said.world, said.file
    ends = [letter.end for letter in world.letters if letter.side != file.side]
    offset = max([figure(quoted) or 0, *(ends if "latest message" in said.line else [])])
    done = give_up(world, file, offset)
    theirs = [(letter.side, *each) for letter in world.letters for each in letter.ranges
              if letter.side != file.side]
    left = [each for each in world.gone[file.side].intersection(theirs)
            if world.readable(file, *each)]
    world.require(done.code or not left or said.run.company,
                  "True: after the advised forget, burned messages still open", said.line)
    return done


def move(said, quoted):
    world, file = said.world, said.file
    if names := [os.path.basename(name) for name in shlex.split(quoted)[2:]]:
        file = file or next(each for each in world.files if set(names) & set(each.move or ()))
        world.require(tuple(names) == file.move, "True: advice names other files", said.line)
        return move_file(world, file, *names)
    if file and in_transit(world, file):
        return move_file(world, file, *file.move)
    if file and said.claim.name not in ("move unfinished", "move again"):
        return move_file(world, file, file.name, world.name(f"{USERS[file.side]}-{{}}.pad"))
    return None


def check(said, quoted):
    done = check_file(said.world, said.file)
    return None if done.code == PAD and done.says("is damaged") else done


def open_intact(said, quoted):
    """It must open, unless something other than this run has stopped that."""
    run, world = said.run, said.world
    if run.command != "decrypt" or len(said.copies) > 1 or run.company:
        return None
    letter = said.letters[0]
    if (letter.side == said.file.side or not letter.whole or world.out_of_reach(said.file, letter)
            or any(touches(run.before.burned, *each) for each in letter.ranges)):
        return None
    return run.again([Copy(letter)], burning="--keep")


def decrypt(said, quoted):
    """The rest of a stream is not the whole plaintext, so what counts is what gets written."""
    world, run, copies = said.world, said.run, said.copies
    if run.command != "decrypt":
        return None
    if skip := re.search(r"tail -c \+(\d+)", quoted):
        tails = [copies[n:] for n in range(1, len(copies))
                 if sum(len(each.data) for each in copies[:n]) == int(skip[1]) - 1]
        # An altered stream may end anywhere.
        world.require(tails or said.altered, "True: no stream begins where the advice says",
                      said.line)
        copies = tails[0] if tails else []
    else:
        copies = [Copy(letter) for letter in said.letters]
    if copies:
        receive(world, said.file, copies, live="--live" in quoted, burning="--keep")
    return None


def decrypt_again(said, quoted):
    """Exit 5 is as good as 0, since either binds Gone."""
    done = said.run.again()
    # Of several messages in one input, a later one may be refused for itself.
    excused = done.code == OPENED or (
        len(said.copies) > 1 or said.altered) and not done.says("burning its pad")
    return None if excused and not done.says("may be left") else done


def decrypt_with_burn(said, quoted):
    """A command beside it, or other advice, may have burned the message since."""
    done = said.run.again(burning="--burn")
    return None if (said.run.company or was_given_up(said)) and done.code == OPENED else done


ADVICE = {
    "recover": recover,
    "anchor": lambda said, quoted: anchor_file(said.world, said.file, "--remove" in quoted),
    "forget": forget,
    "move": move,
    "check": check,
    "decrypt": decrypt,
    "unload": lambda said, quoted: unload_file(said.world, said.file),
    "open an intact copy": open_intact,
    "decrypt again": decrypt_again,
    "decrypt with --burn": decrypt_with_burn,
    "move off a bad sector": lambda said, quoted: said.run.met_bad_sector and move(said, quoted),
}


def advice_in(run):
    """Each piece of advice that the run gave, as (Saying, its row of ADVICE, the quoted text)."""
    found = {}
    for said in run.sayings:
        fellows = [each for each in run.sayings if each.line == said.line]
        asides = {name for each in fellows for name in each.claim.asides}
        for quoted in re.findall(r"`([^`]*)`", said.line):
            named = re.search(r"mrotp (\w+)", quoted) or re.match(r"(?:sudo )?(\S+)", quoted)
            if named[1] not in asides:
                found.setdefault(named[1], (said, quoted))
        for name in said.claim.advises:
            found.setdefault(name, (said, ""))
    # The command is repeated once the rest has been done.
    return [(found[name][0], name, found[name][1])
            for name in sorted(found, key=lambda name: name == "decrypt again")]


def check_spelling(world, said, quoted):
    """The rows of ADVICE spell the command for themselves, so it must come to the same."""
    if not (found := re.search(r"mrotp (\w+)(.*)", quoted)):
        return
    options = set(re.findall(r"--[\w-]+", found[2]))
    world.require(options <= offered(world.program).get(found[1], set()),
                  "True: advice has an option that its command lacks", said.line)
    for name in re.findall(r" -[pk] (\S+)", found[2]) if said.file else []:
        names = {"PAD", said.file.name, said.file.key, *(said.file.move or ()), *said.run.words}
        world.require(os.path.basename(name) in names, "True: advice names other files", said.line)


def vet(world, run):
    """What can be said of advice without taking it."""
    for said, name, quoted in advice_in(run):
        world.require(name in ADVICE, f"True: the table of advice lacks '{name}'", said.line)
        check_spelling(world, said, quoted)
        if run.command == "decrypt" and figure(quoted):
            ends = [0] + [letter.end for letter in world.letters]
            world.require(figure(quoted) <= max(*ends, *world.reached, run.file.contents.given_up)
                          + PAGE, "Right: advice has a figure from an unverified record", said.line)


def obey(world, run, judge):
    """@judge holds all the runs that have ended to the promises."""
    pieces = [each for each in advice_in(run) if each[1] in ADVICE]
    for said, name, quoted in pieces:
        world.transcript.append(f"# as advised: {quoted or name}")
        done = ADVICE[name](said, quoted)
        judge(world)
        world.events[f"obeyed: {name}"] += 1
        if done and done.code:
            others = {each.claim for each in done.sayings} - {each.claim for each in run.sayings}
            world.require(any(claim.refusal for claim in others),
                          f"True: the advice '{name}' does not work", f"{said.line}\n{done.err}")
            return
    cured = {said.claim for said in run.sayings if said.claim.cured}
    if pieces and cured and run.again and run.file and (run.file.name in run.words or run.file.key
                                                        or run.command != "move" and run.copies):
        again = run.again()
        judge(world)
        for claim in cured & {said.claim for said in again.sayings}:
            world.require(False, f"True: the advice for '{claim.name}' does not help", again.err)
