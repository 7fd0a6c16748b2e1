# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Whole commands, timed turn about with age and cat. Every output is checked."""

import ctypes
import filecmp
import os
import random
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from unittest.mock import patch

from formats import FORMAT, write_pair
from results import Row

BUILD = Path(__file__).resolve().parents[2] / "build"
MROTP = str(BUILD / "mrotp")
MIB = 1 << 20
SIZE = 256 * MIB
RUNS = 5
SHORT_RUNS = 101


class Bench:
    def __init__(self, directory: Path) -> None:
        self.dir = directory
        # As for most users, the two name one place for the high-water mark.
        self.env = {**os.environ, "HOME": str(directory), "MROTP": MROTP,
                    "XDG_STATE_HOME": str(directory / ".local/state")}
        self.times: dict[str, list[float]] = defaultdict(list)
        self.shell("age-keygen -o age.key")
        self.recipient = self.shell("age-keygen -y age.key").strip()

    def shell(self, script: str) -> str:
        return subprocess.run(["bash", "-ec", f"set -o pipefail; {script}"], cwd=self.dir,
                              env=self.env, check=True, capture_output=True, text=True).stdout

    def new_pads(self, size: int, names: str = "a.pad b.pad") -> None:
        self.shell(f"rm -f {names}; $MROTP gen --pad-format {FORMAT} --size {size} {names}")

    def timed(self, label: str, program: str, words: str, output: str) -> None:
        """`output` is removed first, so that no one pays for freeing the last run's file."""
        (self.dir / output).unlink(missing_ok=True)
        with open(self.dir / output if program == "cat" else os.devnull, "wb") as stdout:
            started = time.perf_counter()
            subprocess.run([program, *words.split()], cwd=self.dir, env=self.env, stdout=stdout,
                           check=True)
            self.times[label].append(time.perf_counter() - started)

    def check(self, name: str) -> None:
        filecmp.clear_cache()
        assert filecmp.cmp(self.dir / "plain", self.dir / name, shallow=False), f"{name} is wrong"

    def ours(self, label: str = "", shape: str = "", pads: tuple[str, str] = ("a", "b")) -> None:
        self.timed(f"encrypt{label}", MROTP,
                   f"encrypt --via local -p {pads[0]}.pad {shape} -o sent plain", "sent")
        self.timed(f"decrypt{label}", MROTP, f"decrypt --via local -p {pads[1]}.pad -o back sent",
                   "back")
        self.check("back")

    def age(self) -> None:
        self.timed("age encrypt", "age", f"-r {self.recipient} -o sent plain", "sent")
        self.timed("age decrypt", "age", "-d -i age.key -o back sent", "back")
        self.check("back")

    def ms(self, label: str) -> float:
        return 1000 * median(self.times[label])

    def bulk(self, name: str, data: bytes, shape: str, target: float | None) -> Iterator[Row]:
        (self.dir / "plain").write_bytes(data)
        self.times.clear()
        for _ in range(RUNS):
            self.new_pads(SIZE * 5 // 4)
            self.ours(shape=shape)
            self.age()
            self.timed("cat", "cat", "plain", "back")
        for verb in ("encrypt", "decrypt"):
            yield Row(f"{verb} {name}", self.ms(verb), "age", self.ms(f"age {verb}"), "ms", target)
        if not shape:
            yield Row(f"encrypt {name}", self.ms("encrypt"), "cat", self.ms("cat"), "ms")

    def short(self) -> Iterator[Row]:
        """The large pair is sparse, with real pad 8 GiB in, where its cursor stands."""
        (self.dir / "plain").write_bytes(b"hello")
        lanes = [os.urandom(MIB)] * 2
        write_pair([self.dir / "c.pad", self.dir / "d.pad"], 10 << 30, lanes, 8 << 30)
        self.new_pads(MIB)
        self.times.clear()
        for _ in range(SHORT_RUNS):
            self.ours(" large", pads=("c", "d"))
            self.ours(" small")
            self.age()
        for verb in ("encrypt", "decrypt"):
            work, ours = f"{verb} 5 bytes, 10 GiB pad", self.ms(f"{verb} large")
            yield Row(work, ours, "1 MiB pad", self.ms(f"{verb} small"), "ms", 1.2)
            yield Row(work, ours, "age", self.ms(f"age {verb}"), "ms", 2)

    def live(self) -> Iterator[Row]:
        """The sender piped into the receiver: a line there and back, then bulk."""
        pipe = ("$MROTP encrypt {0} --via local -p a.pad | "
                "$MROTP decrypt {0} --burn --via local -p b.pad")
        self.new_pads(MIB)
        self.times.clear()
        for label, script in (("line", pipe.format("--live")), ("cat", "cat | cat")):
            with subprocess.Popen(["sh", "-c", script], cwd=self.dir, env=self.env, bufsize=0,
                                  stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
                assert child.stdin and child.stdout
                for n in range(SHORT_RUNS):
                    time.sleep(0.005)
                    line, started = b"line %d of a log\n" % n, time.perf_counter()
                    child.stdin.write(line)
                    assert child.stdout.read(100) == line
                    self.times[label].append(time.perf_counter() - started)
        yield Row("a line through `--live`", self.ms("line"), "two cats", self.ms("cat"), "ms")
        yield Row("the slowest line, its first included", 1000 * max(self.times["line"]),
                  "the limit", 20, "ms", 1)
        (self.dir / "plain").write_bytes(os.urandom(SIZE))
        for option in ("--live", "") * RUNS:
            self.new_pads(SIZE * 5 // 4)
            (self.dir / "back").unlink(missing_ok=True)
            started = time.perf_counter()
            self.shell(f"cat plain | {pipe.format(option)} >back")
            self.times[option].append(time.perf_counter() - started)
            self.check("back")
        yield Row("256 MiB through `--live`", self.ms("--live"), "without it", self.ms(""), "ms",
                  1.25)

    def two_threads(self) -> Iterator[Row]:
        library = ctypes.CDLL(str(BUILD / "libmrotp.so"))

        def encrypt(name: str) -> None:
            handle, report, local = ctypes.c_void_p(), ctypes.create_string_buffer(2048), 3
            path = bytes(self.dir / f"{name}.pad")
            assert not library.mrotp_open_file(ctypes.byref(handle), path, local, report)
            with open(self.dir / "plain", "rb") as plain, open(self.dir / name, "xb") as sent:
                assert not library.mrotp_encrypt(handle, None, 0, plain.fileno(), sent.fileno(), -1,
                                                 report)
            library.mrotp_close(handle)

        self.times.clear()
        for threads in (1, 2) * 3:
            self.shell("rm -f a c")
            self.new_pads(SIZE * 5 // 4)
            self.new_pads(SIZE * 5 // 4, "c.pad d.pad")
            with patch.dict(os.environ, self.env), ThreadPoolExecutor(threads) as pool:
                started = time.perf_counter()
                list(pool.map(encrypt, "ac"))
                self.times[str(threads)].append(time.perf_counter() - started)
            self.shell("for pair in 'b.pad a' 'd.pad c'; do "
                       "$MROTP decrypt --via local -p $pair | cmp - plain; done")
        self.shell("rm a c c.pad d.pad")
        yield Row("2 × 256 MiB, two threads on two pads", self.ms("2"), "one thread", self.ms("1"),
                  "ms")

    def memory(self) -> Iterator[Row]:
        self.new_pads(SIZE * 49 // 4)
        peaks = {}
        for size in (SIZE, 10 * SIZE):
            run = "/usr/bin/time -f %M -o {0}.peak $MROTP {0} --via local -p {1}.pad"
            self.shell(f"head -c {size} /dev/zero | {run.format('encrypt', 'a')} | "
                       f"{run.format('decrypt', 'b')} | cmp - <(head -c {size} /dev/zero)")
            peaks[size] = [int(kib) / 1024 for kib in self.shell("cat {en,de}crypt.peak").split()]
        for n, verb in enumerate(("encrypt", "decrypt")):
            assert peaks[10 * SIZE][n] < 32
            yield Row(f"peak memory, {verb} 2.5 GiB", peaks[10 * SIZE][n], "256 MiB",
                      peaks[SIZE][n], "MiB", 1.1)

    def syncs_per_gib(self) -> str:
        self.new_pads(SIZE * 5)
        counts = []
        self.shell(f"rm -f plain; truncate -s {4 * SIZE} plain")
        for words in ("encrypt -p a.pad -o sent plain", "decrypt -p b.pad -o back sent"):
            self.shell(f"strace -f --seccomp-bpf -o calls -e fsync,fdatasync $MROTP {words}")
            counts.append((self.dir / "calls").read_text().count("sync("))
        self.check("back")
        return f"Syncs a GiB, output included: {counts[0]} to encrypt, {counts[1]} to decrypt."


def text(letters: bytes, columns: int) -> bytes:
    symbols = os.urandom(SIZE).translate(bytes(random.Random(1).choices(letters, k=256)))
    if not columns:
        return symbols
    wrapped = bytearray(symbols)
    wrapped[columns :: columns + 1] = b"\n" * (SIZE // (columns + 1))
    return bytes(wrapped)


def files(bench: Bench, place: str, with_targets: bool) -> Iterator[Row]:
    letters = bytes(range(ord("A"), ord("Z") + 1))
    for name, alphabet, symbols, target in [("DNA", "dna", b"ACGT", 1.0),
                                            ("letters", "letters", letters, 2.0)]:
        for columns, layout in ((0, "one line"), (60, "60 columns"))[0 if with_targets else 1 :]:
            yield from bench.bulk(f"256 MiB of {name}, {layout}, {place}", text(symbols, columns),
                                  f"--alphabet {alphabet}", target if with_targets else None)
    yield from bench.bulk(f"256 MiB, {place}", os.urandom(SIZE), "", 0.75 if with_targets else None)
