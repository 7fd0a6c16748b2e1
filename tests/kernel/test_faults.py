# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Fails each allocation in turn, with the kernel's fault injection."""

import itertools
import os
from pathlib import Path

import model
import pytest

from routes import Key
from formats import assert_disjoint
from harness import noise

pytestmark = pytest.mark.debug_kernel
BASES = [26, 10, 7]


@pytest.fixture(autouse=True)
def every_allocation_may_fail():
    settings = {"verbose": "0", "ignore-gfp-wait": "N", "ignore-gfp-highmem": "N", "min-order": "0"}
    for kind in ("failslab", "fail_page_alloc"):
        for name, value in settings.items():
            if (path := Path("/sys/kernel/debug", kind, name)).exists():
                path.write_text(value)


def disarm(control):
    """Whether the fault had already struck. If it strikes these very calls, it had not."""
    try:
        struck = not int(os.pread(control, 20, 0))
        os.write(control, b"0")
        return struck
    except OSError:
        return False


def with_each_fault(action):
    """Runs `action` with its first allocation failing, then its second, until it makes no more."""
    failures = 0
    control = os.open("/proc/thread-self/fail-nth", os.O_RDWR)
    for n in itertools.count(1):
        os.write(control, b"%d" % n)
        try:
            action()
        except OSError:
            failures += 1
        if not disarm(control):
            os.close(control)
            return failures


@pytest.mark.parametrize("kind", ["raw", "file"])
def test_a_keys_whole_life(route, pair, kind):
    lane, sent = pair[1].receive_lane(), []
    cost = model.cost(BASES, 600)

    def life():
        with Key(noise(2000)) if kind == "raw" else Key.from_file(pair[0].path) as key:
            offset = key.cursor
            with route(key, *BASES) as cipher:
                sent.append((offset, cipher.encrypt(bytes(600), offset)))
                cipher.decrypt(bytes(600), 1000)
            if kind == "file":
                key.update(b"burn=0+9")

    assert with_each_fault(life) >= 10
    life()
    pad = noise(2000) if kind == "raw" else lane
    for offset, data in sent:
        assert list(data) == model.crypt(BASES, [0] * 600, pad[offset : offset + cost])
    if kind == "file":
        assert_disjoint([(offset, offset + cost) for offset, _ in sent])
