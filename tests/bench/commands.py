# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Whole commands, timed turn about with age and cat. Every output is checked."""

import ctypes
import filecmp
import os
import json
import shlex
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from unittest.mock import patch

from formats import FORMAT, write_pair
from inputs import BYTES, MIB, SHAPED, SIZE, Input
from results import Row

BUILD = Path(__file__).resolve().parents[2] / "build"
MROTP = str(BUILD / "mrotp")
RUNS = 5
PAIRED_RUNS = 7
SHORT_RUNS = 101
PADS = 1000
# The I/O of a long message with no cipher: pad is read, pad is overwritten, and a file is made.
THREE_DD = ("dd bs=4M if=to-read iflag=direct of=/dev/null & first=$!; "
            f"dd bs=4M if=/dev/zero count={SIZE >> 22} of=to-overwrite oflag=direct "
            "conv=notrunc,fsync & second=$!; "
            "dd bs=4M if=plain of=copy oflag=direct conv=fsync; wait $first; wait $second")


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
            subprocess.run([program, *shlex.split(words)], cwd=self.dir, env=self.env,
                           stdout=stdout, stderr=subprocess.PIPE, check=True)
            self.times[label].append(time.perf_counter() - started)

    def timed_script(self, label: str, script: str) -> None:
        """The disk is left with nothing to do first."""
        self.shell("sync -f .")
        started = time.perf_counter()
        self.shell(script)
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

    def prepare(self, work: Input, times: int = 1) -> tuple[str, int]:
        """Writes the input. Returns its shape, and the pad that it needs."""
        work.write(self.dir / "plain", times)
        if work.header:
            self.shell("$MROTP schema <(head -n 50000 plain) >schema.json")
        shape = shlex.join(work.shape)
        cost = json.loads(self.shell(f"$MROTP cost --pad-format {FORMAT} --json {shape} plain"))
        return shape, cost["total"] * 5 // 4

    def bulk(self, work: Input) -> Iterator[Row]:
        shape, pad = self.prepare(work)
        self.times.clear()
        for _ in range(RUNS):
            self.new_pads(pad)
            self.ours(shape=shape)
            self.age()
            self.timed("cat", "cat", "plain", "back")
        name, target = work.name, work.target
        for verb in ("encrypt", "decrypt"):
            yield Row(f"{verb} {name}", self.ms(verb), "age", self.ms(f"age {verb}"), "ms", target)
        if not shape:
            yield Row(f"encrypt {name}", self.ms("encrypt"), "cat", self.ms("cat"), "ms")
        if work.header:
            yield from self.beside_gzip(name)

    def on_disk(self) -> Iterator[Row]:
        _, pad = self.prepare(BYTES)
        self.shell("cp plain to-read; cp plain to-overwrite")
        self.times.clear()
        for _ in range(PAIRED_RUNS):
            self.new_pads(pad)
            self.shell("cat plain >/dev/null")
            for label, output, script in (
                    ("encrypt", "sent", "$MROTP encrypt --via local -p a.pad -o sent plain"),
                    ("decrypt", "back", "$MROTP decrypt --via local -p b.pad -o back sent"),
                    ("age", "aged", f"age -r {self.recipient} -o aged plain; sync aged"),
                    ("dd", "copy", THREE_DD)):
                (self.dir / output).unlink(missing_ok=True)
                self.timed_script(label, script)
            self.shell("age -d -i age.key aged | cmp - plain; cmp back plain; cmp copy plain")
        self.shell("rm to-read to-overwrite aged copy")
        work = f"{BYTES.name}, disk"
        yield Row(f"encrypt {work}", self.ms("encrypt"), "age and `sync`", self.ms("age"), "ms",
                  1.25)
        for verb in ("encrypt", "decrypt"):
            yield Row(f"{verb} {work}", self.ms(verb), "three `dd`", self.ms("dd"), "ms", 1)

    def piped(self) -> Iterator[Row]:
        """What is timed is thrown away, so the output is checked in a round of its own."""
        _, pad = self.prepare(BYTES)
        filters = {"mrotp": "$MROTP encrypt --via local -p a.pad",
                   "age": f"age -r {self.recipient}", "cat": "cat"}
        self.times.clear()
        for _ in range(PAIRED_RUNS):
            self.new_pads(pad)
            for label, command in filters.items():
                self.timed_script(label, f"cat plain | {command} | cat >/dev/null")
        self.new_pads(pad)
        self.shell(f"cat plain | {filters['mrotp']} | $MROTP decrypt -p b.pad | cmp - plain")
        for peer, target in ("age", 0.9), ("cat", None):
            yield Row(f"encrypt {BYTES.name}, pipe to pipe", self.ms("mrotp"), peer, self.ms(peer),
                      "ms", target)

    def beside_gzip(self, name: str) -> Iterator[Row]:
        """One run, since it takes seconds."""
        for verb, script, output in (
                ("encrypt", f"gzip -1 <plain | age -r {self.recipient} -o sent", "sent"),
                ("decrypt", "age -d -i age.key sent | gzip -d >back", "back")):
            self.timed(f"gzip {verb}", "sh", f"-c '{script}'", output)
            yield Row(f"{verb} {name}", self.ms(verb), "`gzip -1` and age", self.ms(f"gzip {verb}"),
                      "ms", 1)
        self.check("back")

    def gen(self) -> Iterator[Row]:
        self.times.clear()
        for label, pinned in (("all", "env"), ("one", "taskset -c 0")) * RUNS:
            self.shell("rm -f a.pad b.pad")
            started = time.perf_counter()
            self.shell(f"{pinned} $MROTP gen --size {SIZE} a.pad b.pad")
            self.times[label].append(time.perf_counter() - started)
        self.shell("$MROTP check -p a.pad")
        yield Row("`gen --size 256M`", self.ms("all"), "one core", self.ms("one"), "ms")

    def short(self, place: str = "") -> Iterator[Row]:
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
            work, ours = f"{verb} 5 bytes, 10 GiB pad{place}", self.ms(f"{verb} large")
            if not place:
                yield Row(work, ours, "1 MiB pad", self.ms(f"{verb} small"), "ms", 1.2)
            yield Row(work, ours, "age", self.ms(f"age {verb}"), "ms", None if place else 1.5)

    def peers(self, place: str = "") -> Iterator[Row]:
        """No pad has been answered, so a sender must look at them all before it chooses."""
        (self.dir / "plain").write_bytes(b"hello")
        folders = {"one": ["bob"], "for one peer": ["bob"] * PADS,
                   "for as many peers": [*map(str, range(PADS - 1)), "bob"]}
        for label, names in folders.items():
            self.shell(f"for name in {' '.join(names)}; do "
                       f"MROTP_DIR='{label}/a' $MROTP gen --size 8K --peer $name stick; "
                       f"MROTP_DIR='{label}/b' $MROTP move stick --peer $name; done")
        self.times.clear()
        for label in [*folders] * SHORT_RUNS:
            for verb, side, words, output in (("encrypt", "a", "--peer bob -o sent plain", "sent"),
                                              ("decrypt", "b", "-o back sent", "back")):
                with patch.dict(self.env, MROTP_DIR=f"{label}/{side}"):
                    self.timed(f"{verb} {label}", MROTP, f"{verb} --via local {words}", output)
            self.check("back")
        for verb in ("encrypt", "decrypt"):
            for label in list(folders)[1:]:
                yield Row(f"{verb} 5 bytes, {PADS:,} pads {label}{place}",
                          self.ms(f"{verb} {label}"), "one pad", self.ms(f"{verb} one"), "ms")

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
                time.sleep(0.2)  # for the commands to start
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

    def measure(self, work: Input, times: int) -> tuple[float, float]:
        """A round trip's CPU time in ms, and the higher peak of memory in MiB."""
        shape, pad = self.prepare(work, times)
        self.new_pads(pad)
        run = "/usr/bin/time -f '%U %S %M' -o {0}.usage $MROTP {0} --via local -p {1}.pad"
        self.shell(f"{run.format('encrypt', 'a')} {shape} -o sent plain; "
                   f"{run.format('decrypt', 'b')} --burn sent | cmp - plain; rm sent")
        usage = [float(word) for word in self.shell("cat {en,de}crypt.usage").split()]
        return 1000 * (sum(usage[0::3]) + sum(usage[1::3])), max(usage[2::3]) / 1024

    def growth(self) -> Iterator[Row]:
        peaks = []
        for work in (BYTES, *SHAPED):
            (once, _), (tenfold, peak) = self.measure(work, 1), self.measure(work, 10)
            peaks.append(peak)
            yield Row(f"CPU time for 10 × {work.name}", tenfold, "once", once, "ms")
        yield Row("the highest peak of memory in those", max(peaks), "the limit", 32, "MiB", 1)

    def syncs(self, name: str, size: int) -> str:
        """A pad's first message is not counted: it also makes the high-water marks."""
        self.new_pads(size * 5 // 4 + MIB)
        counts = []
        self.shell("echo first | $MROTP encrypt -p a.pad | $MROTP decrypt -p b.pad -o back")
        self.shell(f"rm -f plain; truncate -s {size} plain")
        for words in ("encrypt -p a.pad -o sent plain", "decrypt -p b.pad -o back sent"):
            self.shell(f"strace -f --seccomp-bpf -o calls -e fsync,fdatasync $MROTP {words}")
            counts.append((self.dir / "calls").read_text().count("sync("))
        self.check("back")
        return f"Syncs for {name}, output included: {counts[0]} to encrypt, {counts[1]} to decrypt."
