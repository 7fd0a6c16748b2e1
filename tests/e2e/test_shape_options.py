# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What --alphabet, --format and --bases accept and refuse, and `radix`."""

import json
import math

import pytest

from harness import INPUT, USAGE

pytestmark = pytest.mark.native


def bound(tool, text, *shape):
    return json.loads(tool("cost", "--json", *shape, input=text.encode()).stdout)["bound_bits"]


@pytest.mark.parametrize(
    "option, value, cause",
    [
        ("--alphabet", "dan", "did you mean dna"),
        ("--alphabet", "DNA", "did you mean dna"),
        ("--alphabet", "dna ", "did you mean dna"),
        ("--alphabet", "Letters", "did you mean letters"),
        ("--alphabet", "base46", "did you mean base64"),
        ("--alphabet", "digit", "did you mean digits"),
        ("--alphabet", "binary", "the names are"),
        ("--alphabet", "PROTEIN", r"write '[PROTEIN]'"),
        ("--alphabet", "A-Z", "write '[A-Z]'"),
        ("--alphabet", "", "2 characters or more"),
        ("--alphabet", "A", "2 characters or more"),
        ("--alphabet", "0120", "'0' (U+0030) is listed twice"),
        ("--alphabet", "ée\u0301", "(U+00E9) is listed twice"),
        ("--alphabet", "01\n", "U+000A cannot be part"),
        ("--alphabet", "01\ufeff", "U+FEFF cannot be part"),
        ("--alphabet", b"01\xe9", "legacy code page"),
        ("--alphabet", "[a-c][0-9]", "use --format"),
        ("--alphabet", "[\U00010000-\U00020000]", "at most 65536"),
        ("--format", "", "nothing to encrypt"),
        ("--format", "ABC", "nothing to encrypt"),
        ("--format", "ab[A-Z", "character 3: this [ has no ]"),
        ("--format", "[]", "empty class"),
        ("--format", "[Z-A]", "character 2: a range"),
        ("--format", "[^0-9]", "cannot be negated"),
        ("--format", "[[:alpha:]]", "inside a class"),
        ("--format", "[A-Z]+", "fixed length"),
        ("--format", "[A-Z]*", "fixed length"),
        ("--format", "[A-Z]{2,3}", "character 6: a count is one number"),
        ("--format", "[A-Z]{0}", "a count is one number"),
        ("--format", "[A-Z]{", "a count is one number"),
        ("--format", "{2}", "stray bracket"),
        ("--format", "([0-9]-){2}", "no groups"),
        ("--format", r"\w", "unknown escape"),
        ("--format", "[01]\\", "unknown escape"),
        ("--format", "[0-9]{4097}", "too long"),
        ("--format", "[0-9]{18446744073709551617}", "too long"),
        ("--format", "[01]-{8192}", "too long"),
        ("--bases", "", "whole numbers"),
        ("--bases", "24,,60", "at ',60'"),
        ("--bases", "24,-60", "whole numbers"),
        ("--bases", "24,60,", "whole numbers"),
        ("--bases", "24,0", "base number 2 is 0"),
        ("--bases", "1", "base number 1 is 1"),
        ("--bases", "4294967296", "too large"),
        ("--bases", "18446744073709551618", "too large"),
        pytest.param("--bases", "2" + ",2" * 4096, "at most 4096", id="4097 bases"),
        ("--bases", "factorial:1", "N from 2 to 4097"),
        ("--bases", "factorial:99999999999999999999", "N from 2 to 4097"),
    ],
)
def test_a_bad_shape_is_refused_with_its_cause(tool, option, value, cause):
    assert cause in tool("cost", option, value, code=USAGE).err


@pytest.mark.parametrize("chars", ["ACGT", "01", "abc", "tgca", "XO", "ABC123", "+-", "[]"])
def test_plain_lists_are_alphabets(tool, chars):
    assert bound(tool, chars[0], "--alphabet", chars) == round(math.log2(len(chars)), 3)


def test_brackets_make_any_word_an_alphabet(tool):
    assert bound(tool, "nad", "--alphabet", "[dan]") == round(3 * math.log2(3), 3)


def test_literals_have_no_base(tool):
    assert bound(tool, "ID-0/x\n" * 10, "--format", "ID-[01]/[x]") == 10


def test_the_largest_shapes_work(tool):
    tool.gen()
    for shape, text in [
        (["--format", "[0-9]{4096}-{4096}"], "7" * 4096 + "-" * 4096),
        (["--bases", ",".join(["4294967295"] * 4096)], " ".join(["4294967294"] * 4096)),
        (["--bases", "factorial:4097", "--integer"], "9" * 13000),
        (["--alphabet", "[\U00010000-\U0001ffff]"], "\U0001ffff\U00010000"),
    ]:
        assert tool.decrypt(tool.encrypt(text.encode(), *shape)) == text.encode()


@pytest.mark.parametrize(
    "name, bases",
    [
        ("24,60,60", [24, 60, 60]),
        ("factorial:30", range(30, 1, -1)),
        ("4294967295, 2, 4294967295,3", [2**32 - 1, 2, 2**32 - 1, 3]),
    ],
)
def test_radix_uses_the_papers_weights(tool, name, bases):
    product = math.prod(bases)
    for integer in (0, product // 7, product - 1):
        digits = [integer // math.prod(bases[i + 1 :]) % base for i, base in enumerate(bases)]
        text = ",".join(map(str, digits))
        assert tool("radix", "--bases", name, integer).stdout.decode() == text + "\n"
        assert int(tool("radix", "--bases", name, "--digits", text).stdout) == integer
    assert "not below the product" in tool("radix", "--bases", name, product, code=INPUT).err


def test_radix_refuses_what_does_not_fit(tool):
    for args, code, cause in [
        (["--digits", "1,60"], INPUT, "digit number 2 is not below its base"),
        (["--digits", "1"], INPUT, "1 digits for 2 bases"),
        (["--digits", "1,2,3"], INPUT, "3 digits for 2 bases"),
        (["1 000"], USAGE, "not an integer"),
        (["0x10"], USAGE, "not an integer"),
    ]:
        assert cause in tool("radix", "--bases", "24,60", *args, code=code).err
