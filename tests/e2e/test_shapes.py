# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Each shape on each route: it comes back, costs what `cost` said, and can keep its look."""

import json
import re

import pytest

from formats import FORMAT, Message
from harness import VERIFY, noise

PLATE = "[A-Z]{2}[0-9]{2}-[A-Z]{3}"

# Options, plaintext, and what its preserved ciphertext looks like. They cover each digit width.
TEXTS = {
    "fasta": (
        ["--alphabet", "dna"],
        ">chr1 secret\r\nACGTac\r\ngtAC\r\n\r\n>chr2\r\nTT",
        ">sequence_1\n[ACGT]{6}\n[ACGT]{4}\n\n?>sequence_2\n[ACGT]{2}\n",
    ),
    "plates": (["--format", PLATE], "AB12-CDE\nzz99-zzz \n", f"({PLATE}\n){{2}}"),
    "300 characters": (["--alphabet", "[一-伫]"], "一丁伫\n", "[一-伫]{3}\n"),
    "numbers": (["--bases", "24,4000000000"], "7; 3999999999\n23;0\n", r"(\d\d?;\d{1,10}\n){2}"),
}
MORE_TEXTS = {
    "iupac": (["--alphabet", "iupac"], "ACGUNRY-.n\n", "[-.A-Y]{10}\n"),
    "letters": (["--alphabet", "letters"], "Hello\n  WORLD\n", "([A-Z]{5}\n){2}"),
    "digits": (["--alphabet", "digits"], "0042", r"\d{4}\n"),
    "hex": (["--alphabet", "hex"], "00DEADbeef\n", "[0-9a-f]{10}\n"),
    "base32": (["--alphabet", "base32"], "MY======\nmzxq====\n", "[A-Z2-7]{2}=+\n[A-Z2-7]{4}=+\n"),
    "base64": (["--alphabet", "base64"], "aGk=\nQQ=\n=\n", r"[\w+/]{3}=\n[\w+/]{2}=\n=\n"),
    "ascii": (["--alphabet", "ascii"], "> a b \n \n", "[ -~]{6}\n[ -~]\n"),
    "cyrillic": (["--alphabet", "АБВГДЕЁЖ"], "ЁЖ\nбеда\n", "[А-ЖЁ]{2}\n[А-ЖЁ]{4}\n"),
    "space and >": (["--alphabet", " >"], "> \n \n>\n", "[ >]{2}\n[ >]\n[ >]\n"),
    "telephone": (["--format", r"+\d{2} (\d)\t\{"], "+44 (0)\t{\n", r"\+\d\d \(\d\)\t\{\n"),
    "times": (["--bases", "24,60,60"], "07:05:30\n7:5:3\n", r"(\d\d:\d\d:\d\d\n){2}"),
    "columns": (["--bases", "9,999"], " 1   7\n 2 123\n", r"(\d (0|[1-9]\d*)\n){2}"),
    "integer": (["--bases", "factorial:60", "--integer"], f"007\n{10**80}\n", r"(\d+\n){2}"),
    "empty": (["--alphabet", "dna"], "", ""),
    "blank": (["--format", PLATE], "\n \n", "\n\n" if FORMAT == 2 else ""),
}
CASES = [pytest.param(*case, id=name) for name, case in TEXTS.items()] + [
    pytest.param(*case, id=name, marks=pytest.mark.native) for name, case in MORE_TEXTS.items()
]


def preserve(cli, data, *shape):
    return cli.encrypt(data, *shape, "--preserve", "--header", "header")


@pytest.mark.parametrize("shape, text, look", CASES)
def test_text_comes_back_and_keeps_its_look(cli, shape, text, look):
    cli.gen()
    data = text.encode()
    cost = json.loads(cli("cost", "--json", *shape, input=data).stdout)["total"]
    assert cli.decrypt(cli.encrypt(data, *shape)) == data
    ciphertext = preserve(cli, data, *shape)
    assert re.fullmatch(look, ciphertext.decode())
    assert cli.decrypt(ciphertext, "--header", "header") == data
    assert cli.status()["send_used"] == 2 * cost


@pytest.mark.parametrize("size", [0, 1030, pytest.param(600000, marks=pytest.mark.native)])
def test_secret_bases_change_no_length(cli, size):
    cli.gen("2M")
    data = noise(size)
    cost = json.loads(cli("cost", "--json", "--secret-bases", input=data).stdout)
    first, second = (cli.encrypt(data, "--secret-bases") for _ in range(2))
    assert len(first) == len(second) and cli.status()["send_used"] == 2 * cost["total"]
    assert cost["secret_bases"] == (256 if size else 2)
    assert cli.decrypt(second) == cli.decrypt(first) == data


@pytest.mark.native
def test_preserved_ciphertext_survives_being_saved(tool):
    tool.gen("2M")
    data = b">one\n" + b"ACGTAC\n" * 90000
    text = preserve(tool, data, "--alphabet", "dna").decode()
    assert len(Message(tool.read("header")).records) > 1
    for saved in [
        text.encode("utf-8-sig"),
        text.replace("\n", "\r\n").encode("utf-16"),
        text.replace("\n", "\r").encode("utf-16-be"),
        ("\n" + text.replace("\n", "\n\n")).encode(),
        text.rstrip().encode(),
    ]:
        assert tool.decrypt(saved, "--header", "header") == data


@pytest.mark.native
def test_preserved_ciphertext_is_authenticated(tool):
    tool.gen()
    data = b"AB12-CDE\nZZ99-ZZZ\n"
    good = preserve(tool, data, "--format", PLATE)
    flipped = [good[:i] + bytes([good[i] ^ 1]) + good[i + 1 :] for i in range(len(good))]
    reshaped = [good + good[:9], good[:9], good[9:] + good[:9], good + b" ", good.lower(), b""]
    for bad in flipped + reshaped:
        result = tool("decrypt", "-p", "bob.pad", "--header", "header", input=bad, code=VERIFY)
        assert not result.stdout or bad.startswith(good)
    assert tool.decrypt(good, "--header", "header") == data


@pytest.mark.native
@pytest.mark.parametrize(
    "shape, texts",
    [
        (["--alphabet", "hex"], ["1234\n", "12ab\n", "12AB\n", "ABCD\n"]),
        (["--format", "[0-9A-F]{2}-[0-9A-F]"], ["12-3\n", "12-a\n", "AB-C\n"]),
        (["--bases", "24,60,60"], ["17:25:30\n", "07:05:00\n", "7:5:0\n", "7:05:30\n"]),
        (["--bases", "24,60"], ["17,25\n17,25\n", "17,25\n07,05\n", "7,5\n17,25\n"]),
        (["--bases", "100,100", "--integer"], ["1234\n", "0001\n", "1\n"]),
    ],
    ids=lambda value: " ".join(value).replace("\n", ""),
)
def test_length_does_not_depend_on_the_symbols(tool, shape, texts):
    tool.gen()
    records = [Message(tool.encrypt(text.encode(), *shape)).records[0] for text in texts]
    assert len({(r.span, r.count, len(r.meta), len(r.body)) for r in records}) == 1
