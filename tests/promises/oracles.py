# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""
Six of the seven promises, judged from the disk. Each function takes the runs that have just ended.
The seventh, True, has its table in claims.py.
"""

import bisect

from formats import PAGE, add, aligned
from harness import PAD

# When two files overlap, one of these befell one of them after they parted, or the test fails. In
# every case the second sender's account had not sent that far, and no message had told its file.
UNSEEN = {
    "rolled back": "old contents were written back into the very file that was their home",
    "never sent": "an unpinned pad was copied before it had a home",
    "vouched": "an unpinned copy was level with the account's mark, which had fallen behind",
}
# `recover` is not silent: it says that it knows of no more, and asks for the other file's end.
TOLD = {"warned", "recovered"}
# Format 1 knows no home, so only the account's mark shows a copy.
UNSEEN_IN_FORMAT_1 = {"copied", "restored", "restored in place", "rolled back"}


def covers(ranges, start, end):
    """Whether one of these sorted ranges, which do not touch, holds all of this one."""
    at = bisect.bisect(ranges, (start, 1 << 64))
    return bool(at) and ranges[at - 1][1] >= end


def touches(ranges, start, end):
    at = bisect.bisect(ranges, (end, 0))
    return bool(at) and ranges[at - 1][1] > start


def merged(ranges):
    result = []
    for start, end in sorted(ranges):
        if result and start <= result[-1][1]:
            start, end = result[-1][0], max(end, result.pop()[1])
        result.append((start, end))
    return result


def judge_reuse(world, first, second):
    one, other = set(first.sender.history), set(second.sender.history)
    since = {event for _, event in one ^ other}
    unseen = set(UNSEEN) if world.format > 1 else UNSEEN_IN_FORMAT_1
    causes = sorted(since & TOLD) or sorted(since & unseen)
    detail = f"{first} and {second}, after {sorted(since)}"
    world.require(not (one <= other or other <= one), "Once: one file used pad twice", detail)
    world.require(causes, "Once: pad was reused in silence", detail)
    world.require(not world.pinned or since & {"rolled back", "recovered"},
                  "Once: a pinned pad was reused", detail)
    world.events.update(f"reuse: {cause}" for cause in causes[:1])


def check_place(world, run):
    """The ciphertext is where it says, and the file will never send there again."""
    letter, file = run.letter, run.file
    floor = max(run.account_sent, run.contents.known, run.anchor or 0)
    world.require(letter.start >= floor, "Once: sent below what is known to be used", letter)
    world.require(run.after.limit >= letter.end, "Once: ciphertext left before the limit rose")
    world.require(run.mark_after >= letter.end or run.says("high-water mark"),
                  "Once: ciphertext left before the high-water mark rose")
    world.require(world.format == 1 or True in run.after.at_home, "Once: a sender is not the home")
    if run.text.options or run.text.schema or "--hide-length" in run.words:
        return
    for record, part in zip(letter.records, letter.parts):
        at = world.at(file.side, record.offset + 16 + len(record.check) + len(record.meta))
        world.require(record.span == aligned(16 + len(record.check + record.meta + record.body))
                      and add(part.text[:64], world.pristine[at : at + 64]) == record.body[:64],
                      "Once: a record is not encrypted with the pad that it names", letter)


def once(world, runs):
    for run in runs:
        if run.letter:
            check_place(world, run)
            if (account := world.account(run.file)).anchor is not None:
                account.anchor = max(account.anchor, run.letter.end)
            for twin in run.letter.twins:
                judge_reuse(world, run.letter, twin)
        if run.command == "recover" and not run.code:
            floor = max(run.account_sent, run.contents.known, run.offset, run.anchor or 0)
            world.require(run.after.limit >= floor, "Once: recover stops short of what was used")
        if run.command not in ("encrypt", "move", "load") or not run.file or run.company:
            continue
        if run.code and not run.letter:
            continue
        away = run.before.at_home == {False}
        old = run.before.limit < max(run.account_sent, run.contents.known)
        finishing = run.command == "move" and run.file.move[0] in run.leftovers
        world.require(finishing or not old and not (away and world.pinned),
                      f"Once: a known copy was not refused with exit {PAD}")
        level = run.before.limit and run.before.limit == run.mark_before
        world.require(finishing or not away or level or run.says("may be a copy"),
                      "Once: a copy drew no warning")


def sizes(letter):
    return [(each.span, each.count, len(each.meta), each.body_size) for each in letter.records]


def hidden(world, runs):
    for run in runs:
        for secret in run.text.secrets if run.ciphertexts else []:
            world.require(not any(secret in each for each in run.ciphertexts),
                          "Hidden: plaintext is in a ciphertext", secret)
        pair = [run, run.alike]
        if not run.alike or run.code or run.alike.code:
            continue
        # That some number was filled with zeros shows, and a note says so, but not how many were.
        if run.says("filled with zeros") != run.alike.says("filled with zeros"):
            continue
        if not any(each.text.odd and each.says("size shows") for each in pair):
            world.events["compared sizes"] += 1
            how = "under --hide-length" if "--hide-length" in run.words else "of one length"
            world.require(sizes(run.letter) == sizes(run.alike.letter),
                          f"Hidden: the size tells two texts {how} apart",
                          [sizes(each.letter) for each in pair])


def check_success(world, run):
    copies, letters = run.copies, [copy.letter for copy in run.copies]
    world.require(all(copy.sound for copy in copies), "Right: exit 0 for an unsound message")
    world.require(run.plaintext == b"".join(letter.text.data for letter in letters),
                  "Right: exit 0 without the exact plaintext", letters)
    world.require(all(a.start < b.start for a, b in zip(letters, letters[1:])),
                  "Right: exit 0 for streams out of order", letters)
    world.require(len(letters) == 1 or all(letter.live for letter in letters),
                  "Right: exit 0 for a stream together with an ordinary message", letters)


def check_state(world, run):
    """Only verified records may change the file's state."""
    before, after = run.before, run.after
    verified = [each for copy in run.copies for each in copy.letter.ranges[: copy.authentic]]
    allowed = merged(before.burned + verified) if run.burns or run.code else before.burned
    world.require(after.burned == before.burned
                  or all(covers(allowed, *each) for each in after.burned),
                  "Right: pad was burned that was unverified, or to be kept")
    world.require(after.seen <= max([before.seen] + [end for _, end in verified])
                  and after.limit <= before.limit, "Right: an unverified record changed the state")


def right(world, runs):
    for run in runs:
        if run.command == "encrypt" and not run.code:
            world.require(run.letter and run.letter.whole, "Right: exit 0 without a whole message")
            world.require(run.text.fits is not False, "Right: exit 0 for text that does not fit")
        if run.command != "decrypt":
            continue
        world.require(not run.unexplained, "Right: released what is not verified plaintext",
                      run.unexplained[:60])
        world.require("--output" not in run.words or run.plaintext is None or not run.skipped,
                      "Right: -o left a part of the plaintext")
        if not run.code:
            check_success(world, run)
        if not run.company:
            check_state(world, run)
    for file in world.files:
        world.require(world.state(file).peer_seen <= world.reached[file.side],
                      "Right: a file believes in messages that were never sent", file.name)


def check_pad_is_kept(world, file, letter, burned):
    def spent(start, end):
        return touches(burned, start, end) or not world.intact(file, letter.side, start, end)

    for part in letter.parts:
        # A part of several records may have been written, and burned, up to its last.
        ranges = part.ranges[-1:] if letter.live else part.ranges
        world.require(part.delivered or not any(spent(*each) for each in ranges),
                      "Kept: pad is burned whose plaintext was not delivered", letter)
    rest = [part for part in letter.parts if part.text and not part.delivered]
    world.require(not rest or not spent(letter.start, letter.start + 16),
                  "Kept: the first record is burned, and the rest cannot be opened", letter)


def kept(world, runs):
    for file in world.files:
        burned = world.state(file).burned
        for letter in world.post:
            if letter.side != file.side and not letter.delivered and not world.out_of_reach(
                    file, letter):
                check_pad_is_kept(world, file, letter, burned)
    for run in runs:
        if run.command != "decrypt" or run.disturbed or run.company or len(run.copies) > 1:
            continue
        copy, letter = run.copies[0], run.copies[0].letter
        if "--keep" in run.words and not copy.altered and letter.side != run.file.side and (
                run.live or letter.whole and not letter.live) and "absent" not in run.words:
            world.require(all(part.delivered for part in letter.parts if letter.whole
                              or letter.live and len(part.ranges) == 1)
                          or world.out_of_reach(run.file, letter)
                          or any(each.key for each in world.files_of(run.file.side)),
                          "Kept: a sound message does not open", letter)


def check_gone(world, file, lane, start, end):
    world.require(not world.readable(file, lane, start, end),
                  "Gone: pad that was called burned can be read", (file.name, start, end))
    if world.format == 1 or lane == file.side or start == end:
        return
    # The checksum of the whole page would confirm a guess at the plaintext.
    for page in {start // PAGE, (end - 1) // PAGE}:
        now, then = world.now_and_then(file, world.pads[0].sum_at(lane, page), 8)
        world.require(now != then, "Gone: a checksum outlives its pad", f"page {page}")


def gone(world, runs):
    for file in world.files:
        for each in file.contents.gone:
            check_gone(world, file, *each)
    for run in runs:
        if run.command == "move" and not run.code:
            world.require(not world.holds_pad(run.old_contents), "Gone: move did not overwrite")
        if run.command == "recover" and not run.code:
            reopened = [each for each in world.gone[run.file.side]
                        if each[0] != run.file.side and world.readable(run.file, *each)]
            world.events["recovered a file that opens burned messages"] += bool(reopened)
            world.require(not reopened or run.says("mrotp forget"),
                          "Gone: after recover, burned messages open again unannounced", reopened)


def single(world, runs):
    leftovers = world.leftovers()
    moves = {name for file in world.files for name in file.move or ()}
    world.require(leftovers <= moves, "Single: an unknown file holds the pad", leftovers)
    for run in runs:
        if run.command == "gen":
            new = [name for name in run.made if name.startswith("other")]
            world.require(run.code or all(map(world.read, new)), "Right: gen made no pad")
            strays = [path.name for path in world.dir.glob(".*") if path.stat().st_size > PAGE]
            world.require(not strays, "Single: gen left a hidden file", strays)
        if not run.file:
            continue
        mine = leftovers & set(run.file.move or ())
        world.told |= {name for name in mine if run.says(name)}
        world.events["a move left two files"] += run.command == "move" and bool(mine)
        if run.command == "move":
            # Whoever sees a move fail expects the old file to be there, but not the new one.
            told = not mine or run.code < 0 or run.code and run.says(run.file.move[1])
        else:
            # A command that is killed cannot tell, so the next one on that file must.
            told = mine & run.leftovers <= world.told or (
                run.disturbed or run.company or run.code or run.file.name not in run.words)
        world.require(told or run.command == "move" and mine <= world.told,
                      "Single: a second file holds the pad, and nothing says so", mine)


ORACLES = [once, hidden, right, kept, gone, single]
