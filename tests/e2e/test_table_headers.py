# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Which row `mrotp schema` takes for the header, and what --preserve then leaves in clear."""

import json

import pytest

from harness import INPUT, USAGE
from tables import cost, field, schema

pytestmark = [pytest.mark.format_2, pytest.mark.native]
HEADER = "who,joined,grade"
ROWS = ["Quentin Secret,1961-02-03,4711", "Ida Hush,1984-11-30,5230", "Max Mum,1999-07-21,3904"]
NAMES, NUMBERED = HEADER.split(","), ["field1", "field2", "field3"]
WORDS = ["Quentin Secret,Oslo,baker", "Ida Hush,Rome,judge", "Max Mum,Lima,pilot"]
COUNTED = [f"{number},{row}" for number, row in enumerate(ROWS, 1)]

# Each has the lines of a file, and the names that its schema must have.
FILES = {
    "a header": ([HEADER, *ROWS], NAMES),
    "rows end in a delimiter": ([HEADER, *(row + "," for row in ROWS)], NAMES),
    "the header ends in delimiters": ([HEADER + ",,", *ROWS], NAMES),
    "one row under such a header": ([HEADER + ",", ROWS[0]], NAMES),
    "row names": ([HEADER, *COUNTED], ["", *NAMES]),
    "row names under an empty name": (['"",' + HEADER, *COUNTED], ["", *NAMES]),
    "a short header": (["n,who,joined,grade", *(row + ",a,b" for row in COUNTED)],
                       ["n", *NAMES, "", ""]),
    "a title": (["Secret staff", "", HEADER, *ROWS], NAMES),
    "a title of two cells": (["Secret staff,Oslo", HEADER, *ROWS], NAMES),
    "a title as a spreadsheet saves it": (["Secret staff,2024,", ",,", HEADER, *ROWS], NAMES),
    "codes": (["who,plate", "Quentin Secret,AB-12", "Ida Hush,XY-70"], ["who", "plate"]),
    "no header": (ROWS, NUMBERED),
    "one row": (ROWS[:1], NUMBERED),
    "sep= and no header": (["sep=;", *(row.replace(",", ";") for row in ROWS)], NUMBERED),
    "a title and no header": (["Secret staff", *ROWS], NUMBERED),
    "a padded title and no header": (["Secret staff,,", *COUNTED], [*NUMBERED, "field4"]),
    "a title with commas and no header": (["Secret staff, by day, in Oslo, all", *ROWS], NUMBERED),
    "a title as wide as the header": (["Patient,Secret", "day,dose", "1,20", "2,40"], NUMBERED[:2]),
    "a first row with gaps": (["Quentin Secret,,NA", *ROWS[1:]], NUMBERED),
    "a first row of unknowns": (["Quentin Secret,unknown,?", *ROWS[1:]], NUMBERED),
    "a first row in other forms": (["Quentin Secret,3 Feb 1961,withheld", *ROWS[1:]], NUMBERED),
    "a first row with a usual word": (["Secret,soon", "Ida,5", "Max,7", "Al,8", "Eve,soon"],
                                      NUMBERED[:2]),
    "a first row with a code": (["Secret,AB-12,late", "Ida,XY-70,5", "Max,ZZ-01,7"], NUMBERED),
    "a short first row": (["Quentin Secret,Oslo", "Ida,Rome,5", "Max,Lima,7"], NUMBERED),
    "names with digits": (["q1,q2", "5,6", "7,8"], ["q1", "q2"]),
    **{f"a first row with {first}": ([f"Secret,{first}", f"Ida,{second}", f"Max,{third}"],
                                     NUMBERED[:2])
       for first, second, third in map(str.split, [
           "c7433a50-1f 17433a50-12 274b3250-13", "fe80::1a2b 2001:db8::1234 2001:db8::5678",
           "£52 £520 £610", "−3.5 4.5 6.1", "9.5°C 14.5°C 16.1°C", "5mg 250mg 500mg", "A9 A10 A11",
           "1971年3月4日 1980年11月12日 1981年10月22日"])},
    "only words": (WORDS, NUMBERED),
    "only words under a header": (["who,town,job", *WORDS], NUMBERED),
    "a cell that is a numbered name": (["Secret,field2", "Ida,x"], ["field_1", "field_2"]),
}


def text(lines):
    return "".join(line + "\n" for line in lines).encode()


def infer(tool, data, *options):
    """Leaves the schema in schema.json. Returns its names, and the notes."""
    result = tool("schema", *options, input=data)
    tool.write("schema.json", result.stdout)
    return [column["name"] for column in json.loads(result.stdout)["fields"]], result.err


def preserve(tool, data, code=0):
    tool.gen("64K")
    return tool("encrypt", "-p", "alice.pad", "--schema", "schema.json", "--preserve", "--header",
                "tags", input=data, code=code)


@pytest.mark.parametrize("form", FILES)
def test_no_row_of_data_and_no_title_gets_into_the_ciphertext(tool, form):
    lines, expected = FILES[form]
    data = text(lines)
    names, notes = infer(tool, data)
    assert names == expected
    assert ("are numbered" in notes) == names[0].startswith("field")
    assert "--header-row" in notes
    cipher = preserve(tool, data).stdout
    assert b"Secret" not in cipher + tool.read("tags")
    assert tool.decrypt(cipher, "--header", "tags") == data


@pytest.mark.parametrize("form", ["rows end in a delimiter", "the header ends in delimiters",
                                  "row names", "sep= and no header"])
def test_such_a_table_is_evenly_written(tool, form):
    data = text(FILES[form][0])
    infer(tool, data)
    assert not tool("cost", "--schema", "schema.json", input=data).err
    columns = cost(tool, data, "--schema", "schema.json")["columns"]
    assert [column["bits"] is None for column in columns[-3:]] == [True, False, False]


@pytest.mark.parametrize("lines, row, expected", [
    (["who,town,job", *WORDS], 1, ["who", "town", "job"]),
    (["a,b,c", "", "who;town", "Ida;Rome"], 3, ["who", "town"]),
    (["x", "1,5", "2,7"], 1, ["", "x"]),
    ([HEADER, *ROWS], 0, NUMBERED)])
def test_the_user_can_say_which_row_is_the_header(tool, lines, row, expected):
    names, notes = infer(tool, text(lines), "--header-row", row)
    assert names == expected and "--header-row" not in notes
    assert tool.decrypt(preserve(tool, text(lines)).stdout, "--header", "tags") == text(lines)


@pytest.mark.parametrize("row, code, error", [
    (2, INPUT, "row 2 has no names"), (9, INPUT, "row 9 has no names"),
    (101, USAGE, "first 100 rows"), (2**64 + 1, USAGE, "first 100 rows"), (2**32, USAGE, "first"),
    ("", USAGE, "takes a row's number"), (-1, USAGE, "not '-1'"), ("1st", USAGE, "not '1st'")])
def test_a_row_that_cannot_be_the_header_is_refused(tool, row, code, error):
    result = tool("schema", "--header-row", row, input=text([HEADER, "", *ROWS]), code=code)
    assert error in result.err and not result.stdout


@pytest.mark.parametrize("column", [
    field("4711", "integer", 0, 9), field("$4,711.50"), field("Feb 3, 1961"),
    field("Fri 03 Feb 1961", "date", "Sat 01 Jan 2000", "Sun 02 Jan 2000",
          {"format": "%a %d %b %Y"}),
    field("Oslo", enum=["Oslo", "Rome"]), field("AB-12", pattern="[A-Z]{2}-[0-9]{2}"),
    field("y", "boolean", own={"trueValues": ["y"], "falseValues": ["n"]})],
    ids=lambda column: column["name"])
def test_preserve_refuses_a_name_that_looks_like_data(tool, column):
    schema(tool, [field("n", "integer", 0, 9), column])
    result = preserve(tool, b"", code=USAGE)
    assert f"column '{column['name']}': its name looks like its data" in result.err
    assert not result.stdout and not tool.exists("tags") and not tool.status()["send_used"]


def test_the_sender_is_told_of_all_that_an_inferred_schema_shows(tool):
    data = text(["ward,illness,age", *["North,gout,61", "North,flu,34"] * 2])
    assert "listed values in clear" in infer(tool, data)[1]
    result = preserve(tool, data)
    assert b"North" in result.stdout
    assert "the names 'ward', 'illness', 'age'" in result.err
    assert "the listed values of 'illness'," in result.err
    assert "just one value in 'ward'," in result.err


def test_a_signed_column_with_leading_zeros_is_inferred_as_mixed(tool):
    infer(tool, text(["t,u", "007,007", "-07,1000"]))
    fields = json.loads(tool.read("schema.json"))["fields"]
    assert [column.get("mixedSpelling") for column in fields] == [True, None]


def test_one_stray_zero_does_not_make_every_row_pay(tool):
    option, rows = schema(tool, [field("t", "integer", -99, 99)]), ["t", *["5", "-5"] * 500]
    even, stray = (cost(tool, text([*rows, last, "5"]), *option)["total"] for last in ("7", "007"))
    assert stray <= even + 16
