# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What format 2's checks may cost in pad."""

import random

import pytest

from people import machine, pair

SHORT = [
    ("", ""),
    ("pay 1000 to bob", ""),
    ("pay 1000 to bob", "--secret-bases"),
    ("pay 1000 to bob", "--alphabet ascii"),
    ("123456789012345", "--alphabet digits"),
    ("AttackAtDawn\r\n", "--alphabet letters"),
    ("aBcDeFgHiJkLmN\n", "--alphabet letters"),
    (">a\nACgt\n>b\nT\n", "--alphabet dna"),
    ("NNRYacgt-.SWKM\n", "--alphabet iupac"),
    ("deadBEEF012345\n", "--alphabet hex"),
    ("MZXW6YQ=\n", "--alphabet base32"),
    ("bXJvdHAgb2s=\r\n", "--alphabet base64"),
    ("ДАВАЙТЕ\n", "--alphabet АБВГДЕЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯ"),
    ("AB12-CDE\n", "--format [A-Z]{2}[0-9]{2}-[A-Z]{3}"),
    ("2026-12-20\n", "--format [0-9]{4}-[0-9]{2}-[0-9]{2}"),
    ("07:05:30\n", "--bases 24,60,60"),
    ("999,4294967294\n", "--bases 1000,4294967295"),
    ("51090942171709\n", "--bases factorial:21 --integer"),
]


def spent(cli, text, *shape):
    before = cli.status()["send_used"]
    assert cli.decrypt(cli.encrypt(text.encode(), *shape)) == text.encode()
    return cli.status()["send_used"] - before


def test_up_to_15_bytes_spend_at_most_64(tool):
    """Not so where the shape or the layout takes long to spell out, or the bases are large."""
    cli = machine(tool)
    pair(cli, 2)
    for text, shape in SHORT:
        assert len(text.encode()) <= 15
        assert spent(cli, text, *shape.split()) <= 64, (text, shape)


@pytest.mark.native
def test_a_million_bases_spend_at_most_1_005_of_the_bound(tool):
    cli = machine(tool)
    pair(cli, 2, size="1M")
    bases = "".join(random.Random(0).choices("ACGT", k=10**6))
    text = ">one\n" + "".join(bases[at : at + 60] + "\n" for at in range(0, len(bases), 60))
    assert 250000 < spent(cli, text, "--alphabet", "dna") <= 1.005 * 250000
