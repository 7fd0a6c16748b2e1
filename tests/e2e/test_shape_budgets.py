# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The pad that a shape spends and the size of its message, against the bound sum(log2 b) / 8."""

import json
import math
import random
import string

import pytest

from formats import CHECK

pytestmark = pytest.mark.native

MILLION = 10**6
ALPHABETS = {
    "dna": ("ACGT", 1.005),
    "hex": ("0123456789abcdef", 1.005),
    "letters": (string.ascii_uppercase, 1.02),
    "digits": (string.digits, 1.03),
}


def symbols(chars, count):
    return "".join(random.Random(0).choices(chars, k=count))


def spend(tool, text, *shape):
    """Returns the pad spent and the message's size, once `cost` and the round trip prove right."""
    tool.gen("8M")
    plain = tool.write("plain", text.encode())
    message = tool("encrypt", "-p", "alice.pad", *shape, plain).stdout
    spent = tool.status()["send_used"]
    assert json.loads(tool("cost", "--json", *shape, plain).stdout)["total"] == spent
    assert tool.decrypt(message) == text.encode()
    return spent, len(message)


@pytest.mark.parametrize("width, newline", [(MILLION, "\n"), (60, "\n"), (60, "\r\n")])
@pytest.mark.parametrize("name", ALPHABETS)
def test_a_million_symbols(tool, name, width, newline):
    chars, budget = ALPHABETS[name]
    text = symbols(chars, MILLION)
    text = "".join(text[at : at + width] + newline for at in range(0, MILLION, width))
    spent, _ = spend(tool, text, "--alphabet", name)
    assert 1 <= spent / (MILLION * math.log2(len(chars)) / 8) <= budget


def plate(digits):
    return "{:c}{:c}{}{}-{:c}{:c}{:c}".format(
        *(digit if i in (2, 3) else 65 + digit for i, digit in enumerate(digits))
    )


@pytest.mark.parametrize("newline", ["\n", " \r\n"])
@pytest.mark.parametrize(
    "shape, bases, line",
    [
        (["--format", "[A-Z]{2}[0-9]{2}-[A-Z]{3}"], [26, 26, 10, 10, 26, 26, 26], plate),
        (["--bases", "24,60,60"], [24, 60, 60], lambda d: "%d,%d,%d" % d),
        (["--bases", "24,60,60"], [24, 60, 60], lambda d: "%02d:%02d:%02d" % d),
        (["--bases", "7,13,5"], [7, 13, 5], lambda d: "%d %d %d" % d),
        (["--bases", "24,60,60", "--integer"], [86400], lambda d: "%d" % d),
    ],
    ids=["plates", "numbers", "times", "small bases", "integers"],
)
def test_100000_short_records(tool, shape, bases, line, newline):
    rng = random.Random(0)
    text = "".join(line(tuple(map(rng.randrange, bases))) + newline for _ in range(100000))
    spent, _ = spend(tool, text, *shape)
    assert 1 <= spent / (100000 * math.log2(math.prod(bases)) / 8) <= 1.04


@pytest.mark.parametrize("before, after", [("", "\n"), ("\ufeff", "\r\n")])
@pytest.mark.parametrize(
    "shape, text",
    [
        (["--alphabet", "digits"], "4111111111111111"),
        (["--format", "[0-9]{16}"], "4111111111111111"),
        (["--format", "[0-9]{4}-[0-9]{4}-[0-9]{4}-[0-9]{4}"], "4111-1111-1111-1111"),
        (["--bases", ",".join(["10"] * 16)], " ".join("4111111111111111")),
        (["--bases", ",".join(["10"] * 16), "--integer"], "0111111111111111"),
    ],
)
def test_one_16_digit_number(tool, shape, text, before, after):
    spent, _ = spend(tool, before + text + after, *shape)
    assert spent <= 48 + CHECK


# 21 and 70 pack worst. tests/unit/shape_pack.c checks the rule itself for many more.
@pytest.mark.parametrize("base", [2, 3, 4, 5, 10, 21, 26, 70, 257, 4097])
def test_digits_are_packed(tool, base):
    chars = [chr(0x4E00 + digit) for digit in range(base)]
    _, size = spend(tool, symbols(chars, 2**20), "--alphabet", "".join(chars))
    assert size <= 1.15 * 2**20 * math.log2(base) / 8
