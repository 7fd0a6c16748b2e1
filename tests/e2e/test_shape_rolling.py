# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Key rolling: each message has its own shape, and a lane reads B1 | K1 | B2 | K2 ...

Messages are taken apart by docs/reference/format-shapes.md, with the model and the pad file.
"""

import itertools
import math
import random
import string
from dataclasses import dataclass

import pytest

import model
from formats import CHECK, Message, subtract

MASK_SIZE = 16
ALIGNMENT = 16
NAMED_BASES = [4, 18, 26, 10, 16, 32, 64, 95]


@dataclass
class Plaintext:
    options: list
    data: bytes
    bases: list = None  # None where they come from the pad
    digits: list = None


def some_digits(rng, bases, most):
    return [rng.randrange(base) for base in bases * rng.randint(1, most)]


def in_bytes(rng):
    data = rng.randbytes(rng.randrange(1, 600))
    return Plaintext([], data, [256], list(data))


def in_secret_bases(rng):
    return Plaintext(["--secret-bases"], rng.randbytes(rng.randrange(1, 1100)))


def in_alphabet(rng, name, chars):
    digits = some_digits(rng, [len(chars)], 600)
    text = "".join(chars[digit] for digit in digits) + "\n"
    return Plaintext(["--alphabet", name], text.encode(), [len(chars)], digits)


def in_named_alphabet(rng):
    names = [("dna", "ACGT"), ("letters", string.ascii_uppercase), ("digits", string.digits)]
    return in_alphabet(rng, *rng.choice(names))


def in_own_alphabet(rng):
    chars = "".join(chr(0x4E00 + n) for n in rng.sample(range(400), rng.choice([3, 5, 70, 300])))
    return in_alphabet(rng, chars, chars)


def in_template(rng):
    classes = [string.ascii_uppercase[: rng.randint(2, 26)] for _ in range(rng.randint(1, 6))]
    bases = [len(chars) for chars in classes]
    digits = some_digits(rng, bases, 1)
    text = "-".join(chars[digit] for chars, digit in zip(classes, digits))
    template = "-".join(f"[{chars}]" for chars in classes)
    return Plaintext(["--format", template], text.encode(), bases, digits)


def in_numbers(rng):
    bases = [rng.randint(2, rng.choice([9, 999, 2**32 - 1])) for _ in range(rng.randint(1, 6))]
    digits = some_digits(rng, bases, 1)
    text = ",".join(map(str, digits))
    return Plaintext(["--bases", ",".join(map(str, bases))], text.encode(), bases, digits)


def to_digits(integer, bases):
    digits = []
    for base in reversed(bases):
        integer, digit = divmod(integer, base)
        digits.insert(0, digit)
    assert integer == 0
    return digits


def in_factorials(rng):
    n = rng.randint(2, 60)
    integer, bases = rng.randrange(math.factorial(n)), list(range(n, 1, -1))
    options = ["--bases", f"factorial:{n}", "--integer"]
    return Plaintext(options, b"%d\n" % integer, bases, to_digits(integer, bases))


SHAPES = [
    in_bytes,
    in_secret_bases,
    in_named_alphabet,
    in_own_alphabet,
    in_template,
    in_numbers,
    in_factorials,
]


def numbers(data):
    value = shift = 0
    for byte in data:
        value, shift = value | (byte & 127) << shift, shift + 7
        if byte < 128:
            yield value
            value = shift = 0


def described_bases(meta):
    """The bases in a descriptor; None for secret ones."""
    read, sets, bases = numbers(meta).__next__, [], []

    def seen(key, size):
        if (key, size) not in sets:
            sets.append((key, size))
        return size

    def read_set():
        which = read()
        if which >= 9:
            return sets[which - 9][1]
        if which:
            return seen(which, NAMED_BASES[which - 1])
        ranges = [(head, read() if head & 1 else 1) for head in iter(read, 0)]
        return seen(ranges, sum(size for _, size in ranges))

    kind = read()
    if kind < 2 or kind >= 16:
        return [NAMED_BASES[kind - 16]] if kind >= 16 else None if kind else [256]
    if kind == 2:
        return [read_set()]
    for head in iter(read, 0):
        if kind > 3:
            run = read() if head & 1 else 2
            bases += [head // 2 - i * (run & 1) for i in range(run // 2)]
        elif head & 1:
            seen(head, 1)
        else:
            bases += [read_set()] * (head // 2)
    return bases


def unpack(body, bases, count):
    bits, digits, group = int.from_bytes(body, "little"), [], []
    for i, base in zip(range(count), itertools.cycle(bases)):
        group.append(base)
        width = (math.prod(group) - 1).bit_length()
        if math.prod(group) ** 8 >= 2 ** (7 * width) or i == count - 1:
            digits += to_digits(bits % 2**width, group)
            bits, group = bits >> width, []
    return digits


def secret_digits(data, bases):
    groups = [data[at : at + 511] for at in range(0, len(data), 511)]
    parts = [to_digits(int.from_bytes(g, "big"), bases[: len(g) // 4 + 1]) for g in groups]
    return sum(parts, [])


def check_segments(lane, start, plain, message):
    """The message used mask | check | B | K from `start` and no more. Returns where that ends."""
    (record,) = Message(message).records
    assert record.offset == start
    at = start + MASK_SIZE + CHECK
    bases = described_bases(subtract(record.meta, lane[at : at + len(record.meta)]))
    assert bases == plain.bases
    at, digits = at + len(record.meta), plain.digits
    if bases is None:
        end = at + 2 * min(128, record.count)
        bases = [2**32 - 1 - int.from_bytes(lane[i : i + 2], "little") for i in range(at, end, 2)]
        at, digits = end, secret_digits(plain.data, bases)
    end = at + model.cost(bases, len(digits))
    assert unpack(record.body, bases, record.count) == model.crypt(bases, digits, lane[at:end])
    end += -end % ALIGNMENT
    assert end == record.offset + record.span
    return end


@pytest.mark.parametrize("length", [7, pytest.param(400, marks=pytest.mark.native)])
def test_a_conversation_with_a_new_shape_in_each_message(cli, length):
    rng, names = random.Random(length), ["alice.pad", "bob.pad"]
    lanes = [pad.send_lane() for pad in cli.gen("256K")]
    cursors, in_transit, delivered = [0, 0], [], 0

    def deliver():
        sender, plain, message = in_transit.pop(rng.randrange(len(in_transit)))
        assert cli.decrypt(message, "--burn", pad=names[1 - sender]) == plain.data

    for number in range(length):
        sender, plain = rng.randrange(2), SHAPES[number % len(SHAPES)](rng)
        message = cli.encrypt(plain.data, *plain.options, pad=names[sender])
        cursors[sender] = check_segments(lanes[sender], cursors[sender], plain, message)
        if number % 10 != 2:
            in_transit.append((sender, plain, message))
        while in_transit and (number == length - 1 or rng.random() < 0.4):
            deliver()
            delivered += 1
    assert 0 < delivered < length and all(cursors)
    assert [cli.status(name)["send_used"] for name in names] == cursors
