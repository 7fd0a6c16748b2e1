# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A release's command works on today's module, and today's command on a release's module."""

import os
import subprocess
from pathlib import Path

import pytest

from harness import KERNEL_ROUTES, OPENED, ROUTE, VERIFY, VM, noise
from release import KERNEL, RELEASES
from streams import record_stream
from versions import commands, gen_by_the_release, gen_for, require

pytestmark = [
    pytest.mark.skipif(VM != KERNEL, reason="NOT RUN: `tests/run compat` boots its VM"),
    pytest.mark.parametrize("route", KERNEL_ROUTES),
]
# Two records of bytes, and each width of digit.
MESSAGES = [
    ([], noise(270000)),
    (["--format", "[A-Z]{2}[0-9]{2}"], b"AB12\nZZ99\n"),
    (["--alphabet", "[一-伫]"], "一丁伫\n".encode()),
    (["--bases", "24,4000000000"], b"7;3999999999\n"),
    (["--secret-bases"], noise(1030)),
]


@pytest.fixture(scope="module", params=RELEASES, ids=str)
def release(request):
    return request.param


@pytest.fixture(scope="module", params=["today's module", "the release's module"])
def module_is_old(request, release):
    require(release)
    old = request.param == "the release's module"
    assert not os.path.exists("/sys/module/mrotp"), "another module is loaded"
    subprocess.run(["insmod", release.module] if old else ["modprobe", "mrotp"], check=True)
    build_id = Path("/sys/module/mrotp/notes/.note.gnu.build-id").read_bytes()
    assert (build_id in release.module.read_bytes()) == old
    yield old
    subprocess.run(["rmmod", "mrotp"], check=True)


@pytest.fixture
def ends(release, module_is_old, route, scratch):
    """The command of the other version than the module, and the module's own in process."""
    old, today = commands(release, scratch, route)
    if module_is_old:
        gen_for(release, today)
        return today, old.via("local")
    gen_by_the_release(old)
    return old, today.via("local")


def converse(cli, peer, *pad):
    """Both directions, with a peer that does not use the module."""
    for shape, data in MESSAGES:
        assert peer.decrypt(cli("encrypt", *pad, *shape, input=data).stdout) == data
        reply = peer.encrypt(data, *shape, pad="bob.pad")
        assert cli("decrypt", *pad, "--burn", input=reply).stdout == data
    cli("decrypt", *pad, input=reply, code=OPENED)
    return reply


def test_a_pad_file(ends):
    converse(*ends, "-p", "alice.pad")


def test_a_loaded_key(ends):
    cli, peer = ends
    cli("load", "alice.pad", "--name", "work")
    try:
        reply = converse(cli, peer, "-k", "work")
        assert b"work" in cli("status").stdout
    finally:
        cli("unload", "work")
    peer("decrypt", "-p", "alice.pad", input=reply, code=OPENED)


def test_a_stream_of_format_2_needs_a_module_that_knows_it(release, module_is_old, route, scratch):
    _, today = commands(release, scratch, route)
    today.gen("4K", format=2)
    too_old = module_is_old and release.format < 2
    sent = today.via(None)("encrypt", "-v", "-p", "alice.pad", input=b"hi")
    assert ("too old" in sent.err) == ("via local" in sent.err) == too_old
    assert today.via("local").decrypt(sent.stdout) == b"hi"
    if too_old:
        today("encrypt", "-p", "alice.pad", code=ROUTE)
        return
    stream, live = record_stream(today, [b"a", b"b", b"c"]), ("decrypt", "--live", "-p", "bob.pad")
    assert today(*live, input=stream.with_records(stream.records[:2]), code=VERIFY).stdout == b"ab"
    assert today(*live, "stream", code=OPENED).stdout == b"c"
