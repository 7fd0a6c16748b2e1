# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Senders that race or are killed never share a pad byte, and nothing deadlocks."""

import random
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from subprocess import DEVNULL, PIPE

import pytest

from formats import Message, assert_disjoint
from harness import KERNEL_ROUTES, ROUTES, TIMEOUT, VM, noise

pytestmark = pytest.mark.kernel_route

MIXES = [[route] for route in ROUTES] + ([ROUTES] if len(ROUTES) > 1 else [])
mixes = pytest.mark.parametrize("routes", MIXES, ids="+".join)


def send_at_once(tool, routes, pads):
    """32 senders, from files and from pipes, some with several records."""
    texts = [noise(600000 if n % 8 == 3 else 50 + n, seed=n) for n in range(32)]

    def send(n):
        cli, pad = tool.via(routes[n % len(routes)]), pads[n // 2 % len(pads)]
        if n % 4 < 2:
            return cli("encrypt", *pad, cli.write(f"plain{n}", texts[n])).stdout
        return cli("encrypt", *pad, input=texts[n]).stdout

    with ThreadPoolExecutor(32) as pool:
        messages = list(pool.map(send, range(32)))
    ranges = [span for message in messages for span in Message(message).ranges()]
    assert_disjoint(ranges)
    assert sum(end - start for start, end in ranges) == tool.status()["send_used"]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda message: tool.decrypt(message, "--burn"), messages)) == texts


@mixes
def test_32_senders_at_once(tool, routes):
    tool.gen("4M")
    send_at_once(tool, routes, [["-p", "alice.pad"]])


@pytest.mark.skipif(not KERNEL_ROUTES, reason="NOT RUN: this needs the module; the VM runs it")
def test_32_senders_on_a_loaded_key(tool):
    tool.gen("4M")
    tool("load", "alice.pad", "--name", "crowd")
    try:
        send_at_once(tool, KERNEL_ROUTES, [["-k", "crowd"], ["-p", "alice.pad"]])
    finally:
        tool("unload", "crowd")


@mixes
def test_senders_killed_at_random_moments(tool, routes):
    rounds, chance = 6 if VM else 60, random.Random(1)
    tool.gen(f"{rounds * 3}M")
    tool.write("plain", bytes(1 << 20))
    outputs, killed = [], 0
    for n in range(rounds):
        # With no high-water mark, so that only the pad file can prevent reuse.
        cli = tool.via(routes[n % len(routes)]).on_machine(f"victim{n}")
        with cli.start("encrypt", "-p", "alice.pad", "plain", bufsize=0, stdout=PIPE,
                       stderr=DEVNULL) as victim:
            output, wanted = b"", chance.choice([0, 1, 270000, 530000, 790000])
            while len(output) < wanted and (more := victim.stdout.read(1 << 16)):
                output += more
            time.sleep(chance.random() * (0.05 if VM else 0.002))
            victim.kill()
            outputs.append(output + victim.stdout.read())
        killed += victim.returncode == -9
        survivor = tool.via(routes[(n + 1) % len(routes)])
        outputs.append(survivor.encrypt(b"after %d" % n))
    assert killed > rounds / 2
    assert_disjoint([span for data in outputs for span in Message(data, partial=True).ranges()])
    assert tool.decrypt(outputs[1]) == b"after 0"
    assert tool.decrypt(outputs[-1]) == b"after %d" % (rounds - 1)


@mixes
def test_a_pipeline_through_one_pad_twice_does_not_deadlock(tool, routes):
    tool.gen("2M")
    data = noise(1500000)
    steps = [("encrypt", "alice"), ("decrypt", "bob"), ("encrypt", "bob"), ("decrypt", "alice")]
    processes = []
    with open(tool.dir / tool.write("plain", data), "rb") as source:
        for n, (verb, who) in enumerate(steps):
            cli = tool.via(routes[n % len(routes)])
            stdin = processes[-1].stdout if processes else source
            processes.append(cli.start(verb, "-p", f"{who}.pad", stdin=stdin, stdout=PIPE))
            stdin.close()
    try:
        assert processes[-1].communicate(timeout=TIMEOUT)[0] == data
        assert [process.wait(TIMEOUT) for process in processes] == [0] * 4
    finally:
        for process in processes:
            process.kill()


def test_a_stalled_sender_holds_nobody_up(cli):
    cli.gen("2M")
    data = noise(600000)
    with cli.start("encrypt", "-p", "alice.pad", "-o", "slow", stdin=subprocess.PIPE) as slow:
        slow.stdin.write(data[:400000])
        slow.stdin.flush()
        quick = cli.encrypt(b"meanwhile")
        slow.stdin.write(data[400000:])
    assert slow.returncode == 0
    ranges = Message(cli.read("slow")).ranges()
    assert ranges[0][0] < Message(quick).ranges()[0][0] < ranges[-1][0]
    # Burning the message on either side of it leaves the other whole.
    assert cli.decrypt(cli.read("slow"), "--burn") == data
    assert cli.decrypt(quick) == b"meanwhile"
