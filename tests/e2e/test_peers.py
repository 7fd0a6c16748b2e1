# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Writing to a person: names, finding the sender, the choice of pad, and several readers."""

import json
import os
import shutil
import subprocess
import unicodedata

import pytest

from friends import Friend, pad_of
from harness import EXHAUSTED, INPUT, PAD, ROOT, TIMEOUT, USAGE, VERIFY, noise

pytestmark = pytest.mark.format_2
READ_AHEAD = 8 << 20


def test_a_letter_and_its_reply(friends):
    alice, bob, carol = friends
    pad_id = alice.meets(bob)
    assert [path.name for path in bob.folder.rglob("*")] == ["alice", f"{pad_id}.pad"]
    for one, other in (alice, bob), (bob, alice):
        assert other.reads(one.writes(other).stdout, one) == b"text"
        pad = one.peers()[other.name]["pads"][0]
        assert pad["pinned"] and pad["send_used"] == 48
        for directory in one.folder, one.folder / other.name:
            assert directory.stat().st_mode & 0o777 == 0o700


def test_only_a_verified_message_has_a_sender(folk):
    alice, bob, carol = folk
    pad_id, _ = alice.meets(bob), carol.meets(bob)
    message = alice.writes(bob).stdout
    for who, words, data, code in [
        (bob, [], message[:-1] + bytes([message[-1] ^ 1]), VERIFY),
        (bob, ["--peer", "carol"], message, PAD), (carol, [], message, PAD),
    ]:
        result = who("decrypt", *words, input=data, code=code)
        assert not result.stdout and "from alice" not in result.err
        assert code == VERIFY or pad_id in result.err
    assert "own side" in alice("decrypt", input=message, code=PAD).err
    assert bob.reads(message, alice, "--peer", "alice") == b"text"


def test_the_folder_is_found_as_the_design_says(folk):
    alice, top = folk[0], folk[0].cli.dir
    for variable, value, folder in [
        ("XDG_DATA_HOME", "relative", alice.folder),
        ("XDG_DATA_HOME", str(top / "data"), top / "data/mrotp/pads"),
        ("MROTP_DIR", "some/where/", top / "some/where"),
    ]:
        alice.cli.env[variable] = value
        alice("gen", "--size", "1K", "--peer", "bob", f"{folder.name}{len(value)}.pad")
        assert len(list(folder.glob("bob/*.pad"))) == 1


@pytest.mark.parametrize("name", ["Zoë de l'Île", "J. Doe", "王小明", "علی\u200cرضا", "a" * 255])
def test_a_name_is_what_people_call_each_other(folk, name):
    alice, friend = folk[0], Friend(folk[0].cli, "friend")
    alice("gen", "--size", "1K", "--peer", name, "stick.pad")
    friend("move", "stick.pad", "--peer", "alice")
    # As another keyboard spells it.
    sent = alice("encrypt", "--peer", unicodedata.normalize("NFD", name), input=b"text")
    assert friend.reads(sent.stdout, alice) == b"text" and list(alice.peers()) == [name]


@pytest.mark.parametrize("name", ["", ".", "..", "../bob", "a/b", "a\\b", ".bob", "~bob", "bob.pad",
                                  "-p", "a\nb", "a\x1b[2J", "a\u202eb", " bob", "a" * 256, b"\xff",
                                  "lost+found"])
def test_a_name_that_could_mislead_is_refused(folk, name):
    alice = folk[0]
    alice.cli.gen("1K")
    for words in ["gen", "--size", "1K", "new"], ["move", "bob.pad"], ["encrypt"], ["destroy"]:
        assert "cannot be a peer's name" in alice(*words, "--peer", name, code=USAGE).err
    assert not alice.folder.exists() and not alice.cli.exists("new")


def test_an_unknown_name_lists_the_known(folk):
    alice, bob, carol = folk
    assert "nor any other" in alice("encrypt", "--peer", "bob", code=PAD).err
    alice.meets(bob), alice.meets(carol)
    for command in "encrypt", "decrypt", "status", "check", "recover", "cost", "load", "destroy":
        result = alice(command, "--peer", "Bob", code=PAD)
        assert "your peers are 'bob', 'carol'" in result.err and not result.stdout


@pytest.mark.parametrize("format", [1, 2])
def test_a_pad_of_an_earlier_release_is_taken_in(folk, format):
    alice, bob, carol = folk
    samples = ROOT / f"tests/samples/format-{format}"
    for one, other in (alice, bob), (bob, alice):
        shutil.copy(samples / f"{one.name}.pad", one.cli.dir / "old.pad")
        os.chmod(one.cli.dir / "old.pad", 0o600)
        one("move", "old.pad", "--peer", other.name)
    assert bob.reads((samples / "bytes.mrotp").read_bytes(), alice) == (
        samples / "bytes.txt").read_bytes()
    newer, sent = alice.meets(bob), alice.writes(bob)
    assert pad_of(sent) != newer and bob.reads(sent.stdout, alice) == b"text"
    assert (pad_of(alice.writes(bob, b"text", "--hide-length", "9")) == newer) == (format == 1)


@pytest.mark.parametrize("piped", [False, True])
def test_the_oldest_pad_that_can_hold_it_is_taken(friends, piped):
    alice, bob, carol = friends
    old, new = alice.meets(bob, "1K"), alice.meets(bob, "4K")
    for size, wanted in (800, old), (800, new), (50, old), (100, new), (1, old):
        data = noise(size)
        sent = alice("encrypt", "--peer", "bob", input=data) if piped else alice.writes(bob, data)
        assert (pad_of(sent), sent.err) == (wanted, "") and bob.reads(sent.stdout, alice) == data


def test_the_warning_and_the_refusal_count_all_pads(folk):
    alice, bob, carol = folk
    alice.meets(bob, "1000"), alice.meets(bob, "1000")
    assert not alice.writes(bob, bytes(900)).err and not alice.writes(bob, bytes(700)).err
    before = alice.used()
    assert "has 264 left" in alice.writes(bob, bytes(300), code=EXHAUSTED).err
    assert "not enough" in alice("cost", "--peer", "bob", "in", code=EXHAUSTED).err
    assert alice.used() == before
    assert "running low, with 80 bytes" in alice.writes(bob, bytes(200)).err


def test_a_pad_that_may_be_on_its_way_waits(folk):
    alice, bob, carol = folk
    waiting = alice.meets(bob, "8K", hands_over=False)
    from_bob = bob.meets(alice)
    assert pad_of(alice.writes(bob)) == pad_of(alice.writes(bob, b"", "--live")) == from_bob
    assert pad_of(alice.writes(bob, bytes(5000))) == waiting
    assert pad_of(alice.writes(bob)) == from_bob

    # A reply is proof, and so is use from before the pad was taken in.
    alice.meets(carol, hands_over=False)
    answered = alice.meets(carol)
    alice.reads(carol.writes(alice).stdout, carol)
    assert pad_of(alice.writes(carol, bytes(4000))) == answered
    in_use = alice.cli.gen("4K")[0].id.hex()
    alice.cli.encrypt(b"")
    alice("move", "alice.pad", "--peer", "carol")
    assert pad_of(alice.writes(carol, bytes(100))) == in_use


def test_a_stream_passes_over_a_remainder_and_ends_with_its_pad(folk):
    alice, bob, carol = folk
    old, new, last = (bob.meets(alice, "2K") for _ in range(3))
    alice.writes(bob, bytes(1850))
    with alice.cli.start("encrypt", "--live", "--peer", "bob", stdin=subprocess.PIPE, bufsize=0,
                         stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(b"line\n")
        stream = process.stdout.read(4096)
        process.stdin.write(bytes(2000))
        assert process.wait(TIMEOUT) == EXHAUSTED and b"lies in one pad" in process.stderr.read()
    assert stream[12:28].hex() == new
    result = bob("decrypt", "--live", input=stream, code=VERIFY)
    assert result.stdout == b"line\n" and "from alice" in result.err
    assert pad_of(alice("encrypt", "--live", "--peer", "bob", input=bytes(2000))) == last


def test_a_stream_takes_a_remainder_before_a_pad_that_may_be_on_its_way(folk):
    alice, bob, carol = folk
    old, _ = alice.meets(bob, "2K"), alice.meets(bob, hands_over=False)
    alice.writes(bob, bytes(1850))
    with alice.cli.start("encrypt", "--live", "--peer", "bob", stdin=subprocess.PIPE, bufsize=0,
                         stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdin.write(b"line\n")
        assert process.stdout.read(4096)[12:28].hex() == old


@pytest.mark.native
def test_the_choice_of_pad_does_not_show_a_hidden_length(folk):
    alice, bob, carol = folk
    used = set()
    for peer, size in (bob, 100), (carol, READ_AHEAD + 100):
        ids = [peer.meets(alice, "6M"), peer.meets(alice, "20M")]
        sent = alice("encrypt", "--peer", peer.name, "--alphabet", "dna", "--hide-length", "10M",
                     input=b"A" * size)
        used.add((ids.index(pad_of(sent)), len(sent.stdout)))
    assert len(used) == 1


def test_streams_on_two_pads_are_not_joined(folk):
    alice, bob, carol = folk
    alice.meets(bob), carol.meets(bob)
    first, second = (one.writes(bob, b"text", "--live").stdout for one in (alice, carol))
    result = bob("decrypt", "--live", input=first + second, code=PAD)
    assert result.stdout == b"text" and f"tail -c +{len(first) + 1} " in result.err
    assert bob.reads(second, carol, "--live") == b"text"


@pytest.mark.native
def test_a_long_pipe_takes_a_pad_with_room_for_its_start(folk):
    alice, bob, carol = folk
    small, data = alice.meets(bob, "1M"), noise(READ_AHEAD + 300001)
    assert "Nothing was spent" in alice("encrypt", "--peer", "bob", input=data, code=EXHAUSTED).err
    large = alice.meets(bob, "20M")
    sent = alice("encrypt", "--peer", "bob", input=data)
    assert pad_of(sent) == large and bob.reads(sent.stdout, alice) == data
    cost = json.loads(alice("cost", "--json", "--peer", "bob", input=data).stdout)
    assert cost["total"] == alice.used()[large] and not alice.used()[small]


@pytest.mark.parametrize("piped", [False, True])
def test_each_reader_finds_their_own(friends, piped):
    alice, bob, carol = friends
    alice.meets(bob), alice.meets(carol)
    words = ["encrypt", "-a", "--alphabet", "dna", "--peer", "bob", "--peer", "carol"]
    data = b"GATTACA\n"
    text = alice(*words, input=data) if piped else alice(*words, alice.cli.write("in", data))
    assert text.stdout.count(b"BEGIN") == 2
    assert [one.reads(text.stdout, alice) for one in (carol, bob)] == [data] * 2
    assert "already opened" in carol("decrypt", input=text.stdout, code=5).err


def test_a_text_that_does_not_fit_one_reader_spends_nothing(folk):
    alice, bob, carol = folk
    alice.meets(bob), alice.meets(carol, "1K")
    (alice.folder / "robert").symlink_to("bob")
    for words, data, code in [
        (["-a", "--peer", "carol"], bytes(2000), EXHAUSTED), (["-a", "--peer", "dave"], b"", PAD),
        (["-a", "--peer", "carol", "--alphabet", "dna"], b"A!", INPUT),
        (["--peer", "carol"], b"", USAGE), (["-a", "--peer", "robert"], b"", USAGE),
    ]:
        assert not alice.writes(bob, data, *words, code=code).stdout
        assert not alice("encrypt", "--peer", "bob", *words, input=data, code=code).stdout
    too_long = alice("encrypt", "-a", "--peer", "bob", "--peer", "carol", stdin=open("/dev/zero"),
                     code=USAGE)
    assert "8 MiB" in too_long.err and not any(alice.used().values())


@pytest.mark.native
def test_a_reader_is_found_behind_a_long_message(folk):
    alice, bob, carol = folk
    alice.meets(bob, "14M"), alice.meets(carol, "14M")
    data = noise(13 << 20)
    assert carol.reads(alice.writes(bob, data, "-a", "--peer", "carol").stdout, alice) == data


def test_a_mail_may_quote_messages_on_other_pads(folk):
    """What the first has said of its pad must not be told to the second's."""
    alice, bob, carol = folk
    alice.meets(bob), carol.meets(bob)
    alice.reads(bob.writes(alice, bytes(3000)).stdout, bob)
    old, new = alice.writes(bob, b"old", "-a").stdout, carol.writes(bob, b"new", "-a").stdout
    assert "another message starts at line 5" in bob("decrypt", "--burn", input=old + new).err
    result = bob("decrypt", "--burn", input=old + new)
    assert result.stdout == b"new" and "from carol" in result.err and "alice" not in result.err
    assert carol.reads(bob.writes(carol).stdout, bob) == b"text"


def test_the_other_commands(folk):
    alice, bob, carol = folk
    first = alice.meets(bob, "96")
    alice.writes(bob)
    bob.reads(alice.writes(bob).stdout, alice)
    assert "burned 48 unread" in bob("forget", "--peer", "alice", "--before", "48").err
    assert "spent" not in alice("peers").stdout.decode()
    alice.reads(bob.writes(alice, bytes(40)).stdout, bob)
    second = alice.meets(bob)

    listed = alice("peers").stdout.decode().splitlines()
    assert [line.split()[0] for line in listed] == ["bob", first, second, "in"]
    assert "spent in both directions" in listed[1] and listed[3].count("4.0 KiB") == 2
    assert [pad["spent"] for pad in alice.peers()["bob"]["pads"]] == [1, 0]
    assert (alice.peers()["bob"]["send_free"], alice.peers()["bob"]["receive_free"]) == (4096, 4112)
    assert json.loads(alice("status", "--json", "--peer", "bob").stdout) == [
        alice.cli.status(alice.path(bob, each)) for each in (first, second)]
    assert alice("check", "--peer", "bob").stdout.count(b"no damage") == 2
    assert second in alice("cost", "--peer", "bob").err
    for words in ["forget", "--before", "1"], ["recover", "--to", "1"]:
        assert "has 2 pads" in alice(*words, "--peer", "bob", code=USAGE).err
    assert "leave out -p" in alice("status", "--peer", "bob", "-p", "x", code=USAGE).err


def test_a_restored_pad_stops_all_sending_until_it_is_recovered(folk):
    alice, bob, carol = folk
    first, second = alice.meets(bob, "16K"), alice.meets(bob)
    backup = alice.path(bob, first).read_bytes()
    earlier = alice.writes(bob).stdout
    alice.path(bob, first).write_bytes(backup)
    assert "old copy" in alice.writes(bob, code=PAD).err
    assert "old copy" in alice("cost", "--peer", "bob", code=PAD).err
    assert first in alice("recover", "--peer", "bob").err
    later = alice.writes(bob)
    assert pad_of(later) == first and not alice.used()[second]
    assert bob.reads(earlier, alice) == bob.reads(later.stdout, alice) == b"text"


def test_a_loaded_pad_serves_its_peer(friends):
    alice, bob, carol = friends
    if alice.cli.route == "local":
        pytest.skip("NOT RUN: loading needs the module; the VM runs this on its routes")
    first, second = alice.meets(bob, "1K"), alice.meets(bob)
    alice("load", "--peer", "bob")
    try:
        assert pad_of(alice("encrypt", "-k", "bob", input=bytes(500))) == first
        assert pad_of(alice.writes(bob, bytes(400))) == first
        assert pad_of(alice.writes(bob, bytes(400))) == second
        assert "loaded" in alice("destroy", "--peer", "bob", "--yes", code=PAD).err
        assert len(alice.used()) == 2
    finally:
        alice("unload", "bob")
