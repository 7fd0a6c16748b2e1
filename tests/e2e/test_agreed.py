# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""--agreed: a shape that both ends have."""

import json

import pytest

from formats import Message
from harness import PAD, USAGE, VERIFY
from tables import SEATTLE, cost, field, schema, weather

pytestmark = pytest.mark.format_2
HEADER = "date,precipitation,temp_max,temp_min,wind,weather\n"
ROW = HEADER + "2012/01/01,0.0,12.8,5.0,4.7,drizzle\n"
PLATE = "--format", "[A-Z]{2}[0-9]{2}[A-Z]{3}"
SHAPES = {
    "template": (PLATE, b"AB12CDE\n"),
    "alphabet": (("--alphabet", "[0-9а-я]"), "я1ж\n".encode()),
    "bases": (("--bases", "24,60,60"), b"12:30:59\n"),
    "integer": (("--bases", "factorial:9", "--integer"), b"1234\n"),
}
COLLIDING = 0x5898, 0x649a


def spent(message):
    return sum(end - start for start, end in Message(message).ranges())


@pytest.mark.parametrize("data", [
    ROW, ROW[:-1], ROW + "\n", ROW.replace("\n", "\r\n"), ROW[len(HEADER):],
    ROW.replace(",", ";").replace(".", ","), HEADER + "2015-12-31,0,-30,+5,04.70,sun\n",
    '"' + HEADER[:-1].replace(",", '","') + '"\n' + ROW[len(HEADER):]], ids=range(8))
def test_a_row_of_weather_spends_64_bytes_however_it_is_saved(tool, data):
    tool.gen("64K")
    shape = schema(tool, SEATTLE)
    for encoded in data.encode(), data.encode("utf-16"):
        message = tool.encrypt(encoded, *shape, "--agreed")
        assert spent(message) == cost(tool, encoded, *shape, "--agreed")["total"] == 64
        assert tool.decrypt(message, *shape) == encoded


@pytest.mark.parametrize("name", SHAPES)
def test_any_shape_with_a_description(cli, name):
    cli.gen("64K")
    shape, data = SHAPES[name]
    message = cli.encrypt(data, *shape, "--agreed")
    assert spent(message) == (64 if "--bases" in shape else 48)
    assert cost(cli, data, *shape, "--agreed")["side"] <= cost(cli, data, *shape)["side"]
    cli("decrypt", "-p", "bob.pad", input=message, code=USAGE)
    assert cli.decrypt(message, *shape) == data


def test_a_shape_is_not_needed_where_there_was_nothing_to_leave_out(tool):
    tool.gen("64K")
    for shape in (), ("--alphabet", "dna"), ("--secret-bases",):
        assert tool.decrypt(tool.encrypt(b"ACGT\n", *shape, "--agreed")) == b"ACGT\n"
    assert tool.decrypt(tool.encrypt(b"AB12CDE\n", *PLATE), "--bases", "5") == b"AB12CDE\n"


@pytest.mark.parametrize("options", [(), ("--hide-length", 9), ("--live",),
                                     ("--preserve", "--header", "tags")], ids=str)
def test_a_missing_or_different_schema_burns_nothing(tool, options):
    tool.gen("1M")
    data = weather(20000 if options == ("--live",) else 9)
    message = tool.encrypt(data, *schema(tool, SEATTLE), "--agreed", *options)
    how = [word for word in options if word in ("--live", "--header", "tags")]
    renamed = [{**SEATTLE[0], "name": "day"}, *SEATTLE[1:]]
    for fields in None, renamed, SEATTLE[:-1] + [field("weather", enum=list("abcde"))]:
        result = tool("decrypt", "-p", "bob.pad", "--burn", "--json", *how,
                      *(schema(tool, fields) if fields else ()), input=message, code=USAGE)
        error = json.loads(result.stderr.splitlines()[-1])
        assert error["cause"] == "shape_needed" and "No pad was burned" in error["error"]
        assert not result.stdout and not tool.status("bob.pad")["receive_burned"]

    same = [{"description": "words", **dict(reversed(each.items()))} for each in SEATTLE]
    tool.write("same.json", json.dumps({"fields": same}, indent=3).encode())
    assert tool.decrypt(message, "--schema", "same.json", *how) == data


def test_a_shape_that_shares_the_digests_three_bytes_gives_no_plaintext(tool):
    """The alphabets that begin at COLLIDING have one size, so the digits are the same in both."""
    tool.gen("64K")
    right, wrong = (("--alphabet", f"[{chr(c)}-{chr(c + 3)}]") for c in COLLIDING)
    text = f"{chr(COLLIDING[0])}\n".encode()
    message = tool.encrypt(text, *right, "--agreed")
    result = tool("decrypt", "-p", "bob.pad", "--burn", *wrong, input=message, code=None)
    assert result.returncode in (PAD, VERIFY) and "under another shape" not in result.err
    assert not result.stdout and tool.decrypt(message, *right) == text


def test_format_1_is_refused(tool):
    tool.gen("64K", format=1)
    assert "format 2" in tool("encrypt", "-p", "alice.pad", *PLATE, "--agreed",
                              input=b"AB12CDE\n", code=None).err
    assert not tool.status()["send_used"]
