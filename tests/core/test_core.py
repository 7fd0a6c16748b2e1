# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Runs the arithmetic core's test programs on each path, and checks it against the Python model."""

import functools
import os
import platform
import random
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests" / "model"))

import model  # noqa: E402

UNIT = ROOT / os.environ.get("MROTP_BUILD", "build") / "unit"
EXIT_SKIP = 77
TIMEOUT = 900  # seconds, with room for an emulated machine
VECTOR_PATHS = {"x86_64": ["avx2", "avx512"], "aarch64": ["neon"]}
PATHS = ["portable", *VECTOR_PATHS.get(platform.machine(), [])]


def run(*command, stdin=b""):
    result = subprocess.run(command, input=stdin, capture_output=True, timeout=TIMEOUT)
    if result.returncode == EXIT_SKIP:
        pytest.skip(f"NOT RUN: {result.stdout.decode().strip()}")
    assert result.returncode == 0, (result.stdout + result.stderr)[-4000:].decode(errors="replace")
    return result.stdout


def require(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"NOT RUN: {program} is not installed")


@pytest.mark.parametrize("path", PATHS)
def test_each_path_equals_the_gmp_model(path):
    assert f"on {path}\n".encode() in run(UNIT / "transform", path)


@pytest.mark.parametrize("path", PATHS)
def test_the_papers_claims_hold(path):
    assert f"on {path}\n".encode() in run(UNIT / "transform_paper", path)


def test_secrecy_is_perfect_over_every_pad():
    assert b"ok every_ciphertext_is_equally_likely" in run(UNIT / "secrecy", "portable")


# valgrind does not emulate AVX-512.
@pytest.mark.parametrize("path", [path for path in PATHS if path != "avx512"])
def test_no_branch_or_address_depends_on_a_secret(path):
    require("valgrind")
    if b"__asan_init" in (UNIT / "consttime").read_bytes():
        pytest.skip("NOT RUN: valgrind cannot run a program built with AddressSanitizer")
    output = run("valgrind", "--quiet", "--error-exitcode=1", UNIT / "consttime", path)
    assert f"on {path}\n".encode() in output


def pack_digits(bases, digits):
    width = model.width(bases)
    return b"".join(digit.to_bytes(width, "little") for digit in digits)


def make_case(bases, digits, pad, sign, position):
    """A request for transform_pipe, its size and cost, and its result (None if rejected)."""
    source = pack_digits(bases, digits)
    header = struct.pack("<4IQ", len(bases), len(source), len(pad), sign < 0, position)
    request = header + struct.pack(f"<{len(bases)}I", *bases) + pad + source
    try:
        result = pack_digits(bases, model.crypt(bases, digits, pad, sign, position))
    except model.Rejected:
        result = None
    return request, len(source), len(pad), result


@functools.cache
def cases():
    rng = random.Random(1)
    lists = [[1 << shift] for shift in range(1, 9)] + [[10], [26], [2, 4], [65536], [2**32 - 1]]
    for largest in (5, 256, 257, 65536, 65537, 2**32 - 1):
        for count in (2, 7, 600):
            lists.append([largest] + [rng.randint(2, largest) for _ in range(count - 1)])

    made = []
    for bases in lists:
        for size in (rng.randint(4, 40), rng.randint(500, 1100), rng.randint(5700, 6000)):
            count, position = size // model.width(bases), rng.getrandbits(64)
            digits = [rng.randrange(bases[(position + i) % len(bases)]) for i in range(count)]
            pad = rng.randbytes(model.cost(bases, count, position))
            made.append(make_case(bases, digits, pad, rng.choice((1, -1)), position))
            if any(block.threshold for block in model.split(bases, count)):
                pads = model.threshold_pads(bases, count)
                accepted, rejected = (make_case(bases, [0] * count, pad, 1, 0) for pad in pads)
                assert accepted[-1] is not None and rejected[-1] is None
                made += [accepted, rejected]
    return made


def check_against_the_model(*command, path):
    output = run(*command, path, stdin=b"".join(request for request, *_ in cases()))
    at = by_vector = 0
    for number, (_, size, cost, result) in enumerate(cases()):
        *verdicts, vector_bytes = struct.unpack_from("<4I", output, at)
        assert verdicts == [cost, True, result is None], f"case {number}"
        at += 16 + size
        assert result is None or output[at - size : at] == result, f"case {number}"
        by_vector += vector_bytes
    assert at == len(output)
    assert (by_vector > 0) == (path != "portable")


@pytest.mark.parametrize("path", PATHS)
def test_each_path_equals_the_python_model(path):
    check_against_the_model(UNIT / "transform_pipe", path=path)


def arithmetic_sources():
    """The cipher's files, which need nothing but a C library."""
    return [*(ROOT / "mrotp/core/cipher").glob("*.c"), ROOT / "mrotp/core/reveal.c"]


# PowerPC is 32-bit and big-endian.
@pytest.mark.parametrize(
    "triplet, emulator, paths",
    [
        ("powerpc-linux-gnu", "qemu-ppc-static", ["portable"]),
        ("aarch64-linux-gnu", "qemu-aarch64-static", ["portable", "neon"]),
    ],
    ids=["powerpc", "arm64"],
)
def test_other_machines_equal_the_python_model(triplet, emulator, paths, tmp_path):
    require(f"{triplet}-gcc", emulator)
    program = tmp_path / "transform_pipe"
    flags = ["-O2", "-static", "-Wall", "-Werror", "-D_GNU_SOURCE"]
    flags += [f"-I{ROOT / 'include'}", f"-I{ROOT / 'mrotp'}"]
    sources = [ROOT / "tests/unit/transform_pipe.c", *arithmetic_sources()]
    run(f"{triplet}-gcc", *flags, "-o", program, *sources)
    for path in paths:
        check_against_the_model(emulator, program, path=path)
