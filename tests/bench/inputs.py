# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What the benchmark encrypts. Each input is a random block, too long to be learned, repeated."""

import datetime
import random
import string
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

MIB = 1 << 20
SIZE = 256 * MIB
BLOCK = 2_000_000
CAPITALS = string.ascii_uppercase
chance = random.Random(1)


def pick(symbols: str, count: int) -> str:
    return "".join(chance.choices(symbols, k=count))


def plate() -> str:
    return f"{pick(CAPITALS, 2)}{chance.randrange(100):02}{pick(CAPITALS, 3)}\n"


def time_of_day() -> str:
    return f"{chance.randrange(24)},{chance.randrange(60)},{chance.randrange(60)}\n"


def weather() -> str:
    day = datetime.date(2000, 1, 1) + datetime.timedelta(chance.randrange(9000))
    numbers = [chance.randrange(*span) / 10 for span in ((600,), (-50, 400), (-150, 250), (100,))]
    sky = chance.choice(["drizzle", "fog", "rain", "snow", "sun"])
    return ",".join(map(str, [day, *numbers, sky])) + "\n"


def dna() -> str:
    """One line in a hundred is a gap."""
    return pick("ACGT" if chance.randrange(100) else "N", 60) + "\n"


def cyrillic() -> str:
    return pick("".join(map(chr, range(0x430, 0x450))) + 5 * " ", 60) + "\n"


@dataclass(frozen=True)
class Input:
    name: str
    size: int
    target: float  # as a share of age's time
    shape: tuple[str, ...] = ()
    line: Callable[[], str] | None = None
    header: str = ""

    def write(self, path: Path, times: int = 1) -> None:
        block = bytearray(b"" if self.line else chance.randbytes(2 * MIB))
        while self.line and len(block) < BLOCK:
            block += self.line().encode()
        with open(path, "wb") as file:
            file.write(self.header.encode())
            file.writelines([block] * (times * round(self.size / len(block))))


BYTES = Input("256 MiB of bytes", SIZE, 0.6)
SHAPED = [
    Input("256 MiB of DNA with gaps", SIZE, 0.7, ("--alphabet", "dna"), dna),
    Input("256 MiB of letters", SIZE, 1.2, ("--alphabet", "letters"),
          lambda: pick(CAPITALS, 60) + "\n"),
    Input("60 MB of Cyrillic", 60_000_000, 4, ("--alphabet", "[а-я ]"), cyrillic),
    Input("60 MB of plates", 60_000_000, 2, ("--format", "[A-Z]{2}[0-9]{2}[A-Z]{3}"), plate),
    Input("60 MB in bases 24,60,60", 60_000_000, 3, ("--bases", "24,60,60"), time_of_day),
    Input("250 MB of a table", 250_000_000, 4, ("--schema", "schema.json"), weather,
          "date,rain,high,low,wind,sky\n"),
]
