# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""No plaintext is lost: pad is burned once, and only when what it opened is safely stored."""

import errno
import os
import subprocess
import tempfile

import pytest

from faults import Faults, fail
from harness import OPENED, SYSTEM, USAGE
from people import both_formats, end_of, machine, on_terminal, pair, unopened

DECRYPT = "decrypt", "-p", "bob.pad"


@pytest.fixture
def here(tool):
    return machine(tool)


def burned(cli):
    return cli.status("bob.pad")["receive_burned"]


@pytest.mark.parametrize(
    "output", ["/dev/fd/1", "/dev/stdout", "/proc/self/fd/1", "/dev/fd/{fd}", "symlink",
               "/proc/thread-self/fd/1", "/proc/{pid}/fd/{fd}", "-"]
)
def test_a_descriptor_is_appended_to(here, output):
    pair(here, 2)
    (here.dir / "symlink").symlink_to("/dev/fd/1")
    with open(here.dir / here.write("inbox", b"old\n"), "ab") as inbox:
        output = output.format(fd=inbox.fileno(), pid=os.getpid())
        here(*DECRYPT, "-o", output, input=here.encrypt(b"new\n"), stdout=inbox,
             pass_fds=[inbox.fileno()])
    assert here.read("inbox") == b"old\nnew\n" and burned(here)


@pytest.mark.parametrize("options", [[], ["-o", "/dev/fd/1"]])
def test_a_file_without_a_name_keeps_the_pad(here, options):
    pair(here, 2)
    with tempfile.TemporaryFile(dir=here.dir) as file:
        result = here(*DECRYPT, *options, input=here.encrypt(b"text"), stdout=file)
        assert os.pread(file.fileno(), 9, 0) == b"text"
    assert "pad is kept" in result.err and not burned(here)


@pytest.mark.native
def test_redirection_syncs_the_file_and_its_directory_before_burning(here):
    pair(here, 2)
    (here.dir / "mail").mkdir()
    message = here.encrypt(b"text")
    with open(here.dir / "mail/out", "wb") as out:
        fallback = fail(errno.EIO, "syncfs", optional=True)
        for path in (here.dir / "mail/out", here.dir / "mail"):
            with Faults(fail(errno.EIO, "fsync", path=path), fallback) as faults:
                faults.on(here)(*DECRYPT, input=message, stdout=out, code=SYSTEM)
            assert not burned(here)
        here(*DECRYPT, input=message, stdout=out)
    assert burned(here)


@both_formats
@pytest.mark.parametrize("how", ["-o", "--burn"])
def test_of_two_decrypts_at_once_one_gets_5(cli, format, how):
    cli = machine(cli)
    pair(cli, format)
    for n in range(10):
        cli.write("in", cli.encrypt(b"text"))
        names = [f"out{n}a", f"out{n}b"]
        racers = [
            cli.start(*DECRYPT, *([how, name] if how == "-o" else [how]), "in",
                      stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            for name in names
        ]
        codes = [racer.wait() for racer in racers]
        assert sorted(codes) == [0, OPENED]
        if how == "-o":
            assert cli.read(names[codes.index(0)]) == b"text"
            assert not cli.exists(names[codes.index(OPENED)])


@both_formats
def test_the_slower_decrypt_loses_after_it_has_read_everything(here, format):
    """A full pipe holds the first back between reading the message and burning it."""
    pair(here, format, size="256K")
    here.write("in", here.encrypt(bytes(200000)))
    with here.start(*DECRYPT, "--burn", "in", stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE) as slow:
        slow.stdout.read(1)
        here(*DECRYPT, "-o", "out", "in")
        assert b"already opened" in slow.communicate()[1] and slow.returncode == OPENED


@both_formats
def test_forget_warns_only_past_all_that_was_seen(here, format):
    pair(here, format)
    lost, read = here.encrypt(b"lost"), here.encrypt(b"read")
    here.decrypt(read)
    assert "warning" not in here("forget", "-p", "bob.pad", "--before", end_of(read)).err
    assert "forg" in unopened(here, lost, OPENED)

    told = here("forget", "-p", "bob.pad", "--before", 5001).err
    assert "future messages" in told and "mrotp recover --to 5001" in told
    assert "forg" in unopened(here, here.encrypt(b"killed"), OPENED)
    here("recover", "-p", "alice.pad", "--to", 5001)
    assert here.decrypt(here.encrypt(b"alive")) == b"alive"


@pytest.mark.parametrize("answer, code, total", [(b"y\n", 0, 5000), (b"n\n", USAGE, 0)])
def test_forget_asks_a_person(here, answer, code, total):
    pair(here, 2)
    screen = on_terminal(here, "forget", "-p", "bob.pad", "--before", 5000, answer=answer,
                         code=code)
    assert "future messages" in screen and burned(here) == total
