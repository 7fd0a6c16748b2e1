# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Each release's pads, messages and programs work with today's userspace, and the reverse."""

import shutil
import subprocess

import pytest

from formats import Message, assert_disjoint
from harness import BUILD, OPENED, PAD, Cli, noise
from release import RELEASES
from versions import commands, gen_by_the_release, gen_for, require

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=str)

# Every shape that release 1.0 has. A later shape does not belong here.
TEXTS = {
    "dna": (["--alphabet", "dna"], ">chr1 secret\r\nACGTac\r\ngtAC\r\n\r\n>chr2\r\nTT"),
    "iupac": (["--alphabet", "iupac"], "ACGUNRY-.n\n"),
    "letters": (["--alphabet", "letters"], "Hello\n  WORLD\n"),
    "digits": (["--alphabet", "digits"], "0042"),
    "hex": (["--alphabet", "hex"], "00DEADbeef\n"),
    "base32": (["--alphabet", "base32"], "MY======\nmzxq====\n"),
    "base64": (["--alphabet", "base64"], "aGk=\nQQ==\n"),
    "ascii": (["--alphabet", "ascii"], "> a b \n \n"),
    "cyrillic": (["--alphabet", "АБВГДЕЁЖ"], "ЁЖ\nбеда\n"),
    "wide": (["--alphabet", "[一-伫]"], "一丁伫\n"),
    "template": (["--format", "[A-Z]{2}[0-9]{2}-[A-Z]{3}"], "AB12-CDE\nzz99-zzz \n"),
    "times": (["--bases", "24,60,60"], "07:05:30\n7:5:3\n"),
    "numbers": (["--bases", "24,4000000000"], "7; 3999999999\n23;0\n"),
    "integer": (["--bases", "factorial:60", "--integer"], f"007\n{10**80}\n"),
}
SHAPES = {name: (shape, text.encode()) for name, (shape, text) in TEXTS.items()} | {
    "empty": ([], b""),
    "bytes": ([], noise(600000)),
    "secret": (["--secret-bases"], noise(1030)),
    "utf16": (["--alphabet", "letters"], "Hello\r\n".encode("utf-16")),
    "long": (["--alphabet", "letters"], b"ATTACKATDAWN\n" * 50000),
}


@pytest.fixture(params=["from the release", "to the release"])
def ends(request, scratch, release):
    """A sender who has made a pair of pads, and a receiver with the other version."""
    old, today = commands(release, scratch)
    if request.param == "from the release":
        gen_by_the_release(old)
        return old, today
    gen_for(release, today)
    return today, old


@pytest.mark.parametrize("armor", [[], ["--armor"]], ids=["binary", "armor"])
@pytest.mark.parametrize("name", SHAPES)
def test_a_message_opens_once(ends, name, armor):
    (sender, receiver), (shape, data) = ends, SHAPES[name]
    message = sender.encrypt(data, *shape, *armor)
    assert receiver.decrypt(message, "--burn") == data
    for cli in ends:
        cli("decrypt", "-p", "bob.pad", input=message, code=OPENED)


@pytest.mark.parametrize("name", TEXTS)
def test_preserved_ciphertext_opens(ends, name):
    (sender, receiver), (shape, data) = ends, SHAPES[name]
    ciphertext = sender.encrypt(data, *shape, "--preserve", "--header", "header")
    assert receiver.decrypt(ciphertext, "--header", "header") == data


def test_the_versions_take_turns_on_one_pad(ends):
    messages = [ends[n % 2].encrypt(b"letter %d" % n) for n in range(6)]
    assert_disjoint([span for message in messages for span in Message(message).ranges()])
    for n, reader in ((4, 0), (1, 1), (0, 1), (5, 0)):
        assert ends[reader].decrypt(messages[n], "--burn") == b"letter %d" % n
    for pad in ("alice.pad", "bob.pad"):
        first, second = (cli.status(pad) for cli in ends)
        for field in ("send_used", "receive_ranges"):
            assert first[field] == second[field]


def test_one_versions_mark_stops_an_old_copy_in_the_other(ends):
    first, second = ends
    shutil.copy(first.dir / "alice.pad", first.dir / "copy.pad")
    first.encrypt(b"sent")
    assert "old copy" in second("encrypt", "-p", "copy.pad", code=PAD).err


def test_the_releases_example_runs_on_todays_library(tool, release):
    require(release)
    env = {**tool.env, "LD_LIBRARY_PATH": str(BUILD), "LD_BIND_NOW": "1"}
    assert f"=> {BUILD}/libmrotp.so.1 " in subprocess.check_output(["ldd", release.example],
                                                                   env=env, text=True)
    assert subprocess.check_output([release.example], input=b"GATTACA\n", env=env,
                                   cwd=tool.dir) == b"GATTACA\n"


def test_a_program_that_calls_all_of_1_0_does_the_same_on_todays_library(scratch, release):
    require(release)
    printed = []
    for libraries in release.library.parent, BUILD:
        (directory := scratch / str(len(printed))).mkdir()
        client = Cli(directory, None, release.client)
        client.env.update(LD_LIBRARY_PATH=str(libraries), LD_BIND_NOW="1")
        client.write("text", b"GATTACA\n")
        with open(directory / client.write("key", noise(20000)), "rb") as key:
            printed.append(client(stdin=key).stdout.decode())
        assert client.read("back") == b"GATTACA\n"
    assert printed[0] == printed[1] and "mrotp_burn(bob, receipt, &report): 0" in printed[0]
