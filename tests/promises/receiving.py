# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The actions that receive: `decrypt`, on sound and unsound copies, and `forget`."""

from faults import SYNCS, WRITES
from letters import ALTERATIONS, Copy, alter, armored
from oracles import touches
from running import NAMING, PIPE_SIZE, Run, pad_words, run
from steps import action, sometimes
from texts import TELLING, schema_words

PICKS = ["unopened"] * 6 + ["again"] * 3 + ["oldest unopened", "scattered", "scattered", 1, 2, 3, 5]


def pick(world, which):
    """A letter from the post, or None. A number counts back from the latest."""
    post = [each for each in world.post if not world.focus or each.side != world.focus.side]
    unopened = [each for each in post if not each.delivered]
    if isinstance(which, int):
        return post[-which:][0] if post else None
    wanted = {
        "unopened": unopened,
        "oldest unopened": unopened[:1],
        "again": [each for each in post if each is world.last_opened],
        "scattered": [each for each in post if each.scattered] or unopened,
    }[which]
    return (wanted or post or [None])[-1]


def make_copy(world, letter, how, where):
    if not how:
        return Copy(letter)
    if how == "cut within" and letter.body and letter.text.symbols:
        return Copy(letter, body=letter.body[: len(letter.body) // 3])
    others = [each.start for each in world.letters if each.start != letter.start]
    return Copy(letter, alter(letter, how, where, [letter.start + 16, *others][-1], world.size))


def resumed_size(part, out):
    """How much of @out is the end of this part. A stream is taken up at any of its records."""
    start = part.text.rfind(out[:TELLING], 1) if out else -1
    return len(part.text) - start if start > 0 and out.startswith(part.text[start:]) else 0


def match_output(done, out):
    """
    Finds which parts of the letters the output consists of, in order. Sets `skipped` to those that
    it passes over or does not reach, and `unexplained` to whatever else it holds.
    """
    done.written, done.skipped, done.begun, done.text_written, at = [], [], [], [], 0
    for copy in done.copies:
        for part in copy.letter.parts:
            # Two letters may have the same text, and burned pad cannot have given it.
            if touches(done.before.burned, *part.ranges[-1]):
                done.skipped.append(part)
                continue
            verified = part.first + len(part.ranges) <= copy.authentic
            if verified and out.startswith(part.text, at):
                at += len(part.text)
                done.written.append(part)
                continue
            done.skipped.append(part)
            if verified and copy.letter.begun and len(part.ranges) > 1 and (
                    size := resumed_size(part, out[at:])):
                at += size
                done.written.append(part)
                continue
            in_pieces = len(part.ranges) > 1 or done.disturbed or not copy.letter.whole
            if part.first < copy.authentic and in_pieces and part.text.startswith(out[at:]):
                # Its later records may hold only filler.
                done.text_written += [part] * (bool(done.live) and part.text == out[at:] != b"")
                done.begun += [part] * (at < len(out) or not part.text)
                at = len(out)
    done.unexplained = out[at:]


def stored_part(done):
    """What was written to a file after its last good sync, if one failed, may never be stored."""
    def is_output(call):
        return call.path.endswith(".out") or "/#" in call.path

    failed = [call for call in done.failed_calls if "sync" in call.name and is_output(call)]
    if not failed:
        return done.plaintext
    written = stored = 0
    for call in filter(is_output, done.faults.calls(f"{WRITES} {SYNCS}")):
        if call == failed[0]:
            break
        written += max(call.result, 0)
        stored = written if "sync" in call.name else stored
    return done.plaintext[:stored] if stored and done.plaintext else None


def receive(world, file, copies, *, live=None, burning=None, source="pipe", output="pipe",
            naming=None, any_route=None, mishap=None):
    """@source and @output are as for a Sender. The input pauses after each record."""
    letter, data = copies[0].letter, b"".join(copy.data for copy in copies)
    if letter.armor and len(copies) == 1:
        data = b"Dear friend,\n" + (armored(data) if copies[0].altered else letter.armor)
    target = world.name("{}.out") if output != "pipe" else None
    words = ["decrypt", *pad_words(file, naming)] + ["--live"] * bool(live)
    words += [burning] * bool(burning) + ["--output", target] * (output == "-o")
    # One handle expects one shape, so of several streams a later one may lack its own.
    if letter.text.agreed and letter.text.options != ["--secret-bases"]:
        words += schema_words(world, letter.text) if letter.text.schema else letter.text.options
    if letter.body is not None:
        words += ["--header", world.write("{}.header", data)]
        data = copies[0].body
    how = "file" if len(data) > PIPE_SIZE else source
    words += [world.write("{}.mrotp", data)] if how == "file" else []
    world.transcript.append(f"# {' and '.join(repr(copy.letter) for copy in copies)}")

    done = Run(world, words, file, mishap, via=not any_route,
               input={"file": b"", "pipe": data, "pauses": None}[how],
               into=target if output == "redirect" else None)
    done.copies, done.input, done.live = copies, data, live
    for copy in copies:
        copy.pass_over(lambda at: touches(done.before.burned, at, at + 16))
    done.burns = burning == "--burn" or (not burning and bool(live or target))
    if how == "pauses":
        for start, end in zip([0, *letter.ends], [*letter.ends, len(data)]):
            done.feed(data[start:end])
    done.finish()
    world.last_opened = letter
    options = dict(live=live, burning=burning, source=source, output=output, naming=naming)
    done.again = lambda copies=copies, **changes: receive(world, file, copies,
                                                          **{**options, **changes})

    done.plaintext = world.read(target) if target else done.out
    text = stored_part(done)
    match_output(done, text or b"")
    stored = done.written + done.text_written if text is not None else []
    match_output(done, done.plaintext or b"")
    done.fresh = [part for part in done.written if not part.delivered]
    for part in stored:
        part.delivered = True
    for copy in copies:
        copy.letter.begun |= copy.letter.parts[0].delivered or copy.letter.parts[0] in done.begun
    if not done.code:
        record_opened(world, done)
    if done.fresh and done.skipped and done.skipped[0].first == 0 and done.plaintext:
        world.events["resumed a stream"] += 1
    return done


def record_opened(world, done):
    file = done.file
    for letter in (copy.letter for copy in done.copies):
        world.events["reordered" if letter.end < file.contents.seen else "opened"] += 1
        if done.burns:
            world.call_burned(file, letter.side, letter.ranges)
            world.events["burned several ranges"] += letter.scattered
        if world.format > 1 and not done.disturbed:
            file.change(seen=max(file.contents.seen, letter.end),
                        known=max(file.contents.known, letter.seen))
    world.events["opened by key"] += "--key" in done.words
    world.events["opened one stream after another"] += len(done.copies) > 1


@action(16, which=PICKS, older=sometimes(3), own_side=sometimes(12),
        how=sometimes(4, *ALTERATIONS), where=[0, 1, 2, -1, -1],
        live=[None, None, "if it is", True],
        then=sometimes(3, "next", "next", "previous", "itself"),
        burning=[None] * 4 + ["--burn", "--burn", "--keep"], source=["pipe", "file", "pauses"],
        output=["-o", "redirect", "pipe"], naming=NAMING, any_route=sometimes(10), mishap=[None])
def decrypt(world, which, older, own_side, how, where, live, then, output, **options):
    """With --live, @then names a message that follows this one in the input."""
    if not (letter := pick(world, which)):
        return None
    copies = [make_copy(world, letter, how, where)]
    live = letter.body is None and (letter.live if live == "if it is" else live)
    if live and then:
        post = [each for each in world.post if each.side == letter.side and each.body is None]
        at = post.index(letter) + {"next": 1, "previous": -1, "itself": 0}[then]
        copies.append(Copy(post[at % len(post)]))
    file = world.file(letter.side if own_side else 1 - letter.side, older)
    return receive(world, file, copies, live=live,
                   output="redirect" if live and output == "-o" else output, **options)


@action(3, order=[(1, 0), (0, 1), (2, 1, 0), (0, 0)], letters_too=sometimes(3),
        how=sometimes(4, "cut before", "cut within"), burning=sometimes(3, "--keep"),
        source=["file", "pipe"], mishap=[None])
def decrypt_log(world, order, letters_too, how, **options):
    """A file to which several senders have appended. @order counts back from the latest."""
    post = [each for each in world.post
            if each.side == 0 and each.body is None and (each.live or letters_too)]
    if len(post) > max(order):
        first, *rest = [post[-1 - n] for n in order]
        copies = [make_copy(world, first, how, -1), *map(Copy, rest)]
        receive(world, world.file(1), copies, live=True, output="redirect", **options)


@action(1)
def open_the_rest(world):
    """Every script ends with this, so whatever has not been delivered must still open."""
    for letter in list(world.post):
        file = world.file(1 - letter.side)
        if not letter.delivered and not world.out_of_reach(file, letter):
            receive(world, file, [Copy(letter)], live=letter.live, burning="--keep")


@action(1, which=PICKS)
def lose(world, which):
    if letter := pick(world, which):
        world.post.remove(letter)
        world.events["lost"] += 1


def give_up(world, file, offset, naming=None, mishap=None):
    file.change(given_up=max(file.contents.given_up, offset))
    done = run(world, ["forget", *pad_words(file, naming), "--before", offset], file, mishap)
    done.again = lambda: give_up(world, file, offset, naming)
    done.offset = offset
    if not done.code:
        world.call_burned(file, 1 - file.side, [(0, offset)])
    return done


@action(1, which=PICKS, older=sometimes(3), beyond=[0, 0, 0, 48, 5000], naming=NAMING,
        mishap=[None])
def forget(world, which, older, beyond, **options):
    if letter := pick(world, which):
        give_up(world, world.file(1 - letter.side, older), letter.start + beyond, **options)
