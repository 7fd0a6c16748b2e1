# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A long message on a pipe has two threads, and either may be the one that waits."""

import contextlib
import fcntl
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from subprocess import PIPE

import pytest

from faults import Faults, delay
from formats import Message, assert_disjoint
from harness import EXHAUSTED, KERNEL_ROUTES, SYSTEM, TIMEOUT, VERIFY, noise

pytestmark = pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="only one core")
RECORD = 1 << 18
DATA = noise(14 * RECORD + 5)
# The first four records have one thread. These two then fall to one thread each.
either_thread = pytest.mark.parametrize("records", [5, 6])


@contextlib.contextmanager
def running(cli, *words, **options):
    with cli.start(*words, **{"stdin": PIPE, "stderr": PIPE, **options}) as process:
        try:
            yield process
        finally:
            process.kill()


def feed(process, data):
    process.stdin.write(data)
    process.stdin.flush()


@pytest.mark.native
def test_both_threads_read_and_write(tool):
    tool.gen("4M")
    with Faults() as sending, Faults() as opening:
        assert opening.on(tool).decrypt(sending.on(tool).encrypt(DATA)) == DATA
    for log in sending, opening:
        assert len({call.thread for call in log.calls("read") if not call.fd}) == 2


@pytest.mark.native
@pytest.mark.parametrize("size", [RECORD, len(DATA)])
def test_only_a_busy_pipe_is_enlarged_and_never_one_for_plaintext(tool, size):
    tool.gen("4M")
    with running(tool, "encrypt", "-p", "alice.pad", tool.write("in", DATA[:size]),
                 stdout=PIPE) as sender:
        usual = fcntl.fcntl(sender.stdin, fcntl.F_GETPIPE_SZ)
        with running(tool, "decrypt", "-p", "bob.pad", "--burn", stdin=sender.stdout,
                     stdout=PIPE) as receiver:
            assert receiver.stdout.read() == DATA[:size] and not receiver.wait(TIMEOUT)
            assert fcntl.fcntl(receiver.stdout, fcntl.F_GETPIPE_SZ) == usual
        assert fcntl.fcntl(sender.stdout, fcntl.F_GETPIPE_SZ) == (usual if size == RECORD else
                                                                  max(usual, 1 << 20))


@pytest.mark.native
def test_plaintext_that_the_next_command_never_took_is_not_burned(tool):
    tool.gen("4M")
    tool.gen(str(11 * RECORD), "small.pad", "other.pad")
    message = tool.write("sent", tool.encrypt(DATA))
    with running(tool, "decrypt", "-p", "bob.pad", "--burn", message, stdout=PIPE) as receiver:
        tool("encrypt", "-p", "small.pad", "-o", "onward", stdin=receiver.stdout, code=EXHAUSTED)
        receiver.stdout.close()
        assert receiver.wait(TIMEOUT)
    assert tool.decrypt(tool.read(message)) == DATA


@either_thread
def test_a_sender_that_waits_for_input_holds_nobody_up(cli, records):
    cli.gen("4M")
    with running(cli, "encrypt", "-p", "alice.pad", "-o", "slow") as slow:
        feed(slow, DATA[: records * RECORD + 9])
        quick = cli.encrypt(b"meanwhile")
        slow.communicate(DATA[records * RECORD + 9 :], TIMEOUT)
    assert not slow.returncode
    assert_disjoint(Message(cli.read("slow")).ranges() + Message(quick).ranges())
    assert cli.decrypt(cli.read("slow"), "--burn") == DATA and cli.decrypt(quick) == b"meanwhile"


@pytest.mark.native
@either_thread
def test_a_thread_that_is_at_work_when_the_other_stalls_lets_go_afterwards(tool, records):
    alice, _ = tool.gen("4M")
    at = alice.send_at + records * RECORD - RECORD // 2
    with Faults(delay(0.5, "pwrite", path="alice.pad", span=(at, at + 1))) as faults, \
            running(faults.on(tool), "encrypt", "-p", "alice.pad", "-o", "slow") as slow:
        feed(slow, DATA[: records * RECORD + 9])
        while not faults.fired:
            assert slow.poll() is None
        quick = tool.encrypt(b"meanwhile")
        slow.communicate(b"", TIMEOUT)
    assert not slow.returncode and tool.decrypt(quick) == b"meanwhile"


@either_thread
def test_a_sender_whose_reader_waits_holds_nobody_up(cli, records):
    cli.gen("4M")
    with running(cli, "encrypt", "-p", "alice.pad", cli.write("in", DATA), stdout=PIPE) as slow:
        start = slow.stdout.read(records * RECORD)
        quick = cli.encrypt(b"meanwhile")
        message = start + slow.stdout.read()
        assert not slow.wait(TIMEOUT)
    assert Message(quick).ranges()[0][0] < Message(message).ranges()[-1][0]
    assert cli.decrypt(message, "--burn") == DATA and cli.decrypt(quick) == b"meanwhile"


@either_thread
@pytest.mark.kernel_route
@pytest.mark.skipif(not KERNEL_ROUTES, reason="NOT RUN: this needs the module; the VM runs it")
def test_either_thread_can_load_the_pad_once_its_key_is_unloaded(tool, records):
    cli = tool.via(KERNEL_ROUTES[0])
    cli.gen("4M")
    cli("load", "alice.pad", "--name", "brief")
    with running(cli, "encrypt", "-p", "alice.pad", "-o", "slow") as slow:
        try:
            feed(slow, DATA[: records * RECORD + 9])
        finally:
            cli("unload", "brief")
        _, err = slow.communicate(DATA[records * RECORD + 9 :], TIMEOUT)
    assert not slow.returncode, err
    assert cli.decrypt(cli.read("slow")) == DATA


@pytest.mark.native
@either_thread
def test_the_end_of_the_pad_is_told_though_the_input_stays_open(tool, records):
    tool.gen(str(records * RECORD))
    with running(tool, "encrypt", "-p", "alice.pad", "-o", "sent") as sender:
        feed(sender, DATA[: records * RECORD + 9])
        assert sender.wait(TIMEOUT) == EXHAUSTED and b"not enough pad" in sender.stderr.read()


@pytest.mark.native
@either_thread
def test_an_altered_record_is_told_though_the_input_stays_open(tool, records):
    tool.gen("4M")
    message = Message(tool.encrypt(DATA))
    *sound, last = message.records[: records + 1]
    with open(tool.dir / "back", "wb") as back, \
            running(tool, "decrypt", "-p", "bob.pad", stdout=back) as receiver:
        feed(receiver, message.with_records([*sound, last.changed(body=noise(RECORD, 1))]))
        assert receiver.wait(TIMEOUT) == VERIFY
        assert b"record %d of" % records in receiver.stderr.read()
    assert tool.read("back") == DATA[: records * RECORD]
    assert not tool.status("bob.pad")["receive_burned"]


@pytest.mark.native
@either_thread
def test_a_reader_that_leaves_ends_the_sender_though_its_input_stays_open(tool, records):
    tool.gen("4M")
    with running(tool, "encrypt", "-p", "alice.pad", stdout=PIPE) as sender, \
            ThreadPoolExecutor() as pool:
        fed = pool.submit(feed, sender, DATA[: records * RECORD + 9])
        assert len(sender.stdout.read(records * RECORD)) == records * RECORD
        fed.result(TIMEOUT)
        sender.stdout.close()
        with contextlib.suppress(BrokenPipeError):
            os.write(sender.stdin.fileno(), DATA[:RECORD])
        assert sender.wait(TIMEOUT) in (SYSTEM, -signal.SIGPIPE)
