# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Running out of pad never leads to reuse."""

from formats import CHECK, Message, assert_disjoint
from harness import EXHAUSTED, VERIFY, noise


def test_a_stream_too_long_fails_and_the_next_message_starts_past_it(cli):
    cli.gen("1M")
    result = cli("encrypt", "-p", "alice.pad", input=noise(2 << 20), code=EXHAUSTED)
    assert "not enough pad" in result.err
    written = Message(result.stdout, partial=True).ranges()
    assert written

    following = cli.encrypt(b"next")
    assert Message(following).ranges()[0][0] >= written[-1][1]
    assert_disjoint(written + Message(following).ranges())
    assert cli.decrypt(following) == b"next"
    cli("decrypt", "-p", "bob.pad", "-o", "out", input=result.stdout, code=VERIFY)


def test_a_file_too_long_spends_nothing_and_says_how_much(cli):
    cli.gen("1M")
    before = cli.read("alice.pad")
    cli.write("big", bytes(2 << 20))
    result = cli("encrypt", "-p", "alice.pad", "-o", "out", "big", code=EXHAUSTED)
    assert f"needs {(2 << 20) + 8 * (16 + CHECK) + 16} bytes" in result.err
    assert f"has {1 << 20} left" in result.err
    assert cli.read("alice.pad") == before and not cli.exists("out")


def test_the_last_byte_can_be_used(cli):
    cli.gen(96 + CHECK)
    cli("encrypt", "-p", "alice.pad", input=bytes(80), code=EXHAUSTED)
    result = cli("encrypt", "-p", "alice.pad", input=bytes(79))
    assert "running low" in result.err and cli.status()["send_free"] == 0
    assert cli.decrypt(result.stdout, "--burn") == bytes(79)
    cli("encrypt", "-p", "alice.pad", code=EXHAUSTED)
