# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""
The promise True: all that the command may say on stderr, and when it is so. A line is held to every
row that it matches, and one that matches none fails the test. Since a command that fails must say
why, this table also decides when one may fail.
"""

import os
import re
from dataclasses import dataclass

from formats import MAX_GAPS, PAGE
from harness import EXHAUSTED, INPUT, OPENED, PAD, USAGE, VERIFY
from oracles import covers, touches


@dataclass(frozen=True)
class Claim:
    name: str
    pattern: str
    holds: object  # takes a Saying
    code: int = None  # the exit code, if the command ends with this
    advises: tuple = ()  # rows of advice.ADVICE that it gives in words, with no `command`
    asides: tuple = ()  # commands that it names, but does not tell this user to run now
    cured: bool = False  # once its advice is taken, the command no longer says it
    refusal: bool = False  # it is a sound reason for an advised command to fail


class Saying:
    """One claim that one run has made."""

    def __init__(self, run, line, claim, match):
        self.run, self.line, self.claim, self.match = run, line, claim, match
        self.world, self.file = run.world, run.file
        self.copies = run.copies or []
        self.letters = [copy.letter for copy in self.copies]

    def number(self, group=1):
        return int(self.match[group])

    @property
    def failed(self):
        return bool(self.run.failed_calls)

    @property
    def altered(self):
        return any(copy.altered for copy in self.copies)

    @property
    def unsound(self):
        return not all(copy.sound for copy in self.copies)

    @property
    def reused(self):
        return any(letter.twins for letter in self.letters)

    @property
    def states(self):
        return self.run.before, self.run.after

    def damaged(self, sending):
        return self.file.damaged(self.file.side if sending else 1 - self.file.side)


def always(said):
    return True


def has_tpm(said):
    return said.world.account(said.file).cli.env["MROTP_TPM"] != "none"


def is_behind_its_anchor(said):
    """No crash makes the only file that a side has ever had look old."""
    copied = {"copied", "restored", "rolled back", "restored in place"}
    return has_tpm(said) and said.run.before.limit < said.world.reached[said.file.side] and (
        copied & said.world.befell[said.file.side])


def lacks_its_anchor(said):
    return said.run.anchor is None or said.failed


def is_old(said):
    run = said.run
    return is_behind_its_anchor(said) or any(
        state.limit < max(mark, state.peer_seen) <= said.world.reached[said.file.side]
        or run.disturbed and state.limit < mark
        for state, mark in zip(said.states, (run.mark_before, run.mark_after)))


def is_away(said):
    return any(False in state.at_home for state in said.states)


def is_short_of_pad(said):
    need, left = said.number(1), said.number(2)
    limits = [state.limit for state in said.states]
    return need > left and said.world.size - max(limits) - 16 <= left and (
        left <= said.world.size - min(limits) or said.file.key or said.run.company)


def spent_nothing(said):
    return said.run.company or not said.run.letter and (
        said.run.before.limit == said.run.after.limit or said.damaged(sending=True))


def spent_that_much(said):
    run = said.run
    written = sum(end - start for start, end in run.letter.spent) if run.letter else 0
    return written <= said.number() and (
        said.file.key or said.number() <= run.after.limit - run.before.limit or run.company)


def burned_nothing(said):
    return said.run.company or said.run.before.burned == said.run.after.burned


def is_on_burned_pad(said):
    """Only a twin or an altered header puts a message on pad that another has used."""
    return said.altered or said.reused


def was_opened(said):
    """Or else this file cannot tell it from one that was."""
    if said.world.format == 1 and (is_on_burned_pad(said) or was_given_up(said)):
        return True
    return any(letter.parts[0].delivered for letter in said.letters) and (
        any(letter.delivered or not letter.whole for letter in said.letters) or said.altered
        or said.reused)


def was_given_up(said):
    return any(letter.start < said.file.contents.given_up for letter in said.letters)


def is_burned(said):
    """From here on the oracle for Gone holds it to that."""
    if said.altered or said.reused or was_given_up(said):
        return True
    burned = [letter for letter in said.letters
              if touches(said.run.after.burned, letter.start, letter.start + 16)]
    for letter in burned[:1]:
        said.world.call_burned(said.file, letter.side, letter.ranges)
    return burned


def is_not_burned(said):
    return said.run.company or not all(
        covers(said.run.after.burned, *each) for letter in said.letters for each in letter.ranges
    ) or said.failed or said.run.met_bad_sector


def may_have_left_pad(said):
    """The line goes on to give the cause, which has a row of its own."""
    return len([each for each in said.run.sayings if each.line == said.line]) > 2


def is_at_gap_limit(said):
    """A stream that goes on may close gaps later, and another command may at any time."""
    if said.run.company or len(said.run.after.burned) >= MAX_GAPS - 1:
        return True
    most = len(said.run.before.burned) + sum(len(letter.ranges) + 2 for letter in said.letters)
    return said.run.live and most >= MAX_GAPS


def is_saved(said):
    """Of several streams, this is said of one."""
    return any(copy.authentic == len(copy.letter.records) and copy.letter.whole
               and set(copy.letter.parts) <= set(said.run.written) for copy in said.copies)


def was_begun(said):
    return any(letter.live and letter.begun for letter in said.letters)


def wrote_the_rest(said):
    """With that, a stream that has been read to its end is burned like any other."""
    run, letter = said.run, said.letters[0]
    if len(said.copies) > 1 or said.unsound:
        return True
    if run.says("shape is kept"):
        if not (letter.scattered or run.company or said.world.out_of_reach(said.file, letter)
                or touches(run.before.burned, *letter.ranges[-1])):
            return False
    elif run.burns and not run.company and not said.world.out_of_reach(said.file, letter):
        said.world.call_burned(said.file, letter.side, letter.ranges)
    passed, written = said.number(1), said.number(2)
    return passed + written == len(letter.records) and all(
        part in run.written for part in letter.parts if part.first >= passed)


def is_out_of_order(said):
    return any(a.start >= b.start for a, b in zip(said.letters, said.letters[1:]))


def is_damaged_there(said):
    if said.altered or said.world.format == 1:
        return said.damaged(sending=False)
    return any(said.file.damaged(letter.side, *each)
               for letter in said.letters for each in letter.ranges)


def is_damaged_between(said):
    lane = said.file.side if said.match[1] == "send" else 1 - said.file.side
    start, end = said.number(2), said.number(3)
    return said.failed or said.file.damaged(lane, start, end) and (
        said.world.format == 1
        or all(said.file.damaged(lane, at, at + 1) for at in range(start, end, PAGE)))


def is_own_side(said):
    return said.altered or said.letters[0].side == said.file.side


def has_a_twin_that_sent(said):
    return any(letter.side == said.file.side and letter.end > said.run.before.limit
               for letter in said.world.letters)


def has_a_twin_that_received(said):
    return said.world.verified[said.file.side] > said.run.before.seen


def will_not_send(said):
    """From here on the oracle for Once holds it to that."""
    if said.run.command == "decrypt" and said.letters[0].side == said.file.side:
        if not (said.altered or said.run.disturbed or said.world.format == 1):
            said.file.change(known=max(said.file.contents.known, said.run.before.limit + 1))
    return True


def is_moving(said):
    if said.file is None:
        return any(file.move and said.run.words[-1] in file.move for file in said.world.files)
    return said.file.move and (said.run.beside("move") or said.run.mid_move
                               or said.run.command == "move")


def was_cut_short(said):
    """A move that is still running was not."""
    return is_moving(said) and (said.file is None or said.run.mid_move and not said.run.moving
                                or any(other.disturbed for other in said.run.beside("move")))


def is_out_of_sight(said):
    """A move that is run again has since made a new file of that name."""
    name = os.path.basename(said.match[1])
    return said.failed or said.run.company or (
        said.file.contents.was_moving and name not in said.run.leftovers)


def is_loaded(said):
    return said.file.key or said.run.beside("load")


def twin_is_loaded(said):
    return any(each.key for each in said.world.files_of(said.file.side) if each is not said.file)


def skipped_that_much(said):
    run = said.run
    return run.company or (said.number(2) == run.after.limit
                           and said.number(1) == run.after.limit - run.before.limit)


def forgot_that_much(said):
    before, after = (sum(end - start for start, end in state.burned) for state in said.states)
    return said.run.company or said.number() == after - before


def is_low(lane):
    def holds(said):
        state = said.run.after
        used = state.limit if lane == "send" else state.burned[-1][1]
        return (said.world.size - used) * 10 < said.world.size or said.run.company

    return holds


def options_clash(*pairs):
    return lambda said: any(set(pair.split()) <= set(said.run.words) for pair in pairs)


def has_no_text_shape(said):
    return not said.run.text.schema and said.run.text.options in ([], ["--secret-bases"])


def does_not_fit(said):
    return not said.run.text.fits


def is_odd(said):
    return said.run.text.odd


def needs_format_2(said):
    return said.world.format == 1 and {"--live", "--hide-length", "--schema", "--agreed"} & set(
        said.run.words)


CLAIMS = [
    # Routes and keys.
    Claim("route", r"^via (\w+)$", lambda s: s.match[1] == s.world.route),
    Claim("no module", r"module cannot be reached|module is (not|built but)|no kernel route|"
          r"headers of kernel", lambda s: not s.world.has_module,
          asides=("doctor", "modprobe", "make", "dkms", "apt", "dmesg"), refusal=True),
    Claim("no such key", r"no key named", lambda s: "absent" in s.run.words,
          asides=("status", "load")),
    Claim("key needs the kernel", r"reached through the kernel", lambda s: s.world.route == "local",
          USAGE),
    Claim("loaded", r"^loaded;", is_loaded, asides=("unload",)),
    Claim("already loaded", r"already loaded", is_loaded, PAD),
    Claim("key owns the cursor", r"is loaded as the key", is_loaded, PAD, cured=True, refusal=True),
    Claim("copy of a loaded pad", r"second copy of a pad that is loaded", twin_is_loaded, PAD,
          refusal=True),
    # Failing calls.
    Claim("call failed", r"Input/output error|No space left|I/O error|disk is full",
          lambda s: s.failed or s.run.met_bad_sector, asides=("ulimit",)),
    Claim("failing disk", r"to a sound disk", always, advises=("move off a bad sector",),
          asides=("dmesg",)),
    Claim("mark not kept", r"cannot keep this pad's high-water", lambda s: s.failed),
    Claim("overwriting unfinished", r"cannot finish overwriting",
          lambda s: s.failed or s.run.met_bad_sector),
    Claim("seen not recorded", r"cannot record that", lambda s: s.failed or s.run.met_bad_sector),
    Claim("file deleted", r"file was deleted", lambda s: s.run.beside("move"), PAD),
    # Making pads.
    Claim("made", r"each side can send", lambda s: all(map(s.world.read, s.run.made)),
          asides=("move",)),
    Claim("key file", r"is a stored key", options_clash("--from")),
    Claim("name taken", r"(\S+) already exists", lambda s: s.world.read(s.match[1]) is not None),
    # Options that do not go together, and text that does not fit.
    Claim("live and -o", r"-o writes its file only", options_clash("--live --output"), USAGE),
    Claim("live is binary", r"live stream is binary",
          options_clash("--live --armor", "--live --preserve"), USAGE),
    Claim("nothing to preserve", r"shape to preserve", has_no_text_shape, USAGE),
    Claim("preserve and hide", r"--hide-length is to hide",
          options_clash("--preserve --hide-length"), USAGE),
    Claim("cannot preserve", r"--preserve cannot keep", lambda s: s.run.text.inferred),
    Claim("needs format 2", r"needs a pad of format 2", needs_format_2, asides=("gen",)),
    Claim("misfit", r"^(line|row) \d+(, (?!.*(uneven|filled with zeros|like the others))|: )",
          does_not_fit, INPUT, asides=("schema",)),
    Claim("uneven", r"spelling is uneven|has titles|than --hide-length can hide", is_odd),
    Claim("filled with zeros", r"numbers are filled with zeros", lambda s: s.run.text.filled),
    Claim("odd cells", r"is not like the others|do not fit the schema: \d+",
          lambda s: s.run.text.inferred and (s.run.text.odd or s.run.text.header_row)),
    Claim("widened", r"now has|needed no change", options_clash("--from")),
    Claim("shape needed", r"was sent with --agreed",
          lambda s: any(letter.text.agreed for letter in s.letters[1:]), USAGE, refusal=True),
    Claim("header taken", r"row (\d+) is taken for the header",
          lambda s: s.number() == s.run.text.header_row),
    Claim("no header taken", r"no row is clearly a header",
          lambda s: not re.search(rb'"name": "(name|born|change)"', s.run.out)),
    Claim("schema in clear", r"anyone can read the schema|can also read the listed values|"
          r"allows just one value", options_clash("--preserve --schema")),
    Claim("fitted schema", r"fitted to its sample", lambda s: s.run.command == "schema"),
    # Sending.
    Claim("not enough pad", r"needs (\d+) bytes, and \S+ has (\d+) left", is_short_of_pad,
          EXHAUSTED, asides=("gen",), refusal=True),
    Claim("nothing spent", r"Nothing was (spent|written)", spent_nothing),
    Claim("partly spent", r"(\d+) bytes of pad were already spent", spent_that_much),
    Claim("will not open", r"and will not open$",
          lambda s: not (s.run.letter in s.world.post and s.run.letter.whole)),
    Claim("running low", r"is running low", is_low("send")),
    Claim("peer running low", r"other side of \S+ has at most", is_low("receive")),
    # Copies.
    Claim("old copy", r"(?<!if this file )is an old copy", is_old, cured=True, refusal=True),
    Claim("received further", r"has received further than this one", has_a_twin_that_received),
    Claim("reopens", r"opened elsewhere can be opened again", always),
    Claim("pinned elsewhere", r"pinned to another file|copy of a pinned pad",
          lambda s: s.world.pinned and is_away(s), asides=("move",), cured=True, refusal=True),
    Claim("may be a copy", r"may be a copy", is_away, asides=("move",)),
    Claim("met its twin", r"copy of the sender's own side",
          lambda s: is_own_side(s) and has_a_twin_that_sent(s) and will_not_send(s), PAD),
    Claim("own side", r"is the sender's own side", is_own_side, PAD),
    Claim("told of a copy", r"another message has used", is_on_burned_pad, VERIFY),
    Claim("skipped", r"skipped (\d+) bytes.* offset (\d+)", skipped_that_much),
    Claim("may have sent more", r"if another file of this pad has sent", always,
          asides=("inspect",)),
    Claim("retire format 1", r"retire the pair", lambda s: s.world.format == 1),
    # Anchors.
    Claim("anchored", r"anchored in the TPM, at", has_tpm),
    Claim("unanchored", r"is not anchored|is no longer anchored", options_clash("--remove")),
    Claim("has a TPM", r"this machine has a TPM", lambda s: s.file is None or (
        has_tpm(s) and lacks_its_anchor(s)), asides=("anchor",)),
    Claim("stays anchored", r"stays anchored in this", has_tpm, asides=("anchor",)),
    Claim("no TPM", r"MROTP_TPM says none", lambda s: not has_tpm(s), PAD, refusal=True),
    Claim("TPM failed", r"does not answer|was not asked whether", lambda s: s.failed),
    Claim("anchor elsewhere", r"this TPM has no mark for it|does not send without its TPM",
          lacks_its_anchor, PAD, asides=("recover",), cured=True, refusal=True),
    Claim("anchor not at hand", r"is not at hand|nothing shows whether this file",
          lacks_its_anchor, asides=("encrypt",)),
    Claim("behind its anchor", r"the TPM shows that this pad has sent (\d+)",
          lambda s: is_behind_its_anchor(s) and s.number() <= s.world.reached[s.file.side], PAD),
    Claim("past the anchor", r"past all that the TPM knows", has_tpm),
    # Moves.
    Claim("move cut short", r"a move was cut short, and \S+ may", was_cut_short, asides=("shred",),
          cured=True),
    Claim("leftover lost", r"may have left a copy of this pad in (\S+),",
          is_out_of_sight),
    Claim("move unfinished", r"is from a move that has not finished", is_moving, PAD),
    Claim("still moving", r"is still being moved", lambda s: s.run.beside("move"), PAD),
    Claim("moved away", r"was moved to|has been overwritten, and is no longer|is not a pad file",
          is_moving, asides=("gen",)),
    Claim("no such file", r"No such file", lambda s: is_moving(s) or s.run.says("may have left")),
    Claim("move again", r"; run the move again", is_moving, advises=("move",)),
    Claim("whole copy", r"(\S+) holds a whole copy",
          lambda s: s.world.holds_pad(s.world.read(s.match[1]) or b"")),
    Claim("now there", r"The pad is now in (\S+),", lambda s: s.match[1].endswith(s.file.name)),
    Claim("copy not removed", r"could not be overwritten and removed", lambda s: s.failed),
    Claim("salvaged", r"counts as damage in the new file",
          lambda s: s.failed or s.run.met_bad_sector),
    Claim("cannot mark damage", r"format 1 could not mark the damage",
          lambda s: s.world.format == 1 and (s.failed or s.run.met_bad_sector), refusal=True),
    # Damage.
    Claim("passed over damage", r"(?<!records )were passed over",
          lambda s: s.damaged(sending=True)),
    Claim("damaged ahead", r"damaged where fresh pad", lambda s: s.damaged(sending=True), PAD,
          cured=True),
    Claim("unopened for damage", r"damaged where this message lies", is_damaged_there, PAD),
    Claim("lane damaged", r"the (\w+) lane is damaged from offset (\d+) to (\d+)",
          is_damaged_between),
    Claim("pad damaged", r"is damaged: \d+ bytes", lambda s: s.file.contents.damage or s.failed,
          PAD),
    Claim("state damaged", r"one copy of the state",
          lambda s: s.file.contents.state_damaged or s.failed),
    # Unsound messages.
    Claim("altered", r"of the message is altered|altered or forged|so it is altered|"
          r"it is altered, or needs",
          lambda s: s.altered or s.reused or was_given_up(s) or s.unsound and len(s.copies) > 1,
          VERIFY),
    Claim("cut short", r"(message|stream) is cut short", lambda s: s.unsound, VERIFY),
    Claim("more follows", r"follows the end of the", lambda s: s.altered or len(s.copies) > 1,
          VERIFY),
    Claim("not a message", r"not an mrotp message|changed as text", lambda s: s.altered, VERIFY),
    Claim("preserved text changed", r"must match its header|(?<!from )preserved ciphertext",
          lambda s: s.altered),
    Claim("wrong pad", r"wrong pad", lambda s: s.altered, PAD),
    Claim("intact copy", r"an intact copy", always, advises=("open an intact copy",)),
    Claim("nothing burned", r"No pad was burned|[Nn]othing was burned", burned_nothing),
    Claim("larger pad", r"lies past the end", lambda s: s.altered, VERIFY, asides=("status",)),
    Claim("send armor", r"went through mail", always, asides=("encrypt",)),
    # Streams.
    Claim("stream begun", r"start of this stream was already opened", was_begun, OPENED),
    Claim("start written", r"stream's start has been written", was_begun),
    Claim("resumed", r"(\d+) records were passed over; the (\d+) after", wrote_the_rest),
    Claim("shape kept", r"shape is kept for them", was_begun, asides=("forget",)),
    Claim("out of order", r"streams are out of order", is_out_of_order, VERIFY),
    Claim("letter after a stream", r"follows the stream is an ordinary message",
          lambda s: s.altered or not s.letters[-1].live or not s.letters[1].live, VERIFY),
    Claim("last stream written", r"last stream was written whole",
          lambda s: set(s.letters[-1].parts) <= set(s.run.written)),
    # Burning.
    Claim("pad kept", r"its pad is kept(?! for now)", burned_nothing,
          advises=("decrypt with --burn",)),
    Claim("repeated", r"message was already opened", was_opened, OPENED),
    Claim("too old to tell", r"none of the last \d+ that were opened",
          lambda s: was_given_up(s) or is_on_burned_pad(s) or was_opened(s), OPENED),
    Claim("pad may be left", r"Some of its pad may be left", may_have_left_pad, OPENED),
    Claim("partly on burned pad", r"lies only partly on burned pad",
          lambda s: is_on_burned_pad(s) or was_given_up(s) or s.run.company),
    Claim("on burned pad", r"of the message lies on burned pad",
          lambda s: is_on_burned_pad(s) or was_given_up(s) or s.run.company, VERIFY),
    Claim("record out of place", r"is repeated, out of order or altered", lambda s: s.altered),
    Claim("kept as asked", r"again without --keep", options_clash("--keep")),
    Claim("lost a race", r"pad since this one read it",
          lambda s: s.run.beside("decrypt", "forget"), OPENED),
    Claim("pad is burned", r"pad is burned", is_burned),
    Claim("given up", r"was given up with", lambda s: s.file.contents.given_up, OPENED,
          asides=("forget",)),
    Claim("saved", r"plaintext is complete", is_saved),
    Claim("burn failed", r"burning its pad failed", is_not_burned, advises=("decrypt again",)),
    Claim("gap limit", r"limit of \d+ gaps", is_at_gap_limit, PAD, cured=True, refusal=True),
    Claim("many gaps", r"has (\d+) of at most \d+ gaps",
          lambda s: s.run.company or s.number() == len(s.run.after.burned)),
    Claim("past the end", r"offset (\d+) is past the end", lambda s: s.number() > s.world.size,
          USAGE, refusal=True),
    Claim("forgot", r"burned (\d+) unread bytes", forgot_that_much),
    Claim("forgets too far", r"no message has come from past offset (\d+)",
          lambda s: s.run.offset > s.number() >= s.run.contents.seen),
]


# With --json, an error that makes some of these claims has the cause of one of them.
CAUSES = {
    "old copy": "old_copy", "pinned elsewhere": "pinned", "met its twin": "senders_copy",
    "own side": "own_side", "wrong pad": "wrong_pad", "unopened for damage": "damaged",
    "damaged ahead": "damaged", "pad damaged": "damaged", "copy of a loaded pad": "second_copy",
    "gap limit": "gap_limit", "not enough pad": "exhausted", "misfit": "misfit",
    "cut short": "cut_short", "told of a copy": "pad_reused", "repeated": "opened",
    "too old to tell": "forgotten", "stream begun": "stream_begun", "lost a race": "lost_race",
    "out of order": "out_of_order", "more follows": "trailing_data", "name taken": "exists",
    "still moving": "move_unfinished", "move unfinished": "move_unfinished",
}


def check_cause(world, run, last_line):
    world.require(run.error and run.error["status"] == run.code, "True: the JSON lacks the error")
    causes = {CAUSES.get(said.claim.name) for said in run.sayings if said.line == last_line}
    world.require(run.error["cause"] in causes or causes == {None},
                  "True: the cause does not go with the error", run.error)


def true(world, runs):
    for run in runs:
        lines = [line.removeprefix("mrotp: ") for line in run.err.splitlines()]
        run.sayings = []
        for line in lines:
            found = [Saying(run, line, claim, match) for claim in CLAIMS
                     if (match := re.search(claim.pattern, line))]
            world.require(found, f"True: the table of claims lacks '{outline(line)}'", line)
            run.sayings += found
        for said in run.sayings:
            world.events[f"said: {said.claim.name}"] += 1
            world.require(said.claim.holds(said), f"True: '{said.claim.name}' is not so", said.line)

        errors = [line for line in lines if not line.startswith("via ")]
        world.require(run.code <= 0 or errors or run.command == "doctor",
                      "True: a command fails without a word")
        world.require(run.code >= 0 or run.disturbed, "True: a command crashes", run.code)
        codes = {said.claim.code for said in run.sayings if said.line == lines[-1]} - {None}
        world.require(run.code <= 0 or not codes or run.code in codes,
                      "True: the exit code does not go with the error", run.err)
        if run.code > 0 and "--json" in run.words:
            check_cause(world, run, lines[-1])
        if run.route_asked and not run.code:
            world.require(run.says(f"via {world.route}\n"), "True: it took no route")


def outline(line):
    """The start of a line, without its names and numbers."""
    return " ".join(re.sub(r"\S*(\d|\.pad)\S*", "_", line).split()[:8])
