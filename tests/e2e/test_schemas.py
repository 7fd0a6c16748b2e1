# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Schemas that others wrote, schemas that last, and inference from untidy files."""

import gzip
import json
import os
import random

import pytest

from harness import INPUT, SYSTEM, USAGE
from tables import cost, field, schema

pytestmark = [pytest.mark.format_2, pytest.mark.native]
DIGIT = field("n", "integer", 0, 9)
SALES = "day,count,price\n" + "".join(
    f"2024-{n % 12 + 1:02}-{n % 28 + 1:02},{n * 37 % 500},{n * 61 % 9000 / 100:.2f}\n"
    for n in range(1000))


@pytest.fixture(autouse=True)
def pads(tool):
    tool.gen("2M")


def put(tool, name, value):
    (tool.dir / name).parent.mkdir(exist_ok=True)
    return tool.write(name, (value if isinstance(value, str) else json.dumps(value)).encode())


def trip(tool, text, *shape):
    """Both ways of sending it give it back. Returns the sender's notes."""
    for agreed in [], ["--agreed"]:
        sent = tool("encrypt", "-p", "alice.pad", *shape, *agreed, input=text.encode())
        assert tool.decrypt(sent.stdout, *shape) == text.encode()
    return sent.err


def infer(tool, text, *options):
    """The schema, the notes, and what the text then spends."""
    result = tool("schema", *options, input=text.encode())
    shape = "--schema", tool.write("new.json", result.stdout)
    trip(tool, text, *shape)
    return json.loads(result.stdout), result.err, cost(tool, text.encode(), *shape)["total"]


def test_misfits_travel_as_bytes_only_if_the_schema_allows_them(tool):
    fields = [DIGIT, field("code", pattern="[A-Z]{20}"), field("k", enum=["a", "b"])]
    good = "n,code,k\n" + f"1,{'A' * 20},a\n" * 500
    text = good + '77,"x,y",c\n2\n'
    assert "mrotp schema --from" in tool("cost", *schema(tool, fields), input=text.encode(),
                                         code=INPUT).err
    shape = schema(tool, fields, allowMisfits=True)
    assert "schema: 5, the first in row 502, column 'n'" in trip(tool, text, *shape)
    assert "do not fit" not in trip(tool, good, *shape)
    assert cost(tool, text.encode(), *shape)["total"] < cost(tool, good.encode(), *shape)[
        "total"] + 64
    message = tool.encrypt(text.encode(), *shape, "--preserve", "--header", "tags")
    assert b"x,y" not in message and tool.decrypt(message, "--header", "tags") == text.encode()


def test_widening_keeps_what_it_can_and_says_what_it_changed(tool):
    old = {"title": "Sales", "fields": [
        {**field("n", "integer", -5, 9), "description": "Kept"}, {"name": "x", "type": "number"},
        field("k", enum=["z", "a"]), field("d", "date", "2020-03-01", "2020-03-31"),
        {"name": "same", "type": "integer", "constraints": {"minimum": 0, "maximum": 77}}]}
    put(tool, "a.csv", "n,x,k,d,same\n3,1.5,a,2020-03-02,1\n")
    put(tool, "b.csv", "same;d;k;x;n\n2;2021-02-03;new;2.25;\n3;2020-03-09;a;7;12\n")
    result = tool("schema", "--from", put(tool, "old.json", old), "a.csv", "b.csv")
    new = json.loads(result.stdout)
    assert new["title"] == "Sales" and new["fields"] == [
        {"name": "n", "type": "integer", "description": "Kept",
         "constraints": {"minimum": -5, "maximum": 12}},
        {"name": "x", "type": "number", "decimals": 2, "constraints": {"minimum": 1, "maximum": 7}},
        field("k", enum=["z", "a", "new"]), field("d", "date", "2020-03-01", "2021-12-31"),
        old["fields"][4]]
    assert "'n' now has maximum 12, no \"required\"" in result.err and "'same'" not in result.err
    again = tool("schema", "--from", tool.write("new.json", result.stdout), "b.csv")
    assert again.stdout == result.stdout and "needed no change" in again.err


@pytest.mark.parametrize("own, high, old, new", [
    ({"decimals": 1}, 10**9, "900000000.5", "0.30000000000001"),
    ({"decimals": 2}, 1000, "950.75", "1.234,50"),
    ({"decimals": 2, "decimalChar": ","}, 1000, "950,75", "1,234.50"),
    ({"decimals": 6}, 1700000000.123454, "1700000000.123454", "-1")])
def test_widening_keeps_a_number_bounded_and_its_old_cells_fitting(tool, own, high, old, new):
    shape = schema(tool, [field("a", "number", 0, high, own), field("b")])
    infer(tool, f"a;b\n{new};1\n", "--from", shape[1])
    assert "do not fit" not in trip(tool, f"a;b\n{old};1\n", "--schema", "new.json")
    assert cost(tool, b"", "--schema", "new.json")["columns"][0]["bits"]


def test_widening_keeps_labels_and_sees_no_total_in_a_cell_that_fits(tool):
    refused = {"value": "-99", "label": "refused"}
    shape = schema(tool, [field("a", "integer", 0, 900, {"missingValues": [refused]})])
    new = infer(tool, "a\n-\n" + "5\n" * 30 + "500\n", "--from", shape[1])[0]
    assert new["fields"][0]["missingValues"] == [refused, {"value": "-"}] and len(new) == 1


def test_a_stream_tells_of_a_misfit_before_it_ends(tool):
    said = tool("encrypt", "-p", "alice.pad", "--live", *schema(tool, [DIGIT], allowMisfits=True),
                put(tool, "long.csv", "n\nx\n" + "1\n" * 300000 + "y\n")).err
    assert "schema: 1, the first in row 2" in said and "schema: 2, " in said


COLUMNS = [
    lambda r, n: str(r.randrange(-n, n * n)), lambda r, n: f"{r.random() * n:.{r.randrange(4)}f}",
    lambda r, n: f"{r.randrange(n * 999):,}",
    lambda r, n: r.choice(["ja", "nein", "öh"][: n % 4 + 1]),
    lambda r, n: f"{2000 + n}-0{r.randrange(1, 10)}-11", lambda r, n: f"K-{r.randrange(n * 9):03}",
    lambda r, n: f"0{r.randrange(1, 10)}/{r.randrange(1, min(n, 28) + 1):02}/2020",
    lambda r, n: f"2020-01-01T00:00:{n:02}" + r.choice(["Z", ".5Z", "+02:00"]),
    lambda r, n: r.choice(["true", "FALSE"]), lambda r, n: repr(r.random() * 10**(n % 9)),
]


@pytest.mark.parametrize("seed", range(40))
def test_a_widened_schema_takes_the_old_file_and_the_new(tool, seed):
    r = random.Random(seed)
    kinds = r.choices(COLUMNS, k=4)

    def table(n, odd):
        def cell(kind):
            return r.choice(["", "NA", "-", "#DIV/0!", "1e-05"]) if r.random() < odd else kind(r, n)

        return "a;b;c;d\n" + "".join(";".join(map(cell, kinds)) + "\n" for _ in range(3 * n))

    first, second = table(9, r.choice([0, 0.03])), table(59, r.choice([0, 0.01, 0.3]))
    old = infer(tool, first, "--header-row", 1)[0]
    new = infer(tool, second, "--from", put(tool, "old.json", old))[0]
    # A bound that is added is fitted to the new file alone.
    if all("constraints" in each for each in old["fields"]):
        trip(tool, first, "--schema", "new.json")
    assert [each["type"] for each in new["fields"]] == [each["type"] for each in old["fields"]]


@pytest.fixture
def package(tool):
    put(tool, "pack/s.json", {"fields": [DIGIT, field("k")]})
    return put(tool, "pack/datapackage.json", {"resources": [
        {"name": "notes", "path": "notes.pdf"},
        {"name": "other", "path": "data/u.csv", "schema": {"fields": [field("z")]}},
        {"name": "this", "path": ["data/t.csv"], "schema": "s.json",
         "dialect": {"delimiter": ":", "commentChar": "#", "nullSequence": "~"}}]})


def test_a_resource_is_picked_by_file_or_by_option(tool, package):
    text = "# a comment\nn:k\n1:a,b\n# another: here\n2:c\n"
    assert cost(tool, b"", "--schema", package, put(tool, "t.csv", text))["symbols"] == 2
    trip(tool, text, "--schema", package, "--resource", "this")
    for words in [], ["--resource", "notes"]:
        assert "one of 'other', 'this'" in tool("cost", "--schema", package, *words, code=USAGE).err
    assert infer(tool, text + "30:d\n", "--from", package, "--resource", "this")[0]["dialect"]


@pytest.mark.parametrize("path, code, said", [
    ("https://example.invalid/s.json", USAGE, "fetches nothing"), ("../s.json", USAGE, "outside"),
    ("link.json", USAGE, "outside"), ("/s.json", USAGE, "outside"),
    ("../pack2/s.json", USAGE, "outside"),
    ("fifo", USAGE, "not a regular file"), ("absent.json", SYSTEM, "No such file")])
def test_a_package_is_never_left(tool, package, path, code, said):
    for name in "s.json", "pack2/s.json":
        put(tool, name, {"fields": [DIGIT]})
    os.symlink("../s.json", tool.dir / "pack/link.json")
    os.mkfifo(tool.dir / "pack/fifo")
    assert said in tool("cost", "--schema", put(tool, "pack/r.json", {"schema": path}),
                        code=code).err


def test_a_dialect_without_a_header_takes_the_names_for_data(tool):
    resource = {"schema": {"fields": [field("a"), field("b")]}, "dialect": {"header": False}}
    assert cost(tool, b"a,b\nc,d\n", "--schema", put(tool, "r.json", resource))["symbols"] == 2


def test_version_2_has_labels_categories_and_a_fields_own_missing_values(tool):
    fields = [{**field("n", "integer", 0, 9, required=False), "missingValues": [{"value": "-9"}]},
              {"name": "k", "categories": [{"value": "north", "label": "N"}, {"value": "south"}]},
              {"name": "c", "type": "integer", "categories": [1, 5]}]
    shape = schema(tool, fields, missingValues=[{"value": "?", "label": "refused"}])
    text = "n,k,c\n-9,north,5\n1,?,1\n"
    assert not trip(tool, text, *shape).count("mrotp: row")
    assert all(column["bits"] for column in cost(tool, text.encode(), *shape)["columns"])


@pytest.mark.parametrize("match", ["exact", "equal", "subset", "superset", "partial"])
@pytest.mark.parametrize("text, allowed", [
    ("k,n\na,1\n", "exact equal subset superset partial"), ("n\n1\n2\n", "superset partial"),
    ('x,n,y,k,z\n"p,q",1,r,a,s\n,2,,b\n', "subset partial"), ("title\nx;k\n1;a\n", "partial")])
def test_fields_match(tool, match, text, allowed):
    shape = schema(tool, [DIGIT, field("k", enum=["a", "b"])], fieldsMatch=match)
    if match in allowed.split():
        trip(tool, text, *shape)
    else:
        tool("cost", *shape, input=text.encode(), code=INPUT)


def test_a_datetime_with_an_offset_or_a_fraction_keeps_its_base(tool):
    shape = schema(tool, [field("t", "datetime", "2024-01-01T00:00:00Z", "2025-01-01T00:00:00Z")])
    trip(tool, 't\n2024-03-03T06:30:00.250Z\n"2024-03-03T06:30:00-0800"\n'
               "2025-01-01T01:00:00+02:00\n", *shape)
    text = b"t\n" + b"2024-03-03T06:30:00+02:00\n" * 1000
    assert cost(tool, text, *shape)["total"] < len(text) / 2
    assert "above the maximum" in tool("cost", *shape, input=b"t\n2025-01-01T03:00:00+02:00\n",
                                       code=INPUT).err


@pytest.mark.parametrize("row", ["Total,249000,45000.10", "date,pcs,EUR", "day,count,price", *(
    f"2024-05-05,1,{cell}" for cell in ("\\N", "-", "None", "#DIV/0!", "1e-05",
                                        "0.30000000000000004"))])
def test_one_odd_row_costs_little_and_is_named(tool, row):
    _, said, total = infer(tool, SALES + row + "\n")
    assert "row 1002, column 'price'" in said and total < 1.03 * infer(tool, SALES)[2]


def test_a_units_row_under_the_header_costs_little(tool):
    total = infer(tool, SALES.replace("\n", "\ndate,pcs,EUR\n", 1))[2]
    assert total < 1.03 * infer(tool, SALES)[2]


@pytest.mark.parametrize("words, rows, listed", [
    ([f"Township number {n}" for n in range(265)], 8000, True), (["a b", "ж" * 99], 20, True),
    ([f"Township number {n}" for n in range(265)], 300, False)], ids=range(3))
def test_words_are_listed_where_that_costs_less(tool, words, rows, listed):
    text = "place,n\n" + "".join(f"{words[n % len(words)]},{n % 9}\n" for n in range(rows))
    assert ("enum" in infer(tool, text)[0]["fields"][0].get("constraints", {})) == listed


@pytest.mark.parametrize("cells, marks", [
    ("4,058 950 12,300", {"groupChar": ","}), ("1,234.5 7", {"groupChar": ","}),
    ("1.234,5 7", {"groupChar": ".", "decimalChar": ","}), ("4,058 12,300", {"decimalChar": ","}),
    ("0,058 950", {"decimalChar": ","}), ("4.058 950", {})])
def test_thousands_are_told_from_decimals(tool, cells, marks):
    found = infer(tool, "n;k\n" + "".join(f"{cell};a\n" for cell in cells.split()))[0]["fields"][0]
    assert {key: found[key] for key in found if key.endswith("Char")} == marks


def test_dates_that_fit_either_order_get_a_note(tool):
    assert "If the month is first" in infer(tool, "d,n\n03/01/2024,1\n03/12/2024,2\n")[1]
    assert "month" not in infer(tool, "d,n\n03/01/2024,1\n13/12/2024,2\n")[1]


def test_a_compressed_file_or_a_workbook_has_no_schema(tool):
    for data, said in (gzip.compress(SALES.encode()), "gzip"), (b"PK\3\4" + bytes(99), "zip"):
        result = tool("schema", input=data, code=INPUT)
        assert said in result.err and not result.stdout


@pytest.mark.parametrize("cells", [
    ["NA", *(a + b for a in "ABCDEF" for b in "GHIJK")], ["", "1", "4999999999999"],
    ["1", "4999999999999"], ["-", "1", "2"], ["0.123456789012345", "12.5"]], ids=range(5))
def test_preserve_takes_what_schema_prints(tool, cells):
    text = "v,k\n" + "".join(f"{cell},{['NA', 1, 2][n % 3]}\n" for n, cell in enumerate(cells))
    infer(tool, text, "--header-row", 1)
    message = tool.encrypt(text.encode(), "--schema", "new.json", "--preserve", "--header", "tags")
    assert tool.decrypt(message, "--header", "tags") == text.encode()
