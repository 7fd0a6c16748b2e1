# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Release 1.1 opens the layouts that today's sender writes otherwise than it did."""

import random

import pytest

from release import RELEASE_1_1
from tables import field, schema
from versions import commands

RNG = random.Random(1)
SIGNED = field("x", "integer", -500, 500)
MIXED = field("x", "integer", -500, 500, {"mixedSpelling": True})
PADDED = "".join(f"{RNG.randint(-500, 500):03d},t\n" for _ in range(9000))
# A record of these fields has 4096 rows.
FULL = [field("n", "integer", 0, 9), field("t")], "n,t\n" + "1,a\n" * 4096 + "\n,\n"

TEXTS = {
    "zeros and signs": ([SIGNED, field("t")], "x,t\n" + PADDED + "\n"),
    "mixed spelling": ([MIXED, field("t")], "A long title above the table\nx,t\n" + PADDED[:-1]),
    "empty rows after a whole record": FULL,
    "one column, quoted": ([field("t")], 't\n"a,b"\nc\n"5"""\n'),
    "one column, not quoted": ([field("x", "number", 0, 9, {"decimals": 1})], "x\n1,5\n2\n"),
    "row names": ([field("", "integer", 1, 9), SIGNED], '"x"\n"1",5\n"2",-7\n'),
    "sep= and no header": ([SIGNED, field("t")], "sep=;\n5;a,b\n"),
    "long descriptions": (None, (">" + "d" * 5000 + "\n0я1ж\n") * 60),
}
OPTIONS = {"plain": [], "hidden": ["--hide-length", 4096], "live": ["--live"],
           "preserved": ["--preserve", "--header", "tags"]}


@pytest.mark.parametrize("option", OPTIONS)
@pytest.mark.parametrize("name", TEXTS)
def test_the_release_opens_it_exactly(scratch, name, option):
    old, today = commands(RELEASE_1_1, scratch)
    fields, text = TEXTS[name]
    shape = schema(today, fields) if fields else ("--alphabet", "[0-9а-я]")
    today.gen("1M")
    message = today.encrypt(text.encode(), *shape, *OPTIONS[option])
    header = OPTIONS[option][1:] if option == "preserved" else []
    assert old.decrypt(message, *header) == text.encode()


def test_the_release_opens_misfits_and_columns_without_a_field(scratch):
    old, today = commands(RELEASE_1_1, scratch)
    today.gen("64K")
    fields = [SIGNED, field("t", "time", "00:00:00", "23:59:59"), field("absent")]
    text = b"more,x,t\na,999,01:02:03.5+01:00\nb,1,soon\n"
    shape = schema(today, fields, allowMisfits=True, fieldsMatch="partial")
    assert old.decrypt(today.encrypt(text, *shape)) == text


def test_the_release_refuses_an_agreed_shape_and_burns_nothing(scratch):
    old, today = commands(RELEASE_1_1, scratch)
    today.gen("64K")
    shape = schema(today, [SIGNED])
    message = today.encrypt(b"x\n1\n", *shape, "--agreed")
    result = old("decrypt", "-p", "bob.pad", "--burn", input=message, code=4)
    assert "same version" in result.err and not result.stdout
    assert today.decrypt(message, *shape) == b"x\n1\n"
