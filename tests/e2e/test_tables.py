# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""--schema and `mrotp schema`. tests/unit/shape_tables.c has the properties on random tables."""

import csv
import io
import json
import math
import statistics

import pytest

from harness import INPUT, PAD, USAGE
from tables import SEATTLE, VEGA, cost, field, needs_vega, schema, tenths, valid_rows, weather

pytestmark = pytest.mark.format_2
TOWNS = [field("Größe", "number", 0, 5000, {"decimals": 1}, required=False),
         field("day", "date", "2020-01-01", "2029-12-31"),
         field("town", enum=["Zürich", "Bern, BE", 'two\n"lines"'])]
PLAIN = ('Größe,day,town\n12.5,2024-02-29,Zürich\n,2020-01-01,"Bern, BE"\n'
         '4000.0,2029-12-31,"two\n""lines"""\n')
GERMAN = PLAIN.replace(", ", "\0").replace(",", ";").replace(".", ",")
GERMAN = GERMAN.replace('"Bern\0BE"', "Bern, BE")


def rewritten(order=(0, 1, 2), **dialect):
    out = io.StringIO()
    rows = csv.reader(io.StringIO(PLAIN))
    csv.writer(out, **dialect).writerows([row[i] for i in order] for row in rows)
    return out.getvalue()


EVEN = {
    "semicolons and decimal commas": GERMAN.encode(),
    "tabs and CRLF": rewritten(delimiter="\t").encode(),
    "all quoted": rewritten(quoting=csv.QUOTE_ALL).encode(),
    "another order": rewritten((2, 0, 1), lineterminator="\r").encode(),
    "capitals": PLAIN.replace("Größe,day,town", "GRÖSSE, Day, TOWN").encode(),
    "BOM": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16BE without a BOM": PLAIN.encode("utf-16-be"),
    "Windows-1252": PLAIN.encode("cp1252"),
    "Mac Roman": PLAIN.encode("mac-roman"),
    "sep=": b"sep=;\n" + GERMAN.encode(),
    "NA": PLAIN.replace("\n,", "\nNA,").encode(),
    "no last newline": PLAIN[:-1].encode(),
    "an empty last row": PLAIN.encode() + b",,\n",
    "no header": PLAIN.partition("\n")[2].encode(),
    "slashes and no trailing zeros": PLAIN.replace("-", "/").replace(".0", "").encode(),
}
UNEVEN = {
    "a title": "Measurements of the year, as of Monday morning,,\n\n" + PLAIN,
    "more zeros": PLAIN.replace("12.5", "012.50"),
    "an exponent": PLAIN.replace("4000.0", "4e3"),
    "blanks": PLAIN.replace("12.5", "  12.5 "),
    "a negative zero": PLAIN.replace("12.5", "-0.0"),
    "a cell too many": PLAIN.replace("Zürich", "Zürich,see below"),
}


def round_trip(tool, data, *options):
    """Returns the sender's notes."""
    sent = tool("encrypt", "-p", "alice.pad", *options, input=data)
    assert tool.decrypt(sent.stdout) == data
    return sent.err


def inferred(tool, data):
    result = tool("schema", input=data)
    assert "hint at these ranges" in result.err
    return "--schema", tool.write("schema.json", result.stdout)


def test_a_table_comes_back_on_each_route(cli):
    cli.gen()
    assert not round_trip(cli, weather(9000), *schema(cli, SEATTLE))


@needs_vega
def test_seattle_spends_at_most_9800_bytes_and_so_do_any_1461_rows(tool):
    tool.gen()
    real, option = (VEGA / "seattle-weather.csv").read_bytes(), schema(tool, SEATTLE)
    planned = cost(tool, real, *option)
    assert not round_trip(tool, real, *option)
    assert math.ceil(planned["bound_bits"] / 8) == 9143
    assert tool.status()["send_used"] == planned["total"] <= 9800
    assert cost(tool, weather(1461), *option) == planned


@needs_vega
def test_real_tables_come_back_under_their_own_schemas_at_a_third_of_their_size(tool):
    tool.gen()
    shares = []
    for path in VEGA.glob("*.csv"):
        data = path.read_bytes()
        option = inferred(tool, data)
        round_trip(tool, data, *option)
        shares.append(cost(tool, data, *option)["total"] / len(data))
    assert len(shares) >= 7 and statistics.median(shares) <= 0.35


@pytest.mark.native
@pytest.mark.parametrize("habit", [*EVEN, *UNEVEN])
def test_tables_as_people_save_them(tool, habit):
    tool.gen("64K")
    data, option = EVEN.get(habit) or UNEVEN[habit].encode(), schema(tool, TOWNS)
    note = round_trip(tool, data, *option)
    if habit in EVEN:
        assert not note and cost(tool, data, *option) == cost(tool, PLAIN.encode(), *option)
    else:
        assert "kept exactly" in note
    round_trip(tool, data, *inferred(tool, data))


@pytest.mark.parametrize("encoding", ["cp1251", "koi8-r", "cp932"])
def test_other_code_pages(tool, encoding):
    tool.gen("64K")
    option = schema(tool, [field("город", enum=["Москва", "Тверь"]), field("n", "integer", 0, 9)])
    round_trip(tool, "Город;n\nМосква;1\nТверь;2\n".encode(encoding), *option)


@pytest.mark.native
@pytest.mark.parametrize("data", [
    b"", b"\n\n", b"a", b"a,a,A,\n1,2,3,\n", b'a,b\n"open,1\n2,3\n', b"a,b,c\n1\n1,2,3,4\n",
    b"x\n1,5\n\n2\n", bytes(range(256)) * 3, b"n\n" + b"9" * 40 + b"\n1\n"], ids=range(9))
def test_any_file_comes_back_under_its_own_schema(tool, data):
    tool.gen("64K")
    round_trip(tool, data, *inferred(tool, data))


def test_inference_finds_types_formats_sets_and_round_ranges(tool):
    rows = ["13.02.2021;-3,25;17;b;TRUE;01234;some", "01.12.2022;41,5;NA;a;FALSE;98765;words"] * 2
    data = "\n".join(["Title;;;;;;", "d;x;n;s;b;zip;t", *rows, "01.01.2021;0;230;a;TRUE;00001;c"])
    assert json.loads(tool("schema", input=data.encode()).stdout) == {"fields": [
        field("d", "date", "01.01.2021", "31.12.2022", {"format": "%d.%m.%Y"}),
        field("x", "number", -10, 50, {"decimals": 2, "decimalChar": ","}),
        {"name": "n", "type": "integer", "constraints": {"minimum": 0, "maximum": 300}},
        field("s", enum=["a", "b"]), field("b", "boolean"), field("zip", pattern="[0-9]{5}"),
        {"name": "t", "type": "string"}], "missingValues": ["", "NA"]}


def test_cost_shows_the_bits_of_each_column(tool):
    option = schema(tool, [field("n", "integer", 1, 255, required=False), field("t")])
    assert cost(tool, b"", *option)["columns"] == [
        {"name": "n", "bits": 8}, {"name": "t", "bits": None}]
    assert tool("cost", *option).stdout.endswith(b"    8.00  n\n   bytes  t\n")


@pytest.mark.native
@pytest.mark.parametrize("row, error", [
    ("2012-01-01,0,50.1,0,0,sun", "column 'temp_max': '50.1' is above the maximum, 50.0; "),
    ("2012-01-01,0,0,-30.1,0,sun", "column 'temp_min': '-30.1' is below the minimum, -30.0; "),
    ("2016-01-01,0,0,0,0,sun", "column 'date': '2016-01-01' is above the maximum, 2015-12-31; "),
    ("2013-02-29,0,0,0,0,sun", "column 'date': '2013-02-29' is not a real date"),
    ("2012-01-01,0.25,0,0,0,sun", "column 'precipitation': '0.25' has more than the 1 decimals"),
    ("2012-01-01,0,0,0,calm,sun", "column 'wind': 'calm' is not a number"),
    ("2012-01-01,0,0,0,NA,sun", "column 'wind': 'NA' is a missing value"),
    ("2012-01-01,0,0,0,0,hail", "column 'weather': 'hail' is not among"),
    ("2012-01-01,0,0", "column 'temp_min': the row ends after 3 of 6 cells"),
    ("2012-01-01," + "0" * 300_000, "column 2: the row passes 256 KiB")], ids=range(10))
def test_a_misfit_is_named_before_any_pad_is_spent(tool, row, error):
    tool.gen("256K")
    table = tool.write("table.csv", weather(6000) + row.encode() + b"\n")
    result = tool("encrypt", "-p", "alice.pad", *schema(tool, SEATTLE), table, code=INPUT)
    assert f"row 6002, {error}" in result.err
    assert not result.stdout and not tool.status()["send_used"]


def test_a_wrong_header_or_damaged_text_is_named(tool):
    option = schema(tool, TOWNS)
    for data, error in [(PLAIN.replace("day", "date").encode(), "header has no column 'day'"),
                        (PLAIN.replace("town", "town,x").encode(), "no field for 'x'"),
                        (PLAIN.encode("utf-16") + b"\x00\xd8", "row 5: the UTF-16 text is dam")]:
        assert error in tool("cost", *option, input=data, code=INPUT).err


@pytest.mark.native
@pytest.mark.parametrize("fields, error", [
    ([], 'it needs "fields"'),
    ([{}], 'field number 1 has no "name"'),
    ([field("a", "float")], "field 'a': 'float' is not a type"),
    ([field("a", "integer", 2, 1)], "field 'a': no value lies between"),
    ([field("a", "date", "2012-02-30", "2013-01-01")], "field 'a': its minimum is not a real"),
    ([field("a", enum=["x", "x"])], "field 'a': a value is listed twice"),
    ([field("a", enum=[str(i) for i in range(30_000)])], "pass 96 KiB"),
    ([field("a", pattern="[0-9]{4000}")] * 2, "more than 4096 digits"),
    ([field("a")] * 1025, "a table may have 1024"),
    ([field("a" * 40_000)], "the names together pass 32 KiB"),
    ([field("a" * 2_000_000)], "larger than 1024 KiB")], ids=range(11))
def test_a_bad_schema_is_refused(tool, fields, error):
    assert error in tool("cost", *schema(tool, fields), code=USAGE).err


@pytest.mark.native
def test_tables_at_the_limits_come_back(tool):
    tool.gen("16M")
    names = [f"{i:032}" for i in range(1024)]
    fields = [field(name, enum=[name * 2, "b"]) for name in names[1:]] + [field(names[0])]
    rows = [",".join(["t" * size] + ["b"] * 1023) for size in (120_000, 260_000, 260_000, 0)]
    data = "\n".join([",".join(names), *rows]).encode()
    round_trip(tool, data, *schema(tool, fields))
    round_trip(tool, data, *schema(tool, fields), "--hide-length", 100)


@pytest.mark.native
def test_mixed_columns_leave_room_in_a_record_for_the_longest_row(tool):
    tool.gen("16M")
    fields = [field(f"n{i}", "integer", -9, 9, {"mixedSpelling": True}) for i in range(1000)]
    option = schema(tool, [field("u"), *fields])
    rows = ["u" * size + (",-1", ",01")[i % 2] * 1000 + "\n"
            for i, size in enumerate([*[7000] * 24, 258_000] * 2)]
    round_trip(tool, "".join(rows).encode(), *option, "--hide-length", 100)


def test_a_table_needs_format_2(tool):
    tool("gen", "--size", "64K", "--pad-format", 1, "alice.pad", "bob.pad")
    result = tool("encrypt", "-p", "alice.pad", *schema(tool, SEATTLE), input=weather(1), code=PAD)
    assert "format 2" in result.err


def test_hide_length_counts_rows(tool):
    tool.gen()
    option = *schema(tool, SEATTLE), "--hide-length", 100
    sizes = [len(tool.encrypt(weather(rows), *option)) for rows in (0, 37, 100, 101)]
    assert sizes[0] == sizes[1] == sizes[2] < sizes[3]
    assert not round_trip(tool, weather(37), *option)


EVERY_TYPE = {
    "2024-02-29": field("day", "date", "1999-01-01", "2030-06-30"),
    "23:59:01": field("time", "time", "08:00:00", "23:59:59", required=False),
    "2020-01-01T00:00:00Z": field("at", "datetime", "1900-01-01T00:00:00Z", "2099-12-31T23:59:59Z"),
    "01/02/2003": field("us", "date", "01/01/2000", "12/31/2009", {"format": "%m/%d/%Y"}),
    "1984": field("year", "year", 1900, 2100),
    "-7": field("wide", "integer", -5_000_000_000, 4_999_999_999),
    '"-1,5"': field("x", "number", -2, 2, {"decimals": 2, "decimalChar": ","}, required=False),
    "0.50": field("half", "number", enum=[0.5, 1, -2.25]),
    "no": field("ok", "boolean", own={"trueValues": ["yes", "y"], "falseValues": ["no"]}),
    '"a,""b"': field("set, quoted", enum=['a,"b', "c"], required=False),
    "AB-12": field("plate", pattern="^[A-Z]{2}-[0-9]{2}$", required=False),
    "f" * 32: field("hash", pattern="[0-9a-f]{32}"),
    "=SECRET()": field("note", minLength=3, maxLength=40, unique=True),
}


def preserved(tool, data, *options):
    """Returns the ciphertext's rows, once it has opened."""
    tool.gen()
    tool("encrypt", "-p", "alice.pad", *options, "--preserve", "--header", "tags", "-o", "out.csv",
         input=data)
    cipher = tool.read("out.csv")
    assert tool.decrypt(cipher.replace(b"\n", b"\r\n"), "--header", "tags") == data
    return list(csv.reader(io.StringIO(cipher.decode())))


@pytest.mark.slow
@pytest.mark.native
def test_preserved_ciphertext_is_valid_by_an_outside_validator(tool):
    fields = list(EVERY_TYPE.values())
    data = (",".join(EVERY_TYPE) + "\n").encode() * 3000
    rows = preserved(tool, data, *schema(tool, fields))
    assert rows[0] == [column["name"] for column in fields]
    assert [row[-1] for row in rows[1:]] == [f"x{i:02}" for i in range(1, 3001)]
    assert len({row[0] for row in rows}) > 2000
    for cell in (cell for row in rows for cell in row if cell[:1] in tuple("=+-@\t\r")):
        assert float(cell.replace(",", ".")) < 0
    assert valid_rows(tool.dir / "out.csv", tool.dir / "schema.json") == 3000


def test_a_table_of_text_alone_is_preserved(tool):
    assert len(preserved(tool, b"t\n" + b"secret\n" * 50, *schema(tool, [field("t")]))) == 51
    assert b"secret" not in tool.read("out.csv") + tool.read("tags")


@pytest.mark.native
@pytest.mark.parametrize("column, why", [
    (field("c", enum=["a", "=1+1"]), "formula"),
    (field("c", enum=["a", "b; @x"]), "formula"),
    (field("c", pattern="[+0-9][0-9]"), "formula"),
    (field("@c"), "formula"),
    (field("c", "number"), "no range"),
    (field("c", pattern="a+"), "not a template"),
    (field("c", own={"format": "email"}), "format"),
    (tenths("c", 0, 1, unique=True), "unique"),
    (field("c", "integer", 0, 2**32 + 14), "too wide"),
    (field("c", pattern="[0-9a-f]{32}", required=False), "too long"),
    (field("c", "integer", 0, 5, enum=[1, 2, 9]), "keep only the"),
    (field("c"), "placeholder"),
    (field("c", pattern="[A-Z]{2}"), "missingValues")], ids=range(13))
def test_preserve_refuses_a_column_by_name(tool, column, why):
    tool.gen("64K")
    markers = ["", "x1" if why == "placeholder" else "NA"]
    option = schema(tool, [field("n", "integer", 0, 9), column], missingValues=markers)
    result = tool("encrypt", "-p", "alice.pad", *option, "--preserve", "--header", "h", code=USAGE)
    assert f"column '{column['name']}'" in result.err and why in result.err
    assert not tool.status()["send_used"]
