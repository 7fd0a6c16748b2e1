# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What a second thread does: making a pad, and encrypting or decrypting every other record."""

import errno
import os
import subprocess

import pytest

from faults import Faults, fail
from formats import PAGE, Message, Pad, assert_disjoint
from harness import BUILD, SYSTEM, TIMEOUT, VERIFY, noise

pytestmark = pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="only one core")
PLATES = ["--format", "[A-Z]{2}[0-9]{2}"]


@pytest.mark.native
def test_every_page_of_a_pad_from_many_cores_is_its_own(tool):
    size = (9 << 20) + 77
    tool.gen(str(size))
    alice, bob = Pad(tool.dir / "alice.pad"), Pad(tool.dir / "bob.pad")
    assert (alice.send_lane(), alice.receive_lane()) == (bob.receive_lane(), bob.send_lane())
    pages = [lane[at : at + 64] for lane in (alice.send_lane(), bob.send_lane())
             for at in range(0, size, PAGE)]
    assert len(set(pages)) == len(pages) and bytes(64) not in pages
    tool("check", "-p", "alice.pad")


@pytest.mark.native
def test_a_write_that_fails_on_any_core_leaves_no_pad(tool):
    for call in (3, 40):
        with Faults(fail(errno.ENOSPC, "pwrite", nth=call)) as faults:
            assert "space" in faults.on(tool)("gen", "--size", "8M", "a", "b", code=SYSTEM).err
        assert not tool.exists("a") and not tool.exists("b")


@pytest.mark.native
def test_the_relay():
    result = subprocess.run([BUILD / "unit/relay"], capture_output=True, text=True, timeout=TIMEOUT)
    assert result.returncode == 0 and "ok " in result.stdout, result.stderr


@pytest.mark.native
@pytest.mark.parametrize("lines", [900000, 965536])
def test_two_threads_make_the_records_that_one_does(tool, lines):
    """The Kelvin sign draws a note in the last record, which falls to each thread once."""
    tool.gen("8M")
    text = b"AB12\ncd34\r\n" * 1000 + b"XY99\n" * lines + "\u212aB12\n".encode()
    piped = tool("encrypt", "-p", "alice.pad", *PLATES, input=text)
    with Faults() as log:
        paired = log.on(tool)("encrypt", "-p", "alice.pad", *PLATES, "-o", "sent",
                              tool.write("in", text))
    assert len({call.thread for call in log.calls("write")}) == 2
    assert piped.err == paired.err and paired.err.count("will come back") == 1
    spans = [[record.span for record in Message(sent).records]
             for sent in (piped.stdout, tool.read("sent"))]
    assert spans[0] == spans[1] and len(spans[0]) > 8
    assert tool.decrypt(tool.read("sent")) == text.replace("\u212a".encode(), b"K")


@pytest.mark.format_2
def test_each_thread_passes_over_damage_on_every_route(cli):
    cli.gen("3M")
    pad, data = Pad(cli.dir / "alice.pad"), noise(5 << 18)
    for offset in (300000, 600000, 1000000):
        pad.flip(pad.send_at + offset)
    result = cli("encrypt", "-p", "alice.pad", "-o", "sent", cli.write("in", data))
    assert result.err.count("passed over") == 3
    assert_disjoint(Message(cli.read("sent")).ranges())
    cli("decrypt", "-p", "bob.pad", "-o", "back", "sent")
    assert cli.read("back") == data


@pytest.mark.native
@pytest.mark.parametrize("index", [1, 2, 5, 6])
def test_plaintext_stops_before_an_altered_record_on_either_thread(tool, index):
    tool.gen("2M")
    data = noise(7 << 18)
    message = Message(tool.encrypt(data))
    records = list(message.records)
    records[index] = records[index].changed(body=noise(1 << 18, 1))
    tool.write("sent", message.with_records(records))
    with open(tool.dir / "back", "wb") as back:
        result = tool("decrypt", "-p", "bob.pad", "sent", stdout=back, code=VERIFY)
    assert f"record {index} of" in result.err and tool.read("back") == data[: index << 18]
    assert tool.status("bob.pad")["receive_burned"] == 0


@pytest.mark.native
@pytest.mark.parametrize("shape", [[], ["-a"], PLATES, ["--secret-bases"], ["--hide-length", "3M"]])
def test_long_files_come_back_and_a_full_disk_stops_both_threads(tool, shape):
    tool.gen("32M", format=2)
    data = b"XY99\n" * 1500001 if shape == PLATES else noise(3500001)
    encrypt = ["encrypt", "-p", "alice.pad", *shape, "-o", "sent", tool.write("in", data)]
    tool(*encrypt)
    full = fail(errno.ENOSPC, "write", path="out", nth=4, onward=True)
    for words in ([*encrypt[:-3], "in"], ["decrypt", "-p", "bob.pad", "sent"]):
        with open(tool.dir / "out", "wb") as out, Faults(full) as faults:
            assert "space" in faults.on(tool)(*words, stdout=out, code=SYSTEM).err
    tool("decrypt", "-p", "bob.pad", "-o", "back", "sent")
    assert tool.read("back") == data
