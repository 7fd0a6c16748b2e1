# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""An altered or forged message yields no plaintext, no file and no burn."""

import os

import pytest

from formats import CHECK, Message, add, poly1305, record_check, subtract
from harness import VERIFY, noise

PIECE = 256 * 1024


def assert_all_refused(cli, forgeries, intact, plaintext):
    pad, files = cli.read("bob.pad"), set(os.listdir(cli.dir))
    for number, forgery in enumerate(forgeries):
        # Odd ones go to a file; even ones to a pipe, where only verified records may appear.
        output = ["-o", "out"] if number % 2 else ["--burn"]
        result = cli("decrypt", "-p", "bob.pad", *output, input=forgery, code=None)
        assert result.returncode > 0 and result.err, number
        assert plaintext.startswith(result.stdout) and len(result.stdout) % PIECE == 0, number
    assert set(os.listdir(cli.dir)) == files
    assert cli.read("bob.pad") == pad
    assert cli.decrypt(intact) == plaintext


def flipped(data, at, bit):
    return data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :]


def test_a_flip_in_any_byte(cli):
    cli.gen("4K")
    message = cli.encrypt(b"pay 5")
    forgeries = [flipped(message, at, at % 8) for at in range(len(message))]
    assert_all_refused(cli, forgeries, message, b"pay 5")


@pytest.mark.native
def test_every_bit_and_every_length(cli):
    cli.gen("4K")
    message = cli.encrypt(b"pay 5")
    forgeries = [flipped(message, at, bit) for at in range(len(message)) for bit in range(8)]
    forgeries += [message[:size] for size in range(len(message))]
    assert_all_refused(cli, forgeries, message, b"pay 5")


def test_cut_extended_swapped_and_spliced(cli):
    cli.gen("2M")
    plaintext = noise(2 * PIECE + 9)
    data = cli.encrypt(plaintext)
    message, other = Message(data), Message(cli.encrypt(noise(2 * PIECE + 9, seed=1)))
    a, b, c = message.records
    x, y, z = other.records
    # A true record counts as seen even in a forgery. After this, there is nothing left to record.
    cli.decrypt(other.with_records(other.records))
    orders = [
        [], [a], [a, b], [a, b.changed(last=1)], [a, c], [b, c], [c], [b, a, c], [a, c, b],
        [a, a, b, c], [a, b, c, c], [a, y, c], [a, b, z], [a, y, z], [a, b, c.changed(last=0), z],
    ]
    forgeries = [message.with_records(order) for order in orders]
    forgeries += [data[:-1], data[: len(data) // 2], data + b"\0", data + b"\n", data + data]
    assert_all_refused(cli, forgeries, data, plaintext)
    cli("decrypt", "-p", "bob.pad", input=message.with_records([x, b, c]), code=VERIFY)


def test_known_plaintext_does_not_let_a_forger_in(cli):
    _, bob = cli.gen("4K")
    known = noise(200)
    data = cli.encrypt(known)
    message = Message(data)
    (real,) = message.records
    start, front = 32 + CHECK, 16 + CHECK
    revealed = subtract(real.body, known)[start - front - len(real.meta) :]
    assert revealed == bob.receive_lane(start, len(revealed))
    meta = subtract(real.meta, bob.receive_lane(front, len(real.meta)))

    def forged(r, at=32):
        """The forger's record lies wholly on revealed pad, so its mask and its key are known."""
        check = record_check(0, meta, b"pay 9")[:CHECK]
        forged = add(check + meta + b"pay 9", revealed[at + 16 :])
        record = real.changed(offset=start + at, span=64 + CHECK - at, count=5, body_size=5,
                              check=forged[:CHECK], meta=forged[CHECK:-5], body=forged[-5:])
        tag = poly1305(r, revealed[at : at + 16], message.tagged_bytes(record))
        return message.with_records([record.changed(tag=tag)])

    multiplier = bob.tag_key(0, start)
    guesses = [revealed[at : at + 16] for at in (0, 16, 32, 48, 54)] + [bytes(16)]
    guesses += {bob.send_key, bob.receive_key, bob.tag_key(1, start)} - {multiplier}
    assert_all_refused(cli, map(forged, guesses), data, known)
    # The multiplier is all that the forger lacked.
    assert cli.decrypt(forged(multiplier)) == b"pay 9"
    # Even with it, a mask may not straddle two of the places where true masks can lie.
    cli("decrypt", "-p", "bob.pad", input=forged(multiplier, at=40), code=VERIFY)
