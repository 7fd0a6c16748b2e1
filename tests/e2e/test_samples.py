# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Files of format 1, which every release must open. Never regenerate them: add new ones."""

from formats import Message, Pad
from harness import OPENED, ROOT

SAMPLES = ROOT / "tests/samples/format-1"


def copy_pads(cli):
    for name in ("alice.pad", "bob.pad"):
        cli.write(name, (SAMPLES / name).read_bytes())


def test_every_sample_message_opens(cli):
    copy_pads(cli)
    plaintexts = sorted(SAMPLES.glob("*.txt"))
    assert len(plaintexts) == 15
    for plain in plaintexts:
        header = plain.with_suffix(".header")
        options = ["--header", header] if header.exists() else []
        opened = cli.decrypt(plain.with_suffix(".mrotp").read_bytes(), "--burn", *options)
        assert opened == plain.read_bytes(), plain.name
    cli("decrypt", "-p", "bob.pad", SAMPLES / "opened.mrotp", code=OPENED)


def test_the_sample_pads_go_on_where_they_stood(cli):
    copy_pads(cli)
    message = cli.encrypt(b"more")
    assert Message(message).ranges()[0][0] == Pad(SAMPLES / "alice.pad").limits()[0] > 0
    assert cli.decrypt(message) == b"more"
    assert cli.decrypt(cli.encrypt(b"reply", pad="bob.pad"), pad="alice.pad") == b"reply"
