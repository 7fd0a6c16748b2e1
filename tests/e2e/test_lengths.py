# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What a message's size and `inspect` show. tests/unit/shape_lengths.c tries many more texts."""

import json

import pytest

from harness import USAGE

pytestmark = [pytest.mark.native, pytest.mark.format_2]

DNA = ["--alphabet", "dna"]
IDS = ["--format", "ID-[0-9a-f]{4}"]
TIMES = ["--bases", "24,60,60"]
FIELDS = ("symbols", "side_bytes", "payload_bytes", "pad_bytes")


def seen(tool, data, *options, note=None):
    """All that an onlooker learns, once the round trip, `cost` and the notes prove right."""
    before = tool.status()["send_used"]
    sent = tool("encrypt", "-p", "alice.pad", *options, input=data)
    cost = tool("cost", "--json", *options, input=data)
    for told in (sent.err, cost.err):
        assert told.count(note) == 1 if note else not told
    assert json.loads(cost.stdout)["total"] == tool.status()["send_used"] - before
    assert tool.decrypt(sent.stdout) == data
    records = json.loads(tool("inspect", "--json", input=sent.stdout).stdout)["records"]
    return len(sent.stdout), tuple(tuple(record[name] for name in FIELDS) for record in records)


def symbols(view):
    return sum(record[0] for record in view[1])


@pytest.mark.parametrize(
    "shape, texts",
    [
        (IDS, [b"ID-1234", b"ID-12AB", b"ID-12ab", b"id-12ab"]),
        (IDS, [b"ID-1234\n" * 99, b"ID-12AB\n" * 99, b"ID-1234\nID-F000\nID-000F\n" * 33]),
        (["--bases", "1000"], [b"55\n55\n55\n", b"55\n05\n55\n", b"555\n555\n00\n"]),
        ([*TIMES, "--integer"], [b"86399\n1234\n", b"0007\n1234\n", b"1234\n0007\n"]),
    ],
)
def test_even_text_shows_only_its_length(tool, shape, texts):
    tool.gen()
    assert len({seen(tool, text, *shape) for text in texts}) == 1


def test_two_cases_in_a_template_cost_nothing_for_each_line(tool):
    tool.gen()
    lines = [b"ID-12ab\n", b"ID-12AB\n", b"id-12ab\n", b"id-12AB\n", b"id-1234\n"]
    (view,) = {seen(tool, line * 10000, *IDS) for line in lines}
    assert view[1][0][FIELDS.index("side_bytes")] < 30


def test_runs_show_only_their_number(tool):
    tool.gen()
    texts = [b"N" + b"A" * 998 + b"R", b"C" + b"-" * 500 + b"N" * 499, b"ACYK" + b"T" * 996]
    assert len({seen(tool, text, *DNA) for text in texts}) == 1


def test_a_long_list_of_partly_filled_numbers_gets_a_note(tool):
    tool.gen()
    shape = ["--bases", ",".join(["1000"] * 17)]
    assert seen(tool, b"555 " * 17, *shape) == seen(tool, b"005 " * 17, *shape)
    seen(tool, b"05 " * 17, *shape, note="fill numbers fully")


@pytest.mark.parametrize(
    "shape, texts",
    [
        ([], [b"YES", b"NO\n", b"\0", b"x" * 60]),
        (["--secret-bases"], [b"YES", b"NO\n", b"\xff" * 239]),
        (["--alphabet", "letters"], [b"YES", b"no\r\n", b"aB" * 30, "No\n".encode("utf-16")]),
        (DNA, [b"A", b">" + b"x" * 120 + b"\r\nacGT\r\nA\r\n\r\n", b"ACGTAC\n" * 10]),
        (["--alphabet", "base64"], [b"QQ==", b"QUI=\n", b"QUJD"]),
        (IDS, [b"ID-1234", b"ID-12AB\r\n" * 15]),
        (TIMES, [b"7,5,30", b"07:05:30\n 7, 5,30\n", b'"1";"2";"3"\r\n' * 20]),
        ([*TIMES, "--integer"], [b"0", b"0007\n86399\n"]),
    ],
)
def test_hidden_messages_look_alike(tool, shape, texts):
    tool.gen()
    (view,) = {seen(tool, text, *shape, "--hide-length", 60) for text in [b"", *texts]}
    assert symbols(view) == 60


@pytest.mark.parametrize("step", [1, 100, 2**18, 300000])
def test_longer_messages_go_up_in_steps(tool, step):
    tool.gen("8M")
    for size, steps in [(0, 1), (step, 1), (step + 1, 2), (2 * step, 2), (2 * step + 1, 3)]:
        assert symbols(seen(tool, b"x" * size, "--hide-length", step)) == steps * step


def test_the_length_is_rounded_up_to_whole_lines(tool):
    tool.gen()
    assert symbols(seen(tool, b"1,2,3", *TIMES, "--hide-length", 10)) == 12


@pytest.mark.parametrize(
    "text, length",
    [(b">" + b"x" * 200 + b"\nA", 60), (b"aC" * 300000, "1M"), (b">\nA\n" * 4000, "1M")],
    ids=["description", "case", "records"],
)
def test_a_layout_that_cannot_be_hidden_gets_a_note(tool, text, length):
    tool.gen("8M")
    seen(tool, text, *DNA, "--hide-length", length, note="raise --hide-length")


@pytest.mark.parametrize("length", ["0", "-1", "", "1.5", "ten", 2**30 + 1, "2G", "9" * 30])
def test_a_length_past_the_limits_is_refused(tool, length):
    assert "symbols" in tool("cost", "--hide-length", length, code=USAGE).err


def test_the_largest_length_is_costed(tool):
    assert json.loads(tool("cost", "--json", "--hide-length", "1G").stdout)["symbols"] == 2**30


def test_a_hidden_length_cannot_be_preserved(tool):
    tool.gen()
    options = [*DNA, "--hide-length", 9, "--preserve", "--header", "header"]
    result = tool("encrypt", "-p", "alice.pad", *options, input=b"ACGT", code=USAGE)
    assert "drop one" in result.err
    assert tool.status()["send_used"] == 0 and not tool.exists("header")


def test_a_hidden_length_needs_format_2_and_is_costed_before_a_pipe_is_read(tool):
    tool("gen", "--size", "64K", "--pad-format", "1", "old.pad", "peer.pad")
    result = tool("encrypt", "-p", "old.pad", "--hide-length", "9", input=b"YES", code=7)
    assert "needs a pad of format 2" in result.err and not result.stdout
    tool("gen", "--size", "1M", "new.pad", "other.pad")
    tool("encrypt", "-p", "new.pad", "--hide-length", "2M", input=b"YES", code=3)
    assert tool.status("new.pad")["send_used"] == 0
