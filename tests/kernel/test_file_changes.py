# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A pad's file is moved, used elsewhere or made read-only while a key or a command holds it."""

import contextlib
import errno
import os
import shutil
import signal
import subprocess
import threading
import time
from pathlib import Path
from subprocess import PIPE

import pytest

from routes import Key, fails
from formats import Message, Pad, assert_disjoint, write_pair
from harness import KERNEL_ROUTES, PAD, ROUTES, SYSTEM, Cli, noise
from mounts import mounted, present

RECORD = 256 << 10
PAUSE = 0.15


@contextlib.contextmanager
def named(cli, path, loaded):
    """The options that name the pad: as a file, or as a key that stays loaded."""
    if not loaded:
        yield ["-p", path]
        return
    cli("load", path, "--name", "held")
    try:
        yield ["-k", "held"]
    finally:
        cli("unload", "held")


def forgetful(cli):
    """Without the high-water mark, so that only the pad's file can prevent reuse."""
    return cli.on_machine("new")


def interrupted_stream(cli, path, event):
    """Sends one record, causes `event`, and offers three more. Returns the exit code and all."""
    with open(cli.dir / "sent", "wb") as out, \
            cli.start("encrypt", "-p", path, stdin=PIPE, stdout=out, stderr=PIPE) as sender:
        sender.stdin.write(bytes(RECORD + 1))
        sender.stdin.flush()
        while (cli.dir / "sent").stat().st_size < RECORD:
            assert sender.poll() is None
            time.sleep(0.01)
        event()
        _, err = sender.communicate(bytes(3 * RECORD))
    return sender.returncode, err.decode(), Message(cli.read("sent"), partial=True)


@pytest.mark.parametrize("kind", present("ext4", "9p"))
def test_a_key_whose_file_was_moved_away_sends_and_burns_no_more(route, scratch, kind):
    with mounted(kind, scratch) as disk:
        (pad,) = write_pair([disk.path / "pad"], 9000, [noise(9000)] * 2)
        with Key.from_file(pad.path) as key, route(key) as cipher:
            cipher.encrypt(b"first")
            # Other names on its own filesystem are the same file.
            os.link(pad.path, disk.path / "link")
            os.rename(disk.path / "link", disk.path / "renamed")
            if kind != "9p":
                os.unlink(pad.path)
            cipher.encrypt(b"again", 5)
            pad.path.unlink(missing_ok=True)
            shutil.move(disk.path / "renamed", scratch / "moved")
            # Within what is reserved, and past it.
            for size in (1, 5000):
                with fails("ESTALE"):
                    cipher.encrypt(bytes(size), 10)
            with fails("ESTALE"):
                key.update(b"burn=0+16")
    assert min(Pad(scratch / "moved").limits()) >= 10


def replace(path):
    os.rename(shutil.copy(path, path.with_name("copy")), path)


def test_a_key_whose_file_is_replaced_on_9p_sends_no_more(route, scratch):
    with mounted("9p", scratch) as share:
        (pad,) = write_pair([share.path / "pad"], 9000, [noise(9000)] * 2)
        with Key.from_file(pad.path) as key, route(key) as cipher:
            replace(pad.path)
            with fails("ESTALE"):
                cipher.encrypt(b"first")


def test_a_file_that_is_replaced_on_9p_in_the_middle_of_a_long_run(cli):
    with mounted("9p", cli.dir) as share:
        alice, _ = cli.gen("2M", share.path / "alice.pad")
        code, err, sent = interrupted_stream(cli, alice.path, lambda: replace(alice.path))
        after = forgetful(cli).encrypt(b"next", pad=alice.path)
    # A key that is made after the pause opens the new file, which is as good.
    assert code in (0, PAD), err
    assert_disjoint(sent.ranges() + Message(after).ranges())


def test_a_file_that_is_set_back_under_its_key_is_put_right(route, pair):
    old = pair[0].path.read_bytes()
    with Key.from_file(pair[0].path) as key, route(key) as cipher:
        cipher.encrypt(bytes(100))
        pair[0].write(0, old)
        Path("/sys/module/mrotp/parameters/release_all").write_text("1")
    assert pair[0].limits() == [100, 100]


def test_a_signal_does_not_fail_a_request(route, scratch):
    with mounted("9p", scratch, "cache=loose") as share:
        (pad,) = write_pair([share.path / "pad"], 1 << 20, [noise(1 << 20)] * 2)
        handler = signal.signal(signal.SIGALRM, lambda *_: None)
        with Key.from_file(pad.path) as key, route(key) as cipher:
            signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
            try:
                sizes = [len(cipher.encrypt(bytes(60000), 60000 * n)) for n in range(10)]
            finally:
                signal.setitimer(signal.ITIMER_REAL, 0)
                signal.signal(signal.SIGALRM, handler)
    assert sizes == [60000] * 10


def test_stopping_a_process_with_two_threads_does_not_fail_a_request(route, scratch):
    """The thread that waits takes the signal, and then stops the other whatever its mask."""
    script = "until [ -e done ]; do for s in STOP CONT; do kill -$s $PPID; sleep 0.01; done; done"
    sizes = []
    with mounted("9p", scratch, "cache=loose") as share:
        (pad,) = write_pair([share.path / "pad"], 2 << 20, [noise(2 << 20)] * 2)
        with Key.from_file(pad.path) as key, route(key) as cipher:
            requests = (len(cipher.encrypt(bytes(60000), 60000 * n)) for n in range(30))
            sender = threading.Thread(target=sizes.extend, args=[requests], daemon=True)
            with subprocess.Popen(["sh", "-c", script], cwd=scratch):
                sender.start()
                sender.join(30)  # after EINTR, Python reads the empty socket again, for ever
                (scratch / "done").touch()
            assert sizes == [60000] * 30


def test_a_file_deleted_before_it_is_loaded_sends_nothing(route, pair):
    with open(pair[0].path, "r+b") as file:
        os.unlink(pair[0].path)
        with Key(b"fd=%d" % file.fileno()) as key, route(key) as cipher, fails("ESTALE"):
            cipher.encrypt(b"first")


def test_a_move_in_the_middle_of_a_long_run(cli):
    with mounted("ext4", cli.dir) as disk:
        alice, _ = cli.gen("2M", disk.path / "alice.pad")
        code, err, sent = interrupted_stream(
            cli, alice.path, lambda: shutil.move(alice.path, cli.dir / "alice.pad"))
    assert code == PAD and "moved to another filesystem" in err and len(sent.records) == 1
    assert_disjoint(sent.ranges() + Message(forgetful(cli).encrypt(b"next")).ranges())


@pytest.mark.parametrize("kind", ["memfd", "tmpfile"])
def test_a_file_that_never_had_a_name_works(cli, kind):
    cli.gen("4K")
    reply = cli.encrypt(b"reply", pad="bob.pad")
    fd = os.memfd_create("pad") if kind == "memfd" else os.open(cli.dir, os.O_TMPFILE | os.O_RDWR)
    with open(fd, "wb", buffering=0) as file:
        file.write(cli.read("alice.pad"))
        cli.options = {"pass_fds": [fd]}
        assert cli.decrypt(cli.encrypt(b"hi", pad=f"/dev/fd/{fd}")) == b"hi"
        assert cli.decrypt(reply, "--burn", pad=f"/dev/fd/{fd}") == b"reply"


@pytest.mark.parametrize("route, loaded", [*((route, False) for route in ROUTES),
                                           *((route, True) for route in KERNEL_ROUTES)])
@pytest.mark.parametrize("kind", present("ext4", "vfat"))
def test_a_stick_that_was_used_elsewhere(scratch, kind, route, loaded):
    cli = Cli(scratch, route)
    with mounted(kind, cli.dir) as here:
        cli.gen("64K", here.path / "alice.pad")
        reply = cli.encrypt(b"reply", pad="bob.pad")
        here.remount()
        with named(cli, here.path / "alice.pad", loaded) as pad:
            sent = [cli("encrypt", *pad, input=b"one").stdout]
            with here.again() as there:
                other = cli.via("local").on_machine("there")
                other.options = {"user": "alice", "group": "alice", "extra_groups": []}
                cli.dir.chmod(0o755)
                shutil.chown(there.path / "alice.pad", "alice")
                sent.append(other.encrypt(b"two", pad=there.path / "alice.pad"))
                other.decrypt(reply, "--burn", pad=there.path / "alice.pad")
            sent.append(cli("encrypt", *pad, input=b"three").stdout)
            assert "already opened" in cli("decrypt", *pad, input=reply, code=None).err
        here.remount()
        used = Message(sent[-1]).ranges()[-1][1]
        assert Pad(here.path / "alice.pad").send_lane(0, used) == bytes(used)
    assert_disjoint([span for message in sent for span in Message(message).ranges()])
    assert [cli.decrypt(message) for message in sent] == [b"one", b"two", b"three"]


@pytest.mark.parametrize("then", ["sends", "is revoked"])
def test_a_key_never_sets_back_what_another_machine_wrote(route, scratch, then):
    lane = noise(9000)
    with mounted("ext4", scratch) as here:
        (pad,) = write_pair([here.path / "pad"], len(lane), [lane, lane])
        here.remount()
        with Key.from_file(pad.path) as key, route(key) as cipher:
            cipher.encrypt(b"first")
            subprocess.run(["sync", "-f", here.path], check=True)
            with here.again() as there:
                Pad(there.path / "pad").set_cursor(4000)
            time.sleep(PAUSE)
            if then == "sends":
                with fails("EKEYREJECTED"):
                    cipher.encrypt(b"again", 5)
                assert cipher.encrypt(bytes(9), key.cursor) == lane[4000:4009]
        here.remount()
        assert min(pad.limits()) >= 4000


def emergency_remount(path):
    """Waits for the very end: the kernel deadlocks if an unmount gets in before that."""
    with open("/dev/kmsg", "rb", buffering=0) as log:
        log.seek(0, os.SEEK_END)
        Path("/proc/sysrq-trigger").write_text("u")
        while b"Emergency Remount complete" not in log.read(8192):
            pass
    assert os.statvfs(path).f_flag & os.ST_RDONLY


@pytest.mark.parametrize("reserved", [False, True])
def test_a_key_sends_nothing_after_sysrq_u(route, scratch, reserved):
    with mounted("ext4", scratch) as disk:
        (pad,) = write_pair([disk.path / "pad"], 9000, [noise(9000)] * 2)
        with Key.from_file(pad.path) as key, route(key) as cipher:
            if reserved:
                cipher.encrypt(b"first")
            emergency_remount(disk.path)
            with fails("EROFS"):
                cipher.encrypt(b"again", key.cursor)
            with fails("EROFS"):
                key.update(b"burn=0+16")


def test_sysrq_u_in_the_middle_of_a_long_run(cli):
    with mounted("ext4", cli.dir) as disk:
        alice, _ = cli.gen("2M", disk.path / "alice.pad")
        code, err, sent = interrupted_stream(cli, alice.path, lambda: emergency_remount(disk.path))
        assert code == SYSTEM and "read-only" in err and len(sent.records) == 1
        with disk.snapshot() as reset:
            after = forgetful(cli).encrypt(b"next", pad=reset.path / "alice.pad")
    assert_disjoint(sent.ranges() + Message(after).ranges())


def test_nothing_is_burned_for_plaintext_on_a_filesystem_that_has_gone_read_only(tool):
    tool.gen("4K")
    message = tool.encrypt(b"")
    with mounted("ext4", tool.dir) as disk, open(disk.path / "out", "wb") as out:
        emergency_remount(disk.path)
        result = tool("decrypt", "-p", "bob.pad", input=message, stdout=out, code=SYSTEM)
    assert "Read-only" in result.err and tool.status("bob.pad")["receive_burned"] == 0


def test_a_full_disk_is_not_a_used_up_pad(cli):
    (cli.dir / "disk").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64K", "full", cli.dir / "disk"], check=True)
    try:
        # Its receive lane is a hole, which overwriting has to fill.
        write_pair([cli.dir / "disk/pad"], 1 << 20, [noise(64)] * 2)
        result = cli("forget", "-p", "disk/pad", "--before", "1M", code=SYSTEM)
        assert "its disk is full" in result.err
        with Key.from_file(cli.dir / "disk/pad") as key, pytest.raises(OSError) as caught:
            key.update(b"burn=0+1000000")
        assert caught.value.errno == errno.EFBIG
    finally:
        subprocess.run(["umount", cli.dir / "disk"], check=True)
