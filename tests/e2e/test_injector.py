# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The fault injector itself: it sees every call, and each kind of fault does what it says."""

import errno
import os
import re
import signal
import subprocess

import pytest

from faults import (KEYS, LIBRARY, SYNCS, WRITES, Faults, at_each_call, drop, fail, kill, release,
                    stop, unreadable, wait_until_stopped)
from harness import BUILD, SYSTEM, TIMEOUT, noise

ENCRYPT = ("encrypt", "-p", "alice.pad")
# What the command may import without a wrapper. A fortified __NAME_chk counts as NAME.
UNWRAPPED = {
    "libraries that only compute": r"(CRYPTO|EVP|OPENSSL|json|__gmpz?|uc|u\d+|uninorm)_\w+|XXH\w+",
    "memory and text": r"(mem|str|stp|iconv|__ctype_|__isoc\d+_s)\w*|v?(sn?|as)printf|\w*alloc\w*"
                       r"|(glob)?free(64)?|explicit_bzero|(base|dir)name|qsort(_r)?|bsearch",
    "arithmetic": r"fmin|fmax|l*round|log2|ceil|floor",
    "threads and signals": r"(pthread_|sem_|sig|(__)?sched_)\w+|raise|__tls_get_addr",
    "the process": r"_ITM_\w+|__(cxa_finalize|errno_location|gmon_start__|libc_start_main)|abort"
                   r"|__stack_chk_\w+|_?exit|(secure_)?getenv|opt(arg|ind|opt)|prctl|[gs]etrlimit64"
                   r"|get(e?uid|opt_long|pagesize|pgrp|pid|pwuid_r|auxval)|uname|clock_gettime",
    "messages, which end in fflush()": r"std(out|err)|v?f?printf|f?put[cs]|putchar|fwrite|ferror"
                                       r"|setvbuf",
    "reaching the TPM, whose faults tpms.py makes": r"dlopen|dlsym|setenv|usleep",
    "questions about the terminal": r"isatty|tcgetpgrp",
    "questions about the page cache": r"mmap64|mincore|munmap",
    "libkeyutils, which calls syscall()": r"add_key|keyctl\w*|recursive_key_scan",
}


def symbols(program, which):
    listing = subprocess.run(["nm", "-D", which, program], capture_output=True, check=True).stdout
    return {line.split()[-1].split("@")[0] for line in listing.decode().splitlines()}


@pytest.mark.native
def test_every_import_is_wrapped_or_touches_no_file_and_no_key():
    left = symbols(BUILD / "mrotp", "--undefined-only") - symbols(LIBRARY, "--defined-only")
    unknown = [name for name in left if not re.fullmatch(
        "|".join(UNWRAPPED.values()), re.sub(r"^__(\w+)_chk$", r"\1", name))]
    assert not unknown, "add these to tests/faults/calls.c, or to UNWRAPPED"


def test_the_log_holds_paths_offsets_and_data(cli):
    cli.gen("64K")
    cli.write("out", b"before")
    with Faults(data=True) as faults, open(cli.dir / "out", "ab") as out:
        faults.on(cli)(*ENCRYPT, cli.write("in", b"text"), stdout=out)
    rebuilt = b"before"
    for call in faults.calls(WRITES):
        if call.path == str(cli.dir / "out"):
            assert (call.offset, call.inode) == (len(rebuilt), os.stat(call.path).st_ino)
            rebuilt += call.data
    assert rebuilt == cli.read("out") and cli.decrypt(rebuilt[len(b"before"):]) == b"text"
    assert b"text" in [call.data for call in faults.calls("read")]
    assert faults.calls(KEYS) or cli.route == "local"


@pytest.mark.native
def test_the_calls_of_all_threads_are_numbered_once_each(tool):
    with Faults() as faults:
        faults.on(tool).gen("8M")
    numbers = sorted(call.number for call in faults.calls())
    assert numbers == list(range(1, len(numbers) + 1))
    assert sum(call.result for call in faults.calls("pwrite")) >= 4 * (8 << 20)


def test_a_fault_that_never_fires_fails_the_test(tool):
    with pytest.raises(AssertionError, match="never fired"):
        with Faults(fail(errno.EIO, "fsync")) as faults:
            faults.on(tool)("--version")


def test_a_call_of_libkeyutils_can_fail(tool):
    with Faults(fail(errno.EIO, KEYS, onward=True)) as faults:
        tool("status", wrap=faults.wrap, code=None)
    assert {call.result for call in faults.calls(KEYS)} == {-errno.EIO}


@pytest.mark.parametrize("after", [False, True])
@pytest.mark.parametrize("make, value, code", [(fail, errno.EIO, SYSTEM),
                                               (kill, signal.SIGINT, -signal.SIGINT)])
def test_a_fault_comes_before_its_call_or_after_it(tool, make, value, code, after):
    tool.gen("4K")
    with Faults(make(value, "link rename", path="out", after=after)) as faults:
        faults.on(tool)(*ENCRYPT, "-o", "out", code=code)
    assert tool.exists("out") == after


def test_a_dropped_write_leaves_a_hole(tool):
    tool.gen("4K")
    with Faults(drop(path="out")) as faults, open(tool.dir / "out", "wb") as out:
        faults.on(tool)(*ENCRYPT, input=b"text", stdout=out)
    assert not any(tool.read("out")[: faults.struck()[0].size])


def test_only_reads_that_touch_a_bad_range_fail(tool):
    tool.gen("64K")
    tool.write("in", noise(1000))
    with Faults(unreadable("in", 999, 1000)) as faults:
        assert "Input/output error" in faults.on(tool)(*ENCRYPT, "in", code=SYSTEM).err
    with Faults(unreadable("in", 1 << 30, 1 << 31, optional=True)) as faults:
        faults.on(tool)(*ENCRYPT, "in")
    assert not faults.fired


def test_a_stopped_command_waits_to_be_released(tool):
    tool.gen("4K")
    with Faults(stop("link rename", path="out")) as faults:
        process = faults.on(tool).start(*ENCRYPT, "-o", "out", tool.write("in", b"text"))
        assert wait_until_stopped(process) and not tool.exists("out")
        release(process)
        assert not wait_until_stopped(process)
    assert process.wait(TIMEOUT) == 0 and tool.decrypt(tool.read("out")) == b"text"


@pytest.mark.native
def test_each_call_is_struck_in_turn(tool):
    struck = []
    for faults in at_each_call(kill, signal.SIGKILL, SYNCS):
        result = faults.on(tool)("gen", "--size", "4K", f"a{len(struck)}", f"b{len(struck)}",
                                 code=None)
        assert result.returncode == (-signal.SIGKILL if faults.fired else 0)
        struck += faults.struck()
    assert len(struck) == len(faults.calls(SYNCS))
