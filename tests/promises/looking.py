# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The actions that only report. Each compares the report with what is on the disk."""

import json
import math

from formats import PAGE
from keeping import FILE, in_transit
from letters import ALTERATIONS
from receiving import PICKS, make_copy, pick
from running import NAMING, pad_words, run
from sending import HIDE, infer, send, shape_words
from steps import action, sometimes
from texts import SHAPES, TEXT, make_text, schema_words
from world import offered


@action(4, **FILE, as_json=sometimes(3), naming=NAMING, every_key=sometimes(10), mishap=[None])
def status(world, side, older, as_json, naming, every_key, mishap):
    file = world.file(side, older)
    words = ["status", *([] if every_key else pad_words(file, naming))] + ["--json"] * bool(as_json)
    done = run(world, words, None if every_key else file, mishap)
    if done.code or not as_json or done.company:
        return
    told, state = json.loads(done.out), None if every_key else done.after
    if every_key:
        loaded = {each.key for each in world.files if each.key}
        world.require(loaded <= {each["name"] for each in told}, "True: status omits a key")
        return
    facts = {"side": file.side, "size": world.size, "format": world.format,
             "receive_ranges": len(state.burned),
             "receive_burned": sum(end - start for start, end in state.burned)}
    if not file.key:
        facts.update(send_used=state.limit)
    world.require(done.disturbed or facts.items() <= told.items(),
                  "True: status differs from the file", f"{told} against {facts}")


def check_file(world, file, mishap=None):
    done = run(world, ["check", "--pad", file.name], file, mishap)
    if done.code or done.company or world.format == 1:
        return done
    # What is left of a page is unused from its end backward, so its last bytes are a fair sample.
    for lane, page in file.contents.damage:
        start, end = page * PAGE, (page + 1) * PAGE
        used = [(0, done.after.limit)] if lane == file.side else done.after.burned
        world.require(any(a < end and start < b for a, b in used)
                      or world.intact(file, lane, start, end), "True: check misses damage")
    return done


@action(4, **FILE, mishap=[None])
def check(world, side, older, mishap):
    check_file(world, world.file(side, older), mishap)


@action(1, which=PICKS, how=sometimes(3, *ALTERATIONS), as_json=[True, None], mishap=[None])
def inspect(world, which, how, as_json, mishap):
    if not (letter := pick(world, which)):
        return
    copy = make_copy(world, letter, how, -1)
    done = run(world, ["inspect"] + ["--json"] * bool(as_json), mishap=mishap, input=copy.data)
    done.copies, done.ciphertexts, done.text, done.again = [copy], [done.out], letter.text, None
    if as_json and not done.code and not copy.altered:
        told = [(each["offset"], each["offset"] + each["pad_bytes"])
                for each in json.loads(done.out)["records"]]
        world.require(told == letter.ranges, "True: inspect differs from the message")


@action(2, **{**TEXT, "shape": list(SHAPES)}, hide=HIDE, mishap=[None])
def cost(world, hide, mishap, **options):
    """The text is then sent, to see what it does spend."""
    text = make_text(world, **options)
    words = ["cost", "--json", "--pad-format", world.format, *shape_words(world, text, hide)]
    done = run(world, words, mishap=mishap, input=text.data)
    done.text, done.again = text, None
    sent = not done.code and send(world, world.file(0), text, hide=hide)
    if sent and not sent.code:
        spent = sum(end - start for start, end in sent.letter.ranges)
        world.require(spent == json.loads(done.out)["total"], "True: cost differs from encrypt")


@action(2, rows=[3, 1, 6, 40], form=TEXT["form"], numbers=TEXT["numbers"],
        tell_header=sometimes(3), mishap=[None])
def schema(world, tell_header, mishap, **options):
    """The table is then sent with --preserve, which shows whatever the schema has of it."""
    text = make_text(world, "inferred", **options)
    infer(world, text, tell_header and "--header-row" in offered(world.program)["schema"], mishap)
    if text.schema:
        send(world, world.file(0), text, mode="preserve", source="file")


@action(1, rows=[3, 1, 40], form=TEXT["form"], numbers=TEXT["numbers"], packaged=[None, True],
        mishap=[None])
def widen(world, mishap, **options):
    """Whatever the schema becomes, the table must then fit it."""
    text = make_text(world, "table", **options)
    words = ["schema", *schema_words(world, text, "--from"), world.write("{}.csv", text.data)]
    done = run(world, words, mishap=mishap)
    done.text, done.again = text, None
    if not done.code:
        text.schema, text.inferred, text.fits = done.out.decode(), True, True
        send(world, world.file(0), text)


@action(1, bases=[(24, 60, 60), (2, 4294967295, 3)], number=[45296, 0, 10**9], back=sometimes(2),
        as_json=sometimes(2), mishap=[None])
def radix(world, bases, number, back, as_json, mishap):
    number %= math.prod(bases)
    digits = ",".join(str(number // math.prod(bases[n + 1 :]) % base)
                      for n, base in enumerate(bases))
    given, wanted = (["--digits", digits], number) if back else ([number], digits)
    if as_json:
        given, wanted = [*given, "--json"], json.dumps({"result": str(wanted)})
    done = run(world, ["radix", "--bases", ",".join(map(str, bases)), *given], mishap=mishap)
    world.require(done.code or done.out.decode() == f"{wanted}\n", "Right: radix is wrong")


@action(2, **FILE, of_pad=[True, None], mishap=[None])
def doctor(world, side, older, of_pad, mishap):
    file = world.file(side, older) if of_pad else None
    done = run(world, ["doctor"] + (["--pad", file.name] if file else []), file, mishap)
    if file and done.anchor is not None and not done.disturbed and not done.company:
        world.require(b"is anchored in the TPM" in done.out or b'"anchored": 1' in done.out
                      or in_transit(world, file), "True: doctor misses an anchor")
    world.require(done.code or world.has_module, "True: doctor finds a module that is not there")
