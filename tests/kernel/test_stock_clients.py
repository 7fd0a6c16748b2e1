# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Programs that know nothing of this project can use the module."""

import os
import re
import socket
import subprocess
import sys

import pytest

from formats import Pad, add
from harness import ROOT, noise

KCAPI = """
set -e
key=$(keyctl padd mrotp scratch @s < random.bin)
python3 -Sc "open('key', 'wb').write(int($key).to_bytes(4, 'little'))"
run() { kcapi-enc -q -c mrotp --iv 00000000000000000000000000000000 --keyfd 3 "$@" 3< key; }
run -e -i plain -o cipher
run -d -i cipher -o back
if run -e -i plain -o again; then exit 1; fi
keyctl print "$key"
keyctl revoke "$key"
"""


def as_alice(scratch, *command):
    subprocess.run(["chown", "-R", "alice", scratch], check=True)
    return subprocess.run(["as-user", "alice", "env", "-C", scratch, *command], check=True,
                          stdout=subprocess.PIPE, text=True).stdout


def test_keyctl_and_kcapi_enc(alg, scratch):
    pad, plain = noise(4000), noise(3000, seed=1)
    (scratch / "random.bin").write_bytes(pad)
    (scratch / "plain").write_bytes(plain)
    assert as_alice(scratch, "sh", "-c", KCAPI) == "kind=raw size=4000 cursor=3000\n"
    assert (scratch / "cipher").read_bytes() == add(plain, pad)
    assert (scratch / "back").read_bytes() == plain


def test_the_example_in_the_readme(alg, scratch):
    example = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[0]
    (request,) = (line for line in example.splitlines() if "kcapi-enc" in line)
    script = f"""set -e\n{example}
                 if {request.replace(">sent", ">again")}; then exit 1; fi
                 keyctl revoke $key"""
    assert " cursor=5 " in as_alice(scratch, "sh", "-c", script)
    assert (scratch / "sent").read_bytes() == add(b"hello",
                                                  Pad(scratch / "bob.pad").receive_lane(0, 5))


def test_the_python_example_in_the_docs(alg, pair, scratch):
    page = (ROOT / "docs/reference/kernel-interface.md").read_text()
    (example,) = re.findall(r"```python\n(.*?)```", page, re.S)
    assert len(example.splitlines()) <= 10
    (scratch / "example.py").write_text(example)
    script = f"""keyctl link @u @s  # as a login does
                 key=$(keyctl add mrotp work fd=3 @u 3<>alice.pad)
                 {sys.executable} example.py && {sys.executable} example.py; keyctl revoke $key"""
    lane = pair[1].receive_lane(0, 10)
    expected = [add(b"hello", lane[:5]).hex(), add(b"hello", lane[5:]).hex()]
    assert as_alice(scratch, "sh", "-c", script).split() == expected


def test_binding_a_socket_loads_the_module(alg, scratch):
    subprocess.run(["rmmod", "mrotp"], check=True)
    bind = "import socket as s; s.socket(s.AF_ALG, s.SOCK_SEQPACKET).bind(('skcipher', 'mrotp'))"
    as_alice(scratch, sys.executable, "-Sc", bind)
    assert os.path.exists("/sys/module/mrotp")
    with open("/proc/crypto") as listing:
        (entry,) = [text for text in listing.read().split("\n\n") if ": mrotp\n" in text]
    for field in ("async +: no", "blocksize +: 1", "ivsize +: 16", "chunksize +: 512"):
        assert re.search(f"^{field}$", entry, re.M)


def test_no_one_can_put_cryptd_in_front_of_it(alg, key):
    if subprocess.run(["modprobe", "cryptd"]).returncode:
        pytest.skip("NOT RUN: this kernel has no cryptd")
    with socket.socket(socket.AF_ALG, socket.SOCK_SEQPACKET) as wrapped, pytest.raises(OSError):
        wrapped.bind(("skcipher", "cryptd(mrotp)"))
    with alg(key) as cipher:
        assert cipher.encrypt(bytes(5)) == key.pad[:5]
