# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The seven promises among the three peers, and the rule by which a message takes its pad."""

import re
import shlex

from circle import PeerRun
from claims import outline
from formats import add, aligned
from harness import EXHAUSTED, PAD
from oracles import covers, touches


def cost(half, size):
    """Of plain bytes: a mask, in format 2 a check, a byte for the shape, and the text."""
    return aligned(16 * half.pad.format + 1 + size)


def left(half, state):
    return max(half.pad.size - aligned(state.limit), 0)


def fitting(run, peer):
    """The pads that can hold the text, with the one whose turn it is first."""
    def turn(half):
        state = run.before_all[half]
        known = state.seen or (half.pad.side if half.for_peer else state.limit)
        return not known, half.number

    return sorted((half for half in run.mine(peer) if (half.pad.format > 1 or "--live" not in
                   run.words) and cost(half, len(run.plain)) <= left(half, run.before_all[half])),
                  key=turn)


def is_plain(run):
    """Nothing but the folder decides what the command does."""
    return run.calm and not any(half.key or half.doomed for half in run.mine())


def has_room(run):
    return all(fitting(run, peer) for peer in run.peers)


def check_choice(world, run):
    if not has_room(run):
        world.require(run.code, "Right: exit 0 for a text that fits no pad")
        spent = any(run.after_all[half].limit != run.before_all[half].limit for half in run.mine())
        world.require(not spent or "--live" in run.words, "Right: a refused text has spent pad")
        world.events["ran out"] += run.code == EXHAUSTED
        return
    # A stream leaves remainders alone, and a pause adds a record.
    if "--live" not in run.words:
        wanted = [fitting(run, peer)[0] for peer in run.peers]
        world.require([note.half for note in run.notes] == wanted and not run.code,
                      "Right: a message did not take the pad whose turn it was", wanted)
        world.events["the next pad took over"] += wanted[0] is not run.mine(run.peers[0])[0]


def once(world, run):
    for note in run.notes:
        half = note.half
        world.require(not any(a < d and c < b for other in run.circle.notes
                              if other is not note and other.half is half
                              for a, b in note.ranges for c, d in other.ranges),
                      "Once: a peer's pad was used twice", half)
        world.require(half not in run.after_all or run.after_all[half].limit >= note.ranges[-1][1],
                      "Once: ciphertext left before the limit rose")
        for record in note.records[:1]:
            at = record.offset + 16 + len(record.check + record.meta)
            pad = half.lane(half.pristine, half.pad.side, at, at + len(record.body))
            world.require(add(note.text, pad) == record.body,
                          "Once: a record is not encrypted with the pad that it names", half)
    if run.command == "encrypt":
        world.require(run.plain[:16] not in run.out, "Hidden: plaintext is in a ciphertext")
        world.require(run.code or [note.whole for note in run.notes] == [True] * len(run.peers),
                      "Right: exit 0 without a whole message for each reader")
        if is_plain(run):
            check_choice(world, run)


def is_for_them(run):
    half = run.note.half
    return half.peer is run.person and run.peers in ([], [half.owner])


def right(world, run):
    if run.command != "decrypt":
        return
    note, half = run.note, run.note.half.other
    sound = is_for_them(run) and not run.altered
    world.require(note.text.startswith(run.out) and (is_for_them(run) or not run.out),
                  "Right: released what is not verified plaintext")
    world.require(run.code or sound and run.out == note.text and run.says("mrotp: from "),
                  "Right: exit 0 without the exact plaintext and its sender")
    if not run.calm or half.doomed:
        return
    if not is_for_them(run) or half not in run.before_all:
        world.require(run.code == PAD, f"Right: a message that no pad fits did not get {PAD}")
    elif sound and note.whole and not run.was_delivered and note.ranges[0][0] >= half.given_up:
        world.require(not run.code, "Kept: a sound message does not open", half)
        world.events["opened by the folder"] += 1


def kept_and_gone(world, run):
    circle = run.circle
    for note in circle.post:
        half = note.half.other
        if half in run.after_all and not note.delivered and note.ranges[0][0] >= half.given_up:
            world.require(not touches(run.after_all[half].burned, *note.ranges[0]),
                          "Kept: pad is burned whose plaintext was not delivered", half)
    burned = [(note.half, note) for note in run.notes if not run.says("overwriting")]
    if run.command == "decrypt" and "--burn" in run.words:
        burned.append((run.note.half.other, run.note))
    for half, note in burned if not run.code and not run.company else []:
        data = circle.path(half).read_bytes()
        blank = not any(any(half.lane(data, note.half.pad.side, *each)) for each in note.ranges)
        recorded = half is note.half or covers(run.after_all[half].burned, *note.ranges[0])
        world.require(blank and recorded, "Gone: pad that was called burned can be read", half)
    if run.command == "destroy" and not run.code:
        world.events["destroyed"] += 1
        world.require(not any(half.is_in(data) for half in run.halves for data in run.contents)
                      or run.says("may have left"), "Gone: destroy did not overwrite")
        world.require(not any(half in run.after_all for half in run.halves),
                      "Gone: destroy left a pad")
    if run.command == "destroy" and "--yes" not in run.words:
        world.require(run.code and set(run.halves) <= set(run.after_all),
                      "Kept: a script has destroyed a pad without --yes")


def single(world, run):
    circle, files = run.circle, run.circle.files()
    known = {path for half in circle.halves for path in circle.files_of(half, files)}
    strays = [path for path, start in files.items() if start[:5] == b"MROTP" and path not in known]
    world.require(not strays or world.running, "Single: an unknown file holds a pad", strays)
    circle.told |= {path for path in known if run.says(path.name)}
    used = [note.half for note in run.notes]
    used += [run.note.half.other] if run.note and is_for_them(run) else []
    for half in used if run.calm and not run.code else []:
        others = {path for path in circle.files_of(half, files)
                  if path != circle.path(half, files) and half.is_in(path.read_bytes())}
        world.require(others <= circle.told, "Single: a second file holds the pad, untold", others)


def in_transit(run):
    return run.company or any(
        half.owner is run.person and (half.doomed or half.stick and half.moved and (
            half.stick in run.leftovers or run.disturbed)) for half in run.circle.halves)


def is_low(run, match):
    peer = next(each for each in run.peers if run.person.calls[each.name] == match[1])
    mine = [half for half in run.after_all if (half.owner, half.peer) == (run.person, peer)]
    total = sum(left(half, run.after_all[half]) for half in mine)
    return not is_plain(run) or int(match[2]) == total < mine[-1].pad.size / 10


def has_copies(run, match):
    return run.circle.cluttered or run.command == "destroy" or in_transit(run)


def lacks_the_pad(run, match):
    half = run.note.half
    return half.pad.id.hex() in run.err and (
        not is_for_them(run) or half.other not in run.before_all or not run.calm)


def is_loaded(run, match):
    return any(half.key for half in run.circle.halves) or run.command in ("load", "unload")


def has_no_pad(run, match):
    return not all(run.mine(peer) for peer in run.peers) or not run.calm


# As claims.CLAIMS: a line on stderr is held to each row that it matches, and must match one.
CLAIMS = {
    r"^via (\w+)$": lambda run, match: match[1] == run.world.route,
    r"^from (.*)": lambda run, match: is_for_them(run) and (
        match[1] == run.person.calls[run.note.half.owner.name]) and (
        not run.altered or run.note.live),
    r"module cannot be reached|module is (not|built but)|headers of kernel|no kernel route":
        lambda run, match: not run.world.has_module,
    r"Input/output error|No space left|I/O error|disk is full|cannot keep this pad's high|"
    r"cannot finish overwriting|cannot record that|is damaged|were passed over|counts as damage":
        lambda run, match: run.failed_calls,
    r"each side can send": lambda run, match: run.command == "gen",
    r"no peer named|has no pad (to send|in use)": has_no_pad,
    r"not enough pad|needs a pad of format 2": lambda run, match: (
        not is_plain(run) or "--live" in run.words or not has_room(run)),
    r"the pads for (.*) are running low, with (\d+) bytes": is_low,
    r"it would be sent with pad (\w+)": lambda run, match: (
        not is_plain(run) or match[1] == fitting(run, run.peers[0])[0].pad.id.hex()),
    r"fits: the message is for pad": lacks_the_pad,
    r"is the sender's own side|copy of the sender's own side": lambda run, match: (
        run.note.half.owner is run.person or run.circle.copies),
    r"you already have the other side": lambda run, match: run.halves[0].peer is run.person,
    r"is a copy of|pinned to another file|is not in use|another name for a pad|may be a copy|"
    r"(?<!if this file )is an old copy|copy of a pinned pad": has_copies,
    r"still holds the same pair's pad": lambda run, match: run.circle.copies or run.company,
    r"passed by": lambda run, match: has_copies(run, match) or run.failed_calls,
    r"a move was cut short|from a move that has not|still being moved|was moved to|"
    r"only the unfinished copy|run the move again|has been destroyed|file was deleted|"
    r"does not open as a pad|"
    r"has been overwritten|is not a pad file|No such file": lambda run, match: in_transit(run),
    r"already opened|none of the last|pad since this one read it": lambda run, match: (
        run.was_delivered or run.company or run.note.half.other.given_up),
    r"altered or forged|cut short or altered|without its END line":
        lambda run, match: run.altered or not run.note.whole,
    r"passed over the message": lambda run, match: "BEGIN" in str(run.note.data[:20]),
    r"bytes of pad were already spent|have spent their pad": lambda run, match: run.code,
    r"is spent in both directions": lambda run, match: any(
        left(half, run.after_all[half]) < 48 for half in run.mine()),
    r"is a place in one of them": lambda run, match: (
        len(run.mine(run.peers[0])) > 1 or run.circle.copies or in_transit(run)),
    r"burned \d+ unread bytes|no message has come from": lambda run, match: run.command == "forget",
    r"^recovering|^skipped \d+|opened elsewhere|if another file of this pad|retire the pair|"
    r"is known to be old or a copy": lambda run, match: run.command == "recover",
    r"^loaded;|is loaded as|already loaded|no key named|copy of a pad that is loaded": is_loaded,
    r"anchored in the TPM, at|is not anchored|is no longer anchored":
        lambda run, match: run.command == "anchor",
    r"this machine has a TPM|stays anchored in this|past all that the TPM|so the anchor stays|"
    r"is freed, so nothing now":
        lambda run, match: run.person.cli.env["MROTP_TPM"] != "none",
    r"MROTP_TPM says none": lambda run, match: run.person.cli.env["MROTP_TPM"] == "none",
    r"does not answer|was not asked whether|not at hand|was not freed|nothing shows whether":
        lambda run, match: run.failed_calls or run.circle.copies,
    r"unread pad|is left, with whatever": lambda run, match: run.command == "destroy",
    r"nothing was destroyed": lambda run, match: set(run.halves) <= set(run.after_all),
    r"^destroyed (.*)": lambda run, match: not (run.world.dir / match[1]).exists(),
}


def true(world, run):
    lines = [line.removeprefix("mrotp: ") for line in run.err.splitlines()]
    for line in lines:
        found = [(pattern, match) for pattern in CLAIMS if (match := re.search(pattern, line))]
        world.require(found, f"True: the peers' table of claims lacks '{outline(line)}'", line)
        for pattern, match in found:
            world.require(CLAIMS[pattern](run, match), f"True: '{pattern[:40]}' is not so", line)
    world.require(run.code <= 0 or lines, "True: a command fails without a word")
    world.require(run.code >= 0 or run.disturbed, "True: a command crashes", run.code)
    if run.route_asked and not run.code:
        world.require(run.says(f"via {world.route}\n"), "True: it took no route")


def judge(world, run):
    for oracle in true, once, right, kept_and_gone, single:
        oracle(world, run)


def obey(world, run):
    """Takes the advice that is a whole command: to finish a move, or a destruction."""
    meant = re.sub(r"If it is your own side, and no copy.*", "", run.err)
    for quoted in re.findall(r"`mrotp ((?:move|destroy -p) [/'][^`]*)`", meant)[:1]:
        words = shlex.split(quoted)
        done = PeerRun(run.circle, run.person, words + ["--yes"] * (words[0] == "destroy")).finish()
        done.contents = []
        world.require(not done.code or run.company, "True: the advice does not work", quoted)
        world.events["obeyed among peers"] += 1
