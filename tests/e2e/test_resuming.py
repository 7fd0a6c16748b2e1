# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A burn or a stream that stops is taken up again, and what is said of it is true."""

import errno
import json
import re
import signal
import time
from subprocess import PIPE

import pytest

from faults import SYNCS, WRITES, Faults, at_each_call, fail, kill
from formats import MAX_GAPS, Message
from harness import OPENED, PAD, SYSTEM, VERIFY, noise
from people import both_formats, copy, machine, pair
from streams import BURSTS, FIELDS, record_stream, record_two, sender

LIVE = "decrypt", "--live", "-p", "bob.pad"
X, Y = ([b"secret %s%d\n" % (name, n) for n in range(9)] for name in (b"x", b"y"))


@pytest.fixture
def here(tool):
    return machine(tool)


def pad_left(pad, *messages):
    """How many bytes of these messages' pad are not overwritten."""
    return sum(end - start - pad.receive_lane(start, end - start).count(0)
               for message in messages for start, end in message.ranges())


def crowd(pad, room):
    """Leaves room for only so many more gaps."""
    first = pad.size - 32 * MAX_GAPS
    pad.set_burned([(at, at + 16) for at in range(first, pad.size - 32 * room, 32)])


@pytest.mark.native
@both_formats
@pytest.mark.parametrize("fault", [(kill, signal.SIGINT), (fail, errno.EIO)], ids=["^C", "EIO"])
def test_the_next_decrypt_finishes_a_burn_of_two_ranges(here, format, fault):
    _, bob = pair(here, format, size="1M")
    text = noise(300000)
    with sender(here, "in") as feed:
        feed(text)
        between = here.encrypt(b"between")
    message, unused, halfway = Message(here.read("in")), here.read("bob.pad"), 0
    assert message.ranges()[0][1] < message.ranges()[1][0]
    for n, faults in enumerate(at_each_call(*fault, f"{WRITES} {SYNCS}", path="bob.pad")):
        here.write("bob.pad", unused)
        (here.dir / "out").unlink(missing_ok=True)
        there = machine(here, f"m{n}")
        faults.on(there)("decrypt", "-p", "bob.pad", "-o", "out", "in", code=None)
        left = pad_left(bob, message)
        again = there("decrypt", "-p", "bob.pad", "-o", "out", "in", code=None)
        assert again.returncode == 0 or "its pad is burned" in again.err
        assert here.read("out") == text and not pad_left(bob, message)
        assert there.decrypt(between) == b"between"
        halfway += again.returncode == OPENED and left > 0
    assert halfway >= 3


@pytest.mark.format_2
def test_a_cut_copy_does_not_call_a_half_burned_message_burned(cli):
    _, bob = pair(cli, 2, size="1M")
    crowd(bob, 3)
    x, _ = record_two(cli, X, Y)
    cli("decrypt", "-p", "bob.pad", "-o", "out", "x", code=PAD)
    for data in (cli.read("x"), x.with_records(x.records[:2])):
        told = cli("decrypt", "-p", "bob.pad", input=data, code=OPENED).err
        assert "Some of its pad may be left" in told and "is burned" not in told


@pytest.mark.format_2
def test_the_steps_for_the_gap_limit_leave_no_pad(cli):
    _, bob = pair(cli, 2, size="1M")
    crowd(bob, 4)
    x, y = record_two(cli, X, Y)
    told = cli("decrypt", "-p", "bob.pad", "-o", "out", "x", code=PAD).err
    assert "8192 gaps" in told and cli.read("out") == b"".join(X) and pad_left(bob, x)
    for _ in range(3):
        cli("decrypt", "-p", "bob.pad", "-o", "other", "y", code=None)
        told = cli("decrypt", "-p", "bob.pad", "-o", "out", "x", code=OPENED).err
        assert ("its pad is burned" in told) == (not pad_left(bob, x))
    assert cli.read("other") == b"".join(Y) and not pad_left(bob, x, y)


@pytest.mark.format_2
def test_streams_lose_no_line_at_the_gap_limit(cli):
    _, bob = pair(cli, 2, size="1M")
    crowd(bob, 4)
    x, y = record_two(cli, X, Y)
    assert cli(*LIVE, input=cli.read("x"), code=PAD).stdout == b"".join(X)
    assert cli(*LIVE, input=cli.read("y"), code=None).stdout == b"".join(Y)
    for name in "xyxy":
        cli(*LIVE, name, code=None)
    assert not pad_left(bob, x, y)


@pytest.mark.format_2
@pytest.mark.parametrize("name", BURSTS)
def test_the_rest_of_a_stream_opens_after_any_record(tool, name):
    _, bob = pair(tool, 2)
    tool.write("schema", json.dumps({"fields": FIELDS}).encode())
    shape, lines = BURSTS[name]
    stream, unused = record_stream(tool, lines, *shape), tool.read("bob.pad")
    for count in range(1, len(stream.records)):
        tool.write("bob.pad", unused)
        there = machine(tool, f"m{count}")
        cut = there(*LIVE, input=stream.with_records(stream.records[:count]), code=VERIFY)
        assert "No pad was burned" not in cut.err and "decrypt --live` writes the rest" in cut.err
        assert "--live` writes" in there("decrypt", "-p", "bob.pad", "stream", code=OPENED).err
        rest = there(*LIVE, "stream", code=OPENED)
        assert cut.stdout and cut.stdout + rest.stdout == b"".join(lines)
        assert not pad_left(bob, stream)


@pytest.mark.format_2
def test_a_stream_that_broke_off_keeps_no_pad_of_its_text(tool):
    _, bob = pair(tool, 2)
    stream = record_stream(tool, [b">a private name\nACGT\n", b"GG\n"], "--alphabet", "dna")
    first = stream.records[0]
    tool(*LIVE, input=stream.with_records([first]), code=VERIFY)
    kept = bob.receive_lane(32, first.span - 32).rstrip(b"\0")
    assert 0 < len(kept) < len(first.meta) - len(b"a private name")


@pytest.mark.format_2
def test_records_that_are_left_out_are_not_given_up(tool):
    _, bob = pair(tool, 2)
    stream = record_stream(tool, [line * 3 for line in X[:4]])
    a, b, c, d, end = stream.records
    tool(*LIVE, input=stream.with_records([a, b]), code=VERIFY)
    repeated = tool(*LIVE, input=stream.with_records([a, b, b, d, end]), code=VERIFY)
    assert "repeated" in repeated.err and not repeated.stdout
    halves = [b.changed(offset=b.offset + at, span=32, meta=b"", body=b"", body_size=0,
                        count=0) for at in (0, 32)]
    forged = tool(*LIVE, input=stream.with_records([a, *halves, d, end]), code=OPENED)
    assert "may lack records" in forged.err
    assert X[2] in tool(*LIVE, "stream", code=OPENED).stdout
    # Its end can no longer be verified, so the first mask and the shape's one byte stay.
    assert pad_left(bob, stream) <= 17


@pytest.mark.format_2
@pytest.mark.parametrize("live", [[], ["--live"]])
def test_keep_burns_nothing_even_of_a_message_that_cannot_open(tool, live):
    _, bob = pair(tool, 2)
    stream = record_stream(tool, X[:3])
    told = tool("forget", "-p", "bob.pad", "--before", stream.records[1].offset).err
    assert "nor can the rest of a stream" in told
    left, decrypt = pad_left(bob, stream), ("decrypt", "-p", "bob.pad", *live, "stream")
    assert "without --keep" in tool(*decrypt, "--keep", code=OPENED).err
    assert pad_left(bob, stream) == left > 0
    assert "its pad is burned" in tool(*decrypt, code=OPENED).err and not pad_left(bob, stream)


@pytest.mark.format_2
def test_forget_beside_the_reader_does_not_stop_it(tool):
    _, bob = pair(tool, 2)
    stream = record_stream(tool, X[:3])
    start = stream.with_records(stream.records[:2])
    with tool.start(*LIVE, stdin=PIPE, stdout=PIPE, bufsize=0) as reader:
        reader.stdin.write(start)
        while any(bob.receive_lane(stream.records[1].offset, stream.records[1].span)):
            assert reader.poll() is None
            time.sleep(0.002)
        tool("forget", "-p", "bob.pad", "--before", stream.records[2].offset)
        assert reader.communicate(tool.read("stream")[len(start):])[0] == b"".join(X[:3])
    assert not reader.returncode and not pad_left(bob, stream)


@pytest.mark.format_2
def test_an_error_in_the_second_stream_does_not_speak_for_the_first(tool):
    pair(tool, 2)
    first, second = tool.encrypt(b"one", "--live"), tool.encrypt(b"two", "--live")
    told = tool(*LIVE, input=first + second[:70], code=VERIFY).err
    assert "No pad was burned" not in told and f"starts at byte {len(first)}" in told


@pytest.mark.format_2
def test_damage_in_mid_stream_says_that_the_start_is_spent(tool):
    _, bob = pair(tool, 2)
    record_stream(tool, [b"first", noise(4000), b"last"])
    bob.flip(bob.receive_at + 5000)
    assert "start has been written" in tool(*LIVE, "stream", code=PAD).err


@pytest.mark.native
@pytest.mark.format_2
def test_a_stream_whose_output_fails_is_not_burned(here):
    pair(here, 2)
    record_stream(here, X)
    with open(here.dir / "out", "wb") as out, \
            Faults(fail(errno.ENOSPC, WRITES, path="out", nth=4)) as faults:
        faults.on(here)(*LIVE, "stream", stdout=out, code=SYSTEM)
    assert here(*LIVE, "stream").stdout == b"".join(X)


@pytest.mark.format_2
@pytest.mark.parametrize("live", [True, False], ids=["an earlier stream", "a letter"])
def test_what_is_out_of_place_after_a_stream_is_refused_and_kept(tool, live):
    pair(tool, 2)
    earlier, later = tool.encrypt(b"open", *["--live"] * live), tool.encrypt(b"shut", "--live")
    result = tool(*LIVE, input=later + earlier, code=VERIFY)
    assert result.stdout == b"shut"
    assert int(re.search(r"tail -c \+(\d+)", result.err)[1]) == len(later) + 1
    assert tool(*LIVE, input=earlier).stdout == b"open"


@pytest.mark.format_2
def test_a_stream_that_was_opened_does_not_hold_up_the_next(tool):
    pair(tool, 2)
    first, second = tool.encrypt(b"one", "--live"), tool.encrypt(b"two", "--live")
    tool(*LIVE, input=first)
    assert tool(*LIVE, input=first + second, code=OPENED).stdout == b"two"


@pytest.mark.native
@pytest.mark.format_2
@pytest.mark.parametrize("options", [["--live"], ["--burn"]], ids=["live", "plain"])
def test_the_syncs_for_a_saved_stream_do_not_grow_with_it(here, options):
    pair(here, 2)
    syncs = []
    # The first use of a pad also syncs the folders of its mark.
    for count in (2, 2, 60):
        record_stream(here, [b"line\n"] * count)
        with Faults() as faults:
            result = faults.on(here)("decrypt", "-p", "bob.pad", *options, "stream")
        assert result.stdout == b"line\n" * count
        syncs.append(len(faults.calls(SYNCS)))
    assert syncs[1] == syncs[2] <= 11


@pytest.mark.format_2
@pytest.mark.parametrize("field", ["span", "offset"])
def test_advice_takes_no_figure_from_a_forged_header(tool, field):
    _, bob = pair(tool, 2, size="1M")
    message = Message(tool.encrypt(b"hi"))
    tool.decrypt(message.with_records(message.records), "--burn")
    forged = message.records[0].changed(tag=bytes(16), span=1 << 20)
    if field == "offset":
        forged = forged.changed(offset=1 << 19, span=64)
        bob.flip(bob.receive_at + forged.offset)
    result = tool("decrypt", "-p", "bob.pad", input=message.with_records([forged]), code=None)
    assert result.returncode in (VERIFY, PAD)
    assert all(int(n) <= 4096 for n in re.findall(r"--to (\d+)", result.err))
    assert "recover" in result.err


@both_formats
def test_recover_says_that_burned_messages_open_again_and_how_to_end_that(here, format):
    pair(here, format)
    copy(here, "bob.pad", "the backup")
    message = here.encrypt(b"pay 100")
    here.decrypt(message, "--burn")
    told = here("recover", "-p", "the backup").err
    offset = re.search(r"`mrotp forget -p 'the backup' --before (\d+)`", told)[1]
    here("forget", "-p", "the backup", "--before", offset)
    here("decrypt", "-p", "the backup", input=message, code=OPENED)


@pytest.mark.format_2
def test_an_old_copy_says_so_when_it_opens_a_burned_message(here):
    pair(here, 2)
    copy(here, "bob.pad", "backup")
    message = here.encrypt(b"pay 100")
    assert "opened again" not in here("decrypt", "-p", "bob.pad", "--burn", input=message).err
    assert "opened again" in here("decrypt", "-p", "backup", input=message).err
