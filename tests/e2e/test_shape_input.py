# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Text as people save it comes back, or is announced, or is refused with its place."""

import gzip
import os
import subprocess
import unicodedata
from pathlib import Path

import pytest

from harness import INPUT

pytestmark = pytest.mark.native

DNA = ["--alphabet", "dna"]
LETTERS = ["--alphabet", "letters"]
PLATES = ["--format", "[A-Z]{2}[0-9]{2}-[A-Z]{3}"]
TIMES = ["--bases", "24,60,60"]
INTEGERS = [*TIMES, "--integer"]
SAMPLES = {
    "fasta": (DNA, ">one é\nACGTAC\nGTACGT\nAC\n>two\nTT\n"),
    "cyrillic": (["--alphabet", "[А-ЯЁ]"], "ПРИВЕТ\nЁЖ\n"),
    "base32": (["--alphabet", "base32"], "MZXW6YQ=\nMY======\n"),
    "plates": (PLATES, "AB12-CDE\nZZ99-ZZZ\n"),
    "times": (TIMES, "07:05:30\n23, 59, 59\n0 0\t0\n"),
    "integers": (INTEGERS, "86399\n0\n00042\n"),
}
SAVINGS = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16BE": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16 without a BOM": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 1).encode(),
    "no last newline": lambda text: text[:-1].encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n \n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", " \t\n").encode(),
    "many trailing spaces": lambda text: (text.replace("\n", " " * 5000 + "\n") + " ").encode(),
    "no-break spaces": lambda text: text.replace("\n", "\xa0\n").encode(),
    "indented": lambda text: ("  " + text.replace("\n", "\n\t")).encode(),
    "two files joined": lambda text: 2 * text.encode("utf-8-sig"),
    "the other case": lambda text: text.swapcase().encode(),
    "both cases": lambda text: text.title().encode(),
}


def send(tool, data, shape):
    """The plaintext that arrives, and what the sender was told."""
    sent = tool("encrypt", "-p", "alice.pad", *shape, tool.write("plain", data))
    return tool.decrypt(sent.stdout), sent.err


@pytest.mark.parametrize("shape, text", SAMPLES.values(), ids=SAMPLES)
def test_every_way_of_saving_comes_back_exactly(tool, shape, text):
    tool.gen()
    for name, save in SAVINGS.items():
        assert send(tool, save(text), shape) == (save(text), ""), name


@pytest.mark.format_2
def test_numbers_from_a_spreadsheet(tool):
    tool.gen()
    data = b'"7","5","30"\r\n,,\r\n1;2;3;;\r\n"";""\r\n'
    assert send(tool, data, TIMES) == (data, "")
    kept = tool.encrypt(data, *TIMES, "--preserve", "--header", "header")
    assert kept.translate(None, b"0123456789") == b",,\n\n,,\n\n"


def test_a_description_is_any_bytes(tool):
    tool.gen()
    data = b">" + bytes(range(256)).translate(None, b"\r\n") + b"\nACGT\n>\n>\n"
    assert send(tool, data, DNA) == (data, "")


@pytest.mark.parametrize("listed", ["NFC", "NFD"])
@pytest.mark.parametrize("option, value", [("--alphabet", "céệ한"), ("--format", "[céệ한]{4}")])
def test_composed_and_decomposed_accents_are_one_letter(tool, option, value, listed):
    tool.gen()
    shape, text = [option, unicodedata.normalize(listed, value)], "cÉệ한\n" * 3
    assert send(tool, text.encode(), shape) == (text.encode(), "")
    arrived, told = send(tool, unicodedata.normalize("NFD", text).encode(), shape)
    assert arrived == text.encode() and told.count("decomposed") == 1


def test_an_alphabet_may_hold_the_accent_itself(tool):
    tool.gen()
    shape = ["--alphabet", "\u0301ae"]
    assert send(tool, "e\u0301a".encode(), shape) == ("e\u0301a".encode(), "")
    arrived, told = send(tool, "éa".encode(), shape)
    assert arrived.decode() == "e\u0301a" and "composed" in told


def test_a_case_that_cannot_come_back_is_announced(tool):
    tool.gen()
    arrived, told = send(tool, "σος\nος\n".encode(), ["--alphabet", "ΟΣ"])
    assert arrived.decode() == "σοσ\nοσ\n" and "no exact partner" in told
    assert len(told.splitlines()) == 1


@pytest.mark.parametrize(
    "shape, data, place, words",
    [
        (DNA, b"ACGT\r\nACET\r\n", (2, 3), ["'E'", "--alphabet letters"]),
        (DNA, "\ufeffAC\nGE".encode("utf-16-le"), (2, 2), ["'E'"]),
        pytest.param(DNA, b">protein\nMKVLA\n", (2, 4), ["'L'", "--alphabet protein"],
                     marks=pytest.mark.format_2),
        (DNA, b"AC>GT\n", (1, 3), ["'>'"]),
        (DNA, b"AC\0GT", (1, 3), ["U+0000", "no shape"]),
        (DNA, b"AC\x1b[2J", (1, 3), ["U+001B"]),
        (DNA, "AC\u202eGT".encode(), (1, 3), ["U+202E"]),
        (DNA, b"\xff\xfeA\0\n\0C", (2, 1), ["UTF-16", "cut short"]),
        (DNA, b"\xff\xfe>\0\0\xd8x\0", (1, 2), ["UTF-16", "damaged"]),
        (LETTERS, b"HELLO WORLD\n", (1, 6), ["' '", "--alphabet ascii"]),
        (LETTERS, b"A>HELLO\n", (1, 2), ["'>'", "--alphabet ascii"]),
        (LETTERS, "CAFE\u0301".encode(), (1, 4), ["'É'", "list all"]),
        (LETTERS, "CAFÉ\n".encode("cp1252"), (1, 4), ["0xC9", "legacy code page", "iconv"]),
        (["--alphabet", "[А-Я]"], "ДА\n".encode("cp1251"), (1, 1), ["legacy code page"]),
        (["--alphabet", "[А-Я]"], "ДАA".encode(), (1, 3), ["U+0041"]),
        (["--alphabet", "digits"], b"12ab\n", (1, 3), ["--alphabet hex"]),
        (["--alphabet", "[A-Ca]"], b"ABb\n", (1, 3), ["'b'"]),
        (["--alphabet", "base64"], b"QQ==QQ==\n", (1, 3), ["padding"]),
        (["--alphabet", "base64"], b"Q===\n", (1, 2), ["padding"]),
        (PLATES, b"AB12-CDE\nAB1X-CDE\n", (2, 4), ["'X'", "[0-9]"]),
        (PLATES, b"AB12 CDE\n", (1, 5), ["' '", "'-'"]),
        (PLATES, b"AB12-CD\n", (1, 8), ["end of the line", "[A-Z]"]),
        (PLATES, b"AB12-CDEF\n", (1, 9), ["'F'", "end of the template"]),
        (TIMES, b"7,60,30\n", (1, 3), ["60 is not below its base, 60"]),
        (TIMES, b"7,18446744073709551617,30\n", (1, 3), ["not below its base"]),
        (TIMES, b"25530\n", (1, 1), ["--integer"]),
        (TIMES, b"7,5\n", (1, 4), ["number 3 of 3"]),
        (TIMES, b"7,,30\n", (1, 3), ["','", "number 2 of 3"]),
        (TIMES, b"7 -5 30\n", (1, 3), ["'-'"]),
        (TIMES, b"7,5,30,1\n", (1, 8), ["after the last"]),
        (TIMES, "7,5,30\u037e\n".encode(), (1, 7), ["U+037E"]),
        (INTEGERS, "\u037e\n7\n".encode(), (1, 1), ["U+037E"]),
        (TIMES, b"7,5,30\n,5,30\n", (2, 1), ["','", "number 1 of 3"]),
        (TIMES, b"7" + b" " * 40 + b"5 30\n", (1, 34), ["more than 32"]),
        (TIMES, b"0" * 21 + b",5,30\n", (1, 1), ["at most 20 digits"]),
        (INTEGERS, b"1\n86400\n", (2, 1), ["not below the product"]),
        (INTEGERS, b"1,000\n", (1, 3), ["after the integer"]),
        (INTEGERS, b"-1\n", (1, 1), ["'-'"]),
        (INTEGERS, b"0" * 51, (1, 1), ["at most 50 digits"]),
    ],
)
def test_what_does_not_fit_is_named_with_its_place(tool, shape, data, place, words):
    result = tool("cost", *shape, input=data, code=INPUT)
    for word in ["line %d, column %d: " % place, *words]:
        assert word in result.err
    assert result.err.rstrip("\n").isprintable()


def test_a_regular_file_is_checked_before_any_pad_is_spent(tool):
    tool.gen()
    plain = tool.write("plain", b"ACGT\n" * 200000 + b"E")
    result = tool("encrypt", "-p", "alice.pad", *DNA, plain, code=INPUT)
    assert "line 200001, column 1" in result.err
    assert not result.stdout and tool.status()["send_used"] == 0


@pytest.mark.parametrize(
    "alphabet, path",
    [
        ("dna", "/usr/share/doc/bowtie2/examples/reference/lambda_virus.fa.gz"),
        ("dna", "/usr/share/EMBOSS/test/data/feat.fasta"),
        ("dna", "/usr/share/EMBOSS/test/data/pax6_cdna.fasta"),
        ("iupac", "/usr/share/EMBOSS/test/data/tropomyosin.fasta"),
        ("iupac", "/usr/share/EMBOSS/test/data/ambignuc.fasta"),
        ("iupac", "/usr/share/EMBOSS/test/data/ecoli6s.fasta"),
    ],
)
def test_real_sequences(tool, alphabet, path):
    if not os.path.exists(path):
        pytest.skip("NOT RUN: this needs Debian's bowtie2-examples and emboss-test")
    data = Path(path).read_bytes()
    data = gzip.decompress(data) if path.endswith(".gz") else data
    tool.gen()
    assert send(tool, data, ["--alphabet", alphabet]) == (data, "")
    if len(data) > 30000:
        assert tool.status()["send_used"] < 0.26 * len(data)
    kept = tool.encrypt(data, "--alphabet", alphabet, "--preserve", "--header", "header")
    assert kept.count(b">sequence_") == data.count(b"\n>") + 1
    assert tool.decrypt(kept, "--header", "header") == data


def peak_kib(tool, first, filler, mebibytes):
    """The most memory that scanning has taken by the time that all the input is written."""
    with tool.start("cost", *DNA, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        process.stdin.write(first)
        for _ in range(mebibytes):
            process.stdin.write(filler * 2**20)
        status = Path(f"/proc/{process.pid}/status").read_text()
    assert process.returncode == 0
    return int(status.split("VmHWM:")[1].split()[0])


@pytest.mark.parametrize(
    "first, filler, mebibytes",
    [(b"", b"A", 1024), (b">", b"x", 1024), (b"A", b" ", 64), (b"", b"\n", 16)],
    ids=["line", "description", "trailing spaces", "blank lines"],
)
def test_memory_does_not_grow_with_a_line(tool, first, filler, mebibytes):
    assert peak_kib(tool, first, filler, mebibytes) < peak_kib(tool, first, filler, 2) + 1024
