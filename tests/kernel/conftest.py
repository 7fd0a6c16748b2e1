# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Fixtures for the tests of the module, which run as root in the VM."""

import os
import subprocess

import pytest

from routes import Alg, Dev, Key
from formats import write_pair
from harness import KERNEL_ROUTES, VM, noise


def pytest_collection_modifyitems(config, items):
    if not VM and any("tests/kernel/" in item.nodeid for item in items):
        pytest.exit("tests/kernel loads and removes modules: run it with `make test-vm`", 2)


@pytest.fixture(autouse=True)
def module():
    if not os.path.exists("/sys/module/mrotp"):
        subprocess.run(["modprobe", "mrotp"], check=True)


@pytest.fixture(params=KERNEL_ROUTES)
def route(request):
    return {"alg": Alg, "dev": Dev}[request.param]


@pytest.fixture
def alg():
    if "alg" not in KERNEL_ROUTES:
        pytest.skip("NOT RUN: this kernel keeps out-of-tree ciphers from AF_ALG")
    return Alg


@pytest.fixture
def pair(scratch):
    """Alice's and Bob's files."""
    return write_pair([scratch / "alice.pad", scratch / "bob.pad"], 1 << 20,
                      [noise(1 << 20, seed=1), noise(1 << 20, seed=2)])


@pytest.fixture(params=["raw", "file"])
def key(request, scratch):
    """A key of each kind. Its `pad` is what it encrypts with."""
    pad = noise(8192, seed=3)
    if request.param == "file":
        write_pair([scratch / "alice.pad"], len(pad), [pad, noise(len(pad))])
    with Key(pad) if request.param == "raw" else Key.from_file(scratch / "alice.pad") as made:
        made.pad = pad
        yield made
