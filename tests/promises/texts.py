# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Plaintexts for each shape. A new shape is one function and one row in SHAPES."""

import json
import string
from dataclasses import dataclass, field

RECORD = 256 << 10
# The rows of the tables below that fill one record.
RECORD_ROWS = 4096
# A stretch of plaintext this long does not turn up in a ciphertext by chance.
TELLING = 14


@dataclass
class Text:
    options: list  # that give its shape
    lines: list  # a live sender may pause after any of these
    symbols: int  # as --hide-length counts them
    schema: object = None  # the JSON for --schema, or INFER
    header_row: int = 0
    agreed: bool = False
    packaged: bool = False  # its schema is one of a package's
    secrets: list = field(default_factory=list)  # what no ciphertext may show, besides the lines
    odd: bool = False  # it has layout that the size of its message may show, with a note
    filled: bool = False  # its numbers are filled with zeros
    fits: bool = True  # None: that depends on a guess at its schema

    def __post_init__(self):
        self.inferred = self.schema == INFER
        self.data = b"".join(self.lines)
        some = [line.strip()[-64:] for line in self.lines[:3] + self.lines[-1:]]
        self.secrets = [each for each in self.secrets + some if len(each) >= TELLING]


INFER = "infer"


def word(random, alphabet, length):
    return "".join(random.choices(alphabet, k=length))


def plain(random, rows, **_):
    if rows == "long":
        # The first piece is enough for a sender to be sure of one whole record.
        lines = [random.randbytes(RECORD + (70 << 10)), random.randbytes(500)]
    else:
        lines = [random.randbytes(125 if rows > 1 else 15) for _ in range(rows)]
    return Text([], lines, sum(map(len, lines)))


def secret_bases(random, rows, **_):
    lines = [random.randbytes(40) for _ in range(count(rows))]
    return Text(["--secret-bases"], lines, 40 * len(lines))


def count(rows):
    return 200 if rows == "long" else rows


def lines_of(options, symbols, line, title=lambda random: ""):
    def make(random, rows, **_):
        lines = [line(random) + "\n" for _ in range(count(rows))]
        first = title(random) if lines else ""
        lines[:1] = [first + each for each in lines[:1]]
        return Text(options, [each.encode() for each in lines], symbols * len(lines),
                    secrets=[first[1:].strip().encode()])

    return make


def misfit(random, rows, **_):
    lines = [word(random, string.digits, 30).encode() + b"\n" for _ in range(count(rows))]
    return Text(["--alphabet", "digits"], [*lines, b"12x\n"], 30 * len(lines), fits=False)


SCHEMA = json.dumps({"fields": [
    {"name": "name", "type": "string"},
    {"name": "born", "type": "date",
     "constraints": {"required": True, "minimum": "1950-01-01", "maximum": "1999-12-31"}},
    {"name": "change", "type": "integer",
     "constraints": {"required": True, "minimum": -50, "maximum": 50}},
]})
HEADER = "name,born,change"

# Each takes the rows, and gives the header and the rows as some program saves them.
FORMS = {
    "plain": lambda rows: (HEADER, rows),
    "no header": lambda rows: (None, rows),
    "empty last line": lambda rows: (HEADER, [*rows[:-1], rows[-1] + "\n"]),
    "title": lambda rows: ("Staff list\n\n" + HEADER, rows),
    "rows end in a comma": lambda rows: (HEADER, [row + "," for row in rows]),
    "header ends in a comma": lambda rows: (HEADER + ",", rows),
    "row names": lambda rows: (HEADER, [f"{n},{row}" for n, row in enumerate(rows, 1)]),
    "ragged": lambda rows: (HEADER, [row + ",x" * (n % 3 == 2) for n, row in enumerate(rows)]),
}
EVEN_FORMS = ("plain", "no header")
NUMBERS = ["%d", "%03d", "%+d", "%+04d"]


def table(schema):
    def make(random, rows, form, numbers):
        names = [word(random, string.ascii_lowercase, TELLING).title()
                 for _ in range(RECORD_ROWS if rows == "long" else max(rows, 1))]
        negative = random.choice([0, 0.1, 0.5])
        header, lines = FORMS[form]([
            f"{name},{random.randrange(1950, 2000)}-{random.randrange(1, 13):02}-"
            f"{random.randrange(1, 29):02},"
            + numbers % (random.randrange(1, 51) * (-1 if random.random() < negative else 1))
            for name in names])
        lines[0] = f"{header}\n{lines[0]}" if header else lines[0]
        sure = form in (*EVEN_FORMS, "empty last line")
        return Text([], [f"{line}\n".encode() for line in lines], len(names), schema,
                    header_row=header.count("\n") + 1 if header else 0,
                    secrets=[name.encode() for name in names[:3] + names[-1:]],
                    odd=form not in EVEN_FORMS, filled="0" in numbers, fits=sure or None)

    return make


SHAPES = {
    "bytes": plain,
    "digits": lines_of(["--alphabet", "digits"], 30, lambda r: word(r, string.digits, 30)),
    "fasta": lines_of(["--alphabet", "dna"], 60, lambda r: word(r, "ACGT", 60),
                      lambda r: f">{word(r, string.ascii_lowercase, 20)}\n"),
    "template": lines_of(["--format", r"[A-Z]{9}-\d{8}"], 17, lambda r: (
        f"{word(r, string.ascii_uppercase, 9)}-{word(r, string.digits, 8)}")),
    "numbers": lines_of(["--bases", "99991,99991,99991"], 3, lambda r: ",".join(
        str(r.randrange(10000, 99991)) for _ in range(3))),
    "integer": lines_of(["--bases", "factorial:20", "--integer"], 19,
                        lambda r: str(r.randrange(10**17, 10**18))),
    "secret bases": secret_bases,
    "misfit": misfit,
    "table": table(SCHEMA),
    "inferred": table(INFER),
}

# The options of an action that makes a text.
TEXT = {
    "shape": ["bytes"] * 7 + list(SHAPES) + ["table", "inferred", "inferred"],
    "rows": [3, 3, 3, 1, 1, 0, 6, 6, 40, 40, "long"],
    "form": ["plain", *FORMS],
    "numbers": NUMBERS,
    "agreed": [None, None, True],
    "packaged": [None, None, True],
}


def make_text(world, shape, rows, form, numbers, agreed=None, packaged=None):
    text = SHAPES[shape](world.random, rows, form=form, numbers=numbers)
    text.agreed, text.packaged = agreed, packaged
    return text


def schema_words(world, text, option="--schema"):
    if not text.packaged:
        return [option, world.write("{}.json", text.schema.encode())]
    package = {"resources": [{"name": name, "schema": json.loads(schema)}
                             for name, schema in (("other", SCHEMA), ("this", text.schema))]}
    return [option, world.write("{}.json", json.dumps(package).encode()), "--resource", "this"]
