# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Preserved ciphertext keeps empty rows in place, so that a column can be pasted back."""

import pytest

pytestmark = [pytest.mark.native, pytest.mark.format_2]

KEEP = ["--preserve", "--header", "header"]
DIGITS = ["--alphabet", "digits"]
COLUMN = b"\n\n1001\n\n1003\n \n\n1006\n\n\n"


def filled(text):
    return [bool(row.strip()) for row in text.splitlines()]


@pytest.mark.parametrize(
    "shape",
    [DIGITS, ["--format", r"\d{4}"], ["--bases", "9999"], ["--bases", "99,99", "--integer"]],
)
def test_rows_stay_in_place_and_saving_does_no_harm(tool, shape):
    tool.gen()
    kept = tool.encrypt(COLUMN, *shape, *KEEP)
    assert filled(kept) == filled(COLUMN)
    windows = b"\xef\xbb\xbf" + kept.replace(b"\n", b"\r\n")
    for saved in (kept, kept[:-1], kept + b"\n", kept.rstrip(), windows):
        assert tool.decrypt(saved, "--header", "header") == COLUMN


@pytest.mark.parametrize(
    "text",
    [b"\n", b"1\n" * 2**18 + b"\n" * 2**20 + b"2\n", b"1" * 2**19 + b"\n\n2\n", b"1\n\n" * 200000],
    ids=["only", "a record of them", "at a record's end", "every other"],
)
def test_rows_stay_in_place_across_records(tool, text):
    tool.gen("4M")
    kept = tool.encrypt(text, *DIGITS, *KEEP)
    assert filled(kept) == filled(text)
    assert tool.decrypt(kept, "--header", "header") == text


def test_format_1_leaves_them_out(tool):
    tool("gen", "--size", "64K", "--pad-format", "1", "alice.pad", "bob.pad")
    assert filled(tool.encrypt(COLUMN, *DIGITS, *KEEP)) == [True] * 3
