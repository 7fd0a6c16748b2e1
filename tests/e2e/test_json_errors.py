# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""With --json, an error carries its cause. The model test checks the same on all that it meets."""

import json

import pytest

from formats import Pad
from harness import noise
from people import copy, machine, pair, send


def said(result):
    return [json.loads(line) for line in result.stderr.splitlines()]


def cause(cli, *words, **options):
    """Also checks that the error is the one that people get."""
    plain = cli(*words, code=None, **options)
    result = cli.via(None)(*cli.argv(*words)[1:], "--json", code=plain.returncode, **options)
    *notes, error = said(result)
    assert all(list(note) == ["note"] for note in notes)
    assert error["status"] == plain.returncode and plain.err.endswith(f"{error['error']}\n")
    return error["cause"]


def test_the_meanings_of_exit_code_7_are_told_apart(tool):
    pair(tool, 2, "--pin")
    tool.gen("4K", "other.pad", "another.pad")
    copy(tool, "alice.pad", "old.pad")
    message = send(tool).stdout
    copy(tool, "alice.pad", "copy.pad")
    bob = Pad(tool.dir / copy(tool, "bob.pad", "damaged.pad"))
    bob.flip(bob.receive_at + 20)
    tool("move", "another.pad", "moved.pad")
    for command, pad, wanted in [
        ("decrypt", "other.pad", "wrong_pad"), ("decrypt", "damaged.pad", "damaged"),
        ("decrypt", "alice.pad", "own_side"), ("encrypt", "old.pad", "old_copy"),
        ("encrypt", "copy.pad", "pinned"), ("check", "damaged.pad", "damaged"),
        ("status", tool.write("text", noise(5000)), "not_a_pad"),
    ]:
        assert cause(tool, command, "-p", pad, input=message) == wanted
    stranger = machine(tool, "far")
    stranger("decrypt", "-p", "old.pad", input=message, code=7)
    assert cause(stranger, "decrypt", "-p", "old.pad", input=message) == "senders_copy"


def test_a_second_copy_of_a_loaded_pad(cli):
    if cli.route == "local":
        pytest.skip("NOT RUN: loading needs the module; the VM runs this on its routes")
    pair(cli, 2)
    cli("load", "alice.pad")
    try:
        assert cause(cli, "encrypt", "-p", copy(cli, "alice.pad", "copy.pad")) == "second_copy"
        assert cause(cli, "recover", "-p", "alice.pad") == "loaded"
        assert cause(cli, "load", "bob.pad", "--name", "alice") == "name_taken"
    finally:
        cli("unload", "alice")
    assert cause(cli, "encrypt", "-k", "alice") == "no_key"


def test_what_is_wrong_with_a_message(tool):
    pair(tool, 2)
    message, armor, opened = tool.encrypt(b"text"), tool.encrypt(b"text", "-a"), tool.encrypt(b"")
    tool.decrypt(opened, "--burn")
    for data, wanted in [
        (message[:-1] + bytes([message[-1] ^ 1]), "altered"), (message[:-1], "cut_short"),
        (b"Dear Bob", "not_a_message"), (message + b"!", "trailing_data"),
        (message[:8] + b"\x09" + message[9:], "message_format"), (opened, "opened"),
        (armor[:40] + b"!" + armor[40:], "mangled"),
        # Of several messages, the cause is that of the first one for this pad.
        (armor[:40] + b"!" + armor[40:] + armor[:-40], "mangled"),
    ]:
        assert cause(tool, "decrypt", "-p", "bob.pad", input=data) == wanted


@pytest.mark.parametrize("words, wanted", [
    ("nonsense", "usage"), ("encrypt --nonsense", "usage"), ("encrypt -p absent", "not_found"),
    ("cost absent", "not_found"), ("cost --bases 1", "bad_shape"), ("cost --bases 9 in", "misfit"),
    ("encrypt -p alice.pad -o bob.pad", "bad_output"), ("encrypt -p alice.pad in", "exhausted"),
    ("gen --size 1 alice.pad b", "exists"), ("gen --size 1M --from in a b", "short_source"),
    ("gen --size 1M --from /dev/zero a b", "bad_source"),
    ("gen --size 1 a ./a", "usage"), ("encrypt -p alice.pad -o /dev/full", "disk_full"),
])
def test_other_causes(tool, words, wanted):
    pair(tool, 2, size="4K")
    tool.write("in", noise(5000))
    assert cause(tool, *words.split()) == wanted


def test_notes_and_reports_are_json_too(tool):
    name = 'a "b"\né\x1b.pad'
    made = tool("--json", "gen", "--size", "4K", "alice.pad", name)
    assert '"b"\\x0aé\\x1b' in said(made)[0]["note"] and made.stderr.isascii()
    checked = tool("check", "--json", "-p", name)
    assert json.loads(checked.stdout) == {"name": name, "checksums": True}
    assert json.loads(tool("radix", "--json", "--bases", "9,9", "10").stdout) == {"result": "1,1"}
    assert tool("--json").stdout == tool("status", "--json").stdout
    doctor = tool("doctor", "--json", code=None)
    report = json.loads(doctor.stdout)
    assert len(report["checks"]) == 4 and bool(report["route"]) == (not doctor.returncode)
    assert not doctor.returncode or said(doctor)[-1]["cause"] == "no_route"
