# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What a sender wrote, and the copies of it, sound or not, that are given to a receiver."""

import base64
import itertools
import os
from dataclasses import dataclass

from formats import HEADER_SIZE, MESSAGE_MAGIC, Message

BEGIN, END = b"-----BEGIN MROTP MESSAGE-----\n", b"-----END MROTP MESSAGE-----\n"


def armored(data):
    text = base64.b64encode(data)
    return BEGIN + b"".join(text[at : at + 64] + b"\n" for at in range(0, len(text), 64)) + END


def unarmored(text):
    """As much of the message as the text has."""
    letters = text[len(BEGIN) :].partition(b"-")[0].replace(b"\n", b"")
    return base64.b64decode(letters[: len(letters) // 4 * 4])


def whole_records(data):
    """The records that are there in full, each with the place in @data where it ends."""
    records = Message(data, partial=True).records
    sizes = [44 + 16 * (data[8] > 1) + int.from_bytes(record.fields()[16:20], "little")
             + record.body_size * (data[10] != 1) for record in records]
    ends = list(itertools.accumulate(sizes, initial=HEADER_SIZE))[1:]
    return [(record, end) for record, end in zip(records, ends) if end <= len(data)]


@dataclass(eq=False)
class Part:
    """Records whose plaintext is known exactly. It is delivered once a receiver has all of it."""

    first: int
    ranges: list
    text: bytes
    delivered: bool = False


class Letter:
    """
    @data is the binary message as far as it was written, and @body its preserved ciphertext.
    @marks pairs a number of records with the plaintext bytes that they hold.
    """

    def __init__(self, number, file, text, data, body, armor, marks):
        self.number, self.side, self.sender = number, file.side, file.contents
        self.text, self.data, self.body, self.armor = text, data, body, armor
        self.live = data[10] == 2
        self.spent = Message(data, partial=True).ranges()
        self.start, self.end = self.spent[0][0], self.spent[-1][1]
        found = whole_records(data)
        self.records, self.ends = [each for each, _ in found], [end for _, end in found]
        self.ranges = self.spent[: len(found)]
        self.whole = bool(found) and self.records[-1].last == 1
        marks = [(0, 0), *marks]
        if marks[-1][0] < len(found):
            marks.append((len(found), len(text.data)))
        self.parts = [Part(first, self.ranges[first:last], text.data[start:end])
                      for (first, start), (last, end) in zip(marks, marks[1:])]
        self.begun = False  # a receiver has been given its first record's plaintext
        self.twins = []  # other letters on the same pad
        self.seen = 0  # how far its sender had verified the other side, at least

    def __repr__(self):
        return f"message {self.number} at {self.spent[:4]}"

    @property
    def delivered(self):
        return all(part.delivered for part in self.parts)

    @property
    def scattered(self):
        return any(a[1] != b[0] for a, b in zip(self.ranges, self.ranges[1:]))

    def overlaps(self, other):
        return self.side == other.side and any(
            a < d and c < b for a, b in self.spent for c, d in other.spent)


def alter(letter, how, where, elsewhere, size):
    """Changes record number @where. @elsewhere is another message's offset in a lane of @size."""
    data, message = letter.data, Message(letter.data, partial=True)
    records = list(letter.records)
    index = where % len(records)
    record, start = records[index], ([HEADER_SIZE] + letter.ends)[index]

    def flipped(at, bits=1):
        return data[:at] + bytes([data[at] ^ bits]) + data[at + 1 :]

    def having(**fields):
        records[index] = record.changed(**fields)
        return message.with_records(records)

    return {
        "cut before": lambda: data[:start],
        "cut within": lambda: data[: (start + letter.ends[index]) // 2],
        "last byte": lambda: flipped(letter.ends[index] - 1),
        "tag": lambda: flipped(start + 28),
        "offset": lambda: having(offset=elsewhere),
        "span": lambda: having(span=(size - record.offset) // 16 * 16),
        "tag and span": lambda: having(tag=bytes(16), span=(size - record.offset) // 16 * 16),
        "count": lambda: having(count=record.count + 1),
        "size": lambda: flipped(start + 20),
        "last": lambda: having(last=int(record.last != 1)),
        "left out": lambda: message.with_records(records[:index] + records[index + 1 :]),
        "swapped": lambda: message.with_records(records[:index] + records[index:][::-1]),
        "format": lambda: flipped(8, 3),
        "side": lambda: flipped(9),
        "kind": lambda: flipped(10, 2),
        "id": lambda: flipped(12),
        "magic": lambda: flipped(len(MESSAGE_MAGIC) // 2),
        "more": lambda: data + b"Sent from my phone\n" * 2,
    }[how]()


ALTERATIONS = [
    "cut before", "cut before", "cut before", "cut within", "cut within", "last byte", "last byte",
    "tag", "offset", "span", "tag and span", "count", "size", "last", "left out", "swapped",
    "format", "side", "kind", "id", "magic", "more",
]


class Copy:
    """One letter as it arrives. Only its first `authentic` records can be verified."""

    def __init__(self, letter, data=None, body=None):
        self.letter = letter
        self.data = letter.data if data is None else data
        self.body = letter.body if body is None else body
        self.altered = (self.data, self.body) != (letter.data, letter.body)
        same = len(os.path.commonprefix([self.data, letter.data]) if self.altered else self.data)
        self.authentic = sum(end <= same for end in letter.ends) - (self.body != letter.body)
        self.sound = letter.whole and not self.altered

    def pass_over(self, is_burned):
        """A record on burned pad is not verified, so a change in it does not stop the next."""
        letter = self.letter
        if self.body != letter.body or self.data[:HEADER_SIZE] != letter.data[:HEADER_SIZE]:
            return
        places = zip([HEADER_SIZE, *letter.ends], letter.ends, letter.ranges)
        sound = (end <= len(self.data) and (self.data[start:end] == letter.data[start:end]
                                            or is_burned(pad[0]))
                 for start, end, pad in places)
        self.authentic = len(list(itertools.takewhile(bool, sound)))
