# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""People with pad folders, for the tests of peers."""

import json

from formats import Message
from people import machine


class Friend:
    def __init__(self, cli, name):
        self.name, self.cli = name, machine(cli, name)
        self.folder = cli.dir / "homes" / name / ".local/share/mrotp/pads"

    def __call__(self, *words, **options):
        return self.cli(*words, **options)

    def meets(self, other, size="4K", hands_over=True):
        """Returns the id of the new pair."""
        stick = f"for-{other.name}-{len(list(self.folder.rglob('*')))}.pad"
        self("gen", "--size", size, "--peer", other.name, stick)
        pad_id = self.cli.status(stick)["id"]
        if hands_over:
            other("move", stick, "--peer", self.name)
        return pad_id

    def path(self, other, pad_id):
        return self.folder / other.name / f"{pad_id}.pad"

    def writes(self, other, data=b"text", *words, code=0):
        """From a file."""
        return self("encrypt", "--peer", other.name, *words, self.cli.write("in", data), code=code)

    def reads(self, message, sender, *words):
        result = self("decrypt", "--burn", *words, input=message)
        assert result.err == f"mrotp: from {sender.name}\n"
        return result.stdout

    def peers(self):
        return {peer["name"]: peer for peer in json.loads(self("peers", "--json").stdout)}

    def used(self):
        return {pad["id"]: pad["send_used"] for peer in self.peers().values()
                for pad in peer["pads"] if not pad["problem"]}


def pad_of(result):
    return Message(result.stdout, partial=True).header[12:].hex()
