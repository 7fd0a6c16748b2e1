# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The cipher in Python's big integers, to check the product against. It shares no code with it."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

BLOCK_SIZE = 512
SLACK_BITS = 40


class Rejected(Exception):
    """A block's pad bytes fall below the threshold, where its key would be biased."""


@dataclass(frozen=True)
class Block:
    """Up to 512 bytes of digits, which get their key from pad bytes of their own."""

    bases: tuple[int, ...]

    @property
    def keys(self) -> int:
        """How many different keys there are."""
        return math.prod(self.bases)

    @property
    def cost(self) -> int:
        bits = (self.keys - 1).bit_length()
        if self.keys != 1 << bits:
            bits += SLACK_BITS
        return -(-bits // 8)

    @property
    def threshold(self) -> int:
        """Remainders below this are rejected."""
        return pow(256, self.cost, self.keys)

    def key(self, pad: bytes) -> list[int]:
        """Reads the pad as a fraction, and expands it one base at a time."""
        point = 8 * len(pad)
        fraction = int.from_bytes(pad, "big")
        digits = []
        for base in self.bases:
            fraction *= base
            digits.append(fraction >> point)
            fraction &= (1 << point) - 1
        if fraction < self.threshold:
            raise Rejected
        return digits

    def pad_leaving(self, remainder: int) -> bytes:
        """Pad bytes with this remainder, a multiple of the power of two that divides `keys`."""
        twos = self.keys & -self.keys
        modulus = (1 << 8 * self.cost) // twos
        value = remainder // twos * pow(self.keys // twos, -1, modulus) % modulus
        return value.to_bytes(self.cost, "big")


def width(bases: Sequence[int]) -> int:
    """Bytes in one digit."""
    return next(size for size in (1, 2, 4) if max(bases) <= 256**size)


def split(bases: Sequence[int], count: int, position: int = 0) -> Iterator[Block]:
    """The blocks of a request of `count` digits."""
    phase = position % len(bases)
    stream = itertools.islice(itertools.cycle(bases), phase, phase + count)
    step = BLOCK_SIZE // width(bases)
    while block := tuple(itertools.islice(stream, step)):
        yield Block(block)


def cost(bases: Sequence[int], count: int, position: int = 0) -> int:
    """Pad bytes that a request of `count` digits spends."""
    return sum(block.cost for block in split(bases, count, position))


def crypt(
    bases: Sequence[int], digits: Sequence[int], pad: bytes, sign: int = 1, position: int = 0
) -> list[int]:
    """Encrypts (sign 1) or decrypts (sign -1) with the first bytes of `pad`."""
    result: list[int] = []
    start = 0
    for block in split(bases, len(digits), position):
        end = start + block.cost
        if end > len(pad):
            raise ValueError("not enough pad")
        message = digits[len(result) : len(result) + len(block.bases)]
        if any(not 0 <= digit < base for digit, base in zip(message, block.bases)):
            raise ValueError("a digit is not below its base")
        key = block.key(pad[start:end])
        result += [(m + sign * k) % b for m, k, b in zip(message, key, block.bases)]
        start = end
    return result


def threshold_pads(bases: Sequence[int], count: int) -> tuple[bytes, bytes]:
    """(accepted, rejected) pads for a request of `count` digits at position 0.

    In the first, every block has the lowest remainder that is accepted. The second differs only in
    the last block that can be rejected, which has the highest remainder that is.
    """
    blocks = list(split(bases, count))
    accepted = [block.pad_leaving(block.threshold) for block in blocks]
    for index, block in reversed(list(enumerate(blocks))):
        if block.threshold:
            below = block.pad_leaving(block.threshold - (block.keys & -block.keys))
            rejected = accepted[:index] + [below] + accepted[index + 1 :]
            return b"".join(accepted), b"".join(rejected)
    raise ValueError("powers of two are never rejected")
