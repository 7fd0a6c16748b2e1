# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What a second thread does: making a pad, scanning ahead, and writing the output."""

import pytest

from formats import PAGE, Message, Pad
from harness import SYSTEM, noise

pytestmark = pytest.mark.native
PLATES = ["--format", "[A-Z]{2}[0-9]{2}"]


def test_every_page_of_a_pad_from_many_cores_is_its_own(tool):
    size = (9 << 20) + 77
    tool.gen(str(size))
    alice, bob = Pad(tool.dir / "alice.pad"), Pad(tool.dir / "bob.pad")
    assert (alice.send_lane(), alice.receive_lane()) == (bob.receive_lane(), bob.send_lane())
    pages = [lane[at : at + 64] for lane in (alice.send_lane(), bob.send_lane())
             for at in range(0, size, PAGE)]
    assert len(set(pages)) == len(pages) and bytes(64) not in pages
    tool("check", "-p", "alice.pad")


def test_a_write_that_fails_on_any_core_leaves_no_pad(tool):
    for call in (3, 40):
        wrap = ["strace", "-fo", "calls", "-e", f"inject=pwrite64:error=ENOSPC:when={call}"]
        assert "space" in tool("gen", "--size", "8M", "a", "b", wrap=wrap, code=SYSTEM).err
        assert not tool.exists("a") and not tool.exists("b")


def test_a_file_that_is_scanned_ahead_gives_the_records_of_a_pipe(tool):
    """The Kelvin sign, late in the text, draws a note on the second thread."""
    tool.gen("8M")
    text = b"AB12\ncd34\r\n" * 1000 + b"XY99\n" * 900000 + "\u212aB12\n".encode()
    piped = tool("encrypt", "-p", "alice.pad", *PLATES, input=text)
    ahead = tool("encrypt", "-p", "alice.pad", *PLATES, tool.write("in", text))
    assert piped.err == ahead.err and ahead.err.count("will come back") == 1
    spans = [[record.span for record in Message(sent.stdout).records] for sent in (piped, ahead)]
    assert spans[0] == spans[1] and len(spans[0]) > 8
    assert tool.decrypt(ahead.stdout) == text.replace("\u212a".encode(), b"K")


@pytest.mark.parametrize("shape", [[], PLATES, ["--secret-bases"], ["--hide-length", "3M"]])
def test_long_files_come_back_and_a_full_disk_stops_both_threads(tool, shape):
    tool.gen("32M", format=2)
    data = b"XY99\n" * 1500001 if shape == PLATES else noise(3500001)
    encrypt = ["encrypt", "-p", "alice.pad", *shape, "-o", "sent", tool.write("in", data)]
    tool(*encrypt)
    tool("decrypt", "-p", "bob.pad", "-o", "back", "sent")
    assert tool.read("back") == data
    wrap = ["strace", "-fo", "calls", "-e", "inject=write:error=ENOSPC:when=4+", "-P", "out"]
    with open(tool.dir / "out", "wb") as out:
        assert "space" in tool(*encrypt[:-3], "in", stdout=out, wrap=wrap, code=SYSTEM).err
