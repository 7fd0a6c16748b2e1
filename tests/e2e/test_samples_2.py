# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Files of format 2, which every release must open. Never regenerate them: add new ones."""

import pytest

from formats import PAGE, Message, Pad, poly1305, record_check, subtract
from harness import OPENED, ROOT
from people import machine, send, start_of

SAMPLES = ROOT / "tests/samples/format-2"


def with_pads(cli):
    for name in ("alice.pad", "bob.pad"):
        (cli.dir / cli.write(name, (SAMPLES / name).read_bytes())).chmod(0o600)
    return machine(cli)


def test_every_sample_message_opens(cli):
    cli, plaintexts = with_pads(cli), sorted(SAMPLES.glob("*.txt"))
    assert len(plaintexts) == 16
    for plain in plaintexts:
        header = plain.with_suffix(".header")
        options = ["--header", header] if header.exists() else []
        opened = cli.decrypt(plain.with_suffix(".mrotp").read_bytes(), "--burn", *options)
        assert opened == plain.read_bytes(), plain.name
    result = cli("decrypt", "-p", "bob.pad", SAMPLES / "opened.mrotp", code=OPENED)
    assert "already opened" in result.err


def test_every_sample_of_the_new_layouts_opens(tool):
    folder = SAMPLES / "sequences"
    (tool.dir / tool.write("bob.pad", (folder / "bob.pad").read_bytes())).chmod(0o600)
    cli = machine(tool)
    for name in ("runs", "protein", "rna", "crossed", "rows"):
        options = ["--header", folder / "rows.header"] if name == "rows" else []
        opened = cli.decrypt((folder / f"{name}.mrotp").read_bytes(), *options)
        assert opened == (folder / f"{name}.txt").read_bytes(), name


def test_the_sample_pads_go_on_where_they_stood(tool):
    cli = with_pads(tool)
    for sender, receiver in [("alice.pad", "bob.pad"), ("bob.pad", "alice.pad")]:
        cli("check", "-p", sender)
        result = send(cli, b"more", sender)
        assert "may be a copy" in result.err
        assert start_of(result.stdout) == Pad(SAMPLES / sender).limits()[0] > 0
        assert cli.decrypt(result.stdout, pad=receiver) == b"more"


@pytest.mark.parametrize("name", ["bytes", "crossing", "later"])
def test_a_message_is_read_by_hand(name):
    bob, message = Pad(SAMPLES / "bob.pad"), Message((SAMPLES / f"{name}.mrotp").read_bytes())
    (record,) = message.records
    assert (bob.format, message.header[8:10], message.header[12:]) == (2, b"\2\0", bob.id)

    page, key = record.offset // PAGE, bob.tag_key(0, record.offset)
    key_sum = int.from_bytes(bob.read(bob.key_at(0, page) + 16, 8), "little")
    assert key_sum == bob.sum_of(0, (1 << 40) + page, key)
    start = page * PAGE or Message((SAMPLES / "opened.mrotp").read_bytes()).ranges()[0][1]
    page_sum = int.from_bytes(bob.read(bob.sum_at(0, page), 8), "little")
    assert page_sum == bob.sum_of(0, start, bob.rest_of_page(0, start))

    pad = bob.receive_lane(record.offset, record.span)
    assert record.tag == poly1305(key, pad[:16], message.tagged_bytes(record))
    plain = subtract(record.check + record.meta + record.body, pad[16:])
    check, meta, text = plain[:16], plain[16:17], plain[17:]
    assert (meta, text) == (b"\0", (SAMPLES / f"{name}.txt").read_bytes())
    # Alice had read all that Bob had sent.
    assert check == record_check(bob.limits()[0], meta, text)
