# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""FASTA as it is published: gaps, proteins and dialects, and what a format 1 pad says to them."""

import gzip
import random
import re
from pathlib import Path

import pytest

from harness import INPUT

pytestmark = [pytest.mark.native, pytest.mark.format_2]

KEEP = ["--preserve", "--header", "header"]
NEW = {
    "gaps": ("dna", b">chr\nNNNNNNACGT\nacgtnnnnAC\nGTRAC--GTA\n"),
    "U in DNA": ("dna", b"ACGUACGT\n"),
    "T in RNA": ("rna", b">r\nACGUTacgu\n"),
    "protein": ("protein", b">p1 made up\nMKLVEFQP*\n>p2\nBZXJUO-.~mk\n"),
    "a listed alphabet": ("ACGU", b">r\n;c\nACGU\n"),
    "beyond ASCII": ("[А-Я]", ">имя\nДА\n".encode()),
    "comments": ("dna", b";made by hand\r\n# and more\r\n>a\x01b\r\n;\xff\r\nACGT\r\n\r\n"),
    "a long comment": ("iupac", b";" + b">;" * 200000 + b"\nACGT"),
    "groups": ("iupac", b">g\nACGTACGTAC GTACGTACGT\tAC \n"),
    "numbers before": ("dna", b">g\n        1 acgtacgtac gtacgtacgt\n       21 ac\n"),
    "numbers after": ("dna", b">e\n     acgtacgtac gtacgtacgt        20\n     ac      22"),
}


def bases(count):
    return bytes(random.Random(count).choices(b"ACGT", k=count))


def wrapped(sequence):
    return b"".join(sequence[at:at + 60] + b"\n" for at in range(0, len(sequence), 60))


def spent(tool, data, alphabet):
    before = tool.status()["send_used"]
    assert tool.decrypt(tool.encrypt(data, "--alphabet", alphabet)) == data
    return tool.status()["send_used"] - before


@pytest.mark.parametrize("alphabet, data", NEW.values(), ids=NEW)
def test_dialects_come_back_exactly(tool, alphabet, data):
    tool.gen("2M")
    spent(tool, data, alphabet)
    kept = tool.encrypt(data, "--alphabet", alphabet, *KEEP)
    assert len(kept.splitlines()) == len(data.splitlines())
    assert tool.decrypt(kept, "--header", "header") == data


@pytest.mark.parametrize("alphabet, data", NEW.values(), ids=NEW)
def test_a_format_1_pad_says_what_they_need(tool, alphabet, data):
    tool("gen", "--size", "1M", "--pad-format", "1", "alice.pad", "bob.pad")
    code = 7 if alphabet in ("rna", "protein") else INPUT
    result = tool("encrypt", "-p", "alice.pad", "--alphabet", alphabet, input=data, code=code)
    assert "a pad of format 2" in result.err and tool.status()["send_used"] == 0


def test_a_gap_costs_what_bases_do(tool):
    tool.gen()
    assert spent(tool, b">chr\n" + wrapped(b"N" * 60 + bases(20000)), "dna") <= 5300


def test_gaps_may_cross_records_and_fill_them(tool):
    tool.gen()
    sequence = bases(2**18 - 1) + b"N" * 300000 + b"n" * 300000 + bases(999) + b"R"
    assert spent(tool, wrapped(sequence), "dna") < 0.251 * len(sequence)


def test_the_most_runs_fit_a_record(tool):
    tool.gen()
    spent(tool, b"ACGTACGTACGTACGN" * 2**15, "dna")


def test_preserved_ciphertext_shows_no_gap(tool):
    tool.gen()
    kept = tool.encrypt(wrapped(b"N" * 600), "--alphabet", "dna", *KEEP)
    assert re.fullmatch(b"([ACGT]{60}\n){10}", kept) and set(kept) == set(b"ACGT\n")


@pytest.mark.parametrize(
    "data, advice",
    [
        (b">p\nMKLVEFQP*\n", "protein"),
        (b">p\nMKVDHSTRWYN\n", "protein"),
        (wrapped(bases(600).replace(b"T", b"U")), "rna"),
        (b"NR" * 2**18, "iupac"),
        (b">quality\n40 40 38\n", "ascii"),
        (b"AC1GT\n", "ascii"),
        (b"ACGT 4 ACGT\n", "ascii"),
    ],
    ids=range(7),
)
def test_dna_refuses_what_is_not_dna(tool, data, advice):
    assert advice in tool("cost", "--alphabet", "dna", input=data, code=INPUT).err


def test_nine_in_ten_real_files_fit(tool):
    folders = [Path("/usr/share/EMBOSS/test"), Path("/usr/share/doc/bowtie2/examples")]
    if not all(folder.exists() for folder in folders):
        pytest.skip("needs Debian's bowtie2-examples and emboss-test")
    paths = [path for folder in folders for path in folder.rglob("*")]
    paths = [path for path in paths if re.search(r"\.(fa|fasta|pep)(\.gz)?$", path.name)]
    tool.gen("16M")
    fitted = 0
    for path in paths:
        data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        for alphabet in ("dna", "iupac", "protein"):
            sent = tool("encrypt", "-p", "alice.pad", "--alphabet", alphabet, input=data, code=None)
            if not sent.returncode:
                assert tool.decrypt(sent.stdout) == data, path
                fitted += 1
                break
    assert fitted >= 0.9 * len(paths) > 30
