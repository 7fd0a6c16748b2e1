# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Who may hold which file, for how much, and what the command does with loaded keys."""

import contextlib
import json
import os
import pwd
import re
import shutil
import socket
import subprocess
import time

import pytest

from routes import USER, Key, call, fails, in_child, when_free
from faults import Faults
from formats import CHECK, Message, write_pair
from harness import KERNEL_ROUTES, PAD, ROUTE, Cli, noise


def user(name):
    return pwd.getpwnam(name)


def command_of(name, scratch, route=KERNEL_ROUTES[0]):
    cli = Cli(scratch, route).on_machine(name)
    cli.options = {"user": name, "group": name, "extra_groups": []}
    scratch.chmod(0o777)
    return cli


def test_only_a_regular_file_open_for_reading_and_writing(pair, scratch):
    os.mkfifo(scratch / "fifo")
    (scratch / "other").write_bytes(noise(400000))
    for path, flags, error in [
        (pair[0].path, os.O_RDONLY, "EBADF"),
        (pair[0].path, os.O_WRONLY, "EBADF"),
        (pair[0].path, os.O_RDWR | os.O_APPEND, "EBADF"),
        (pair[0].path, os.O_PATH, "EBADF"),
        (scratch, os.O_RDONLY, "EINVAL"),
        (scratch / "fifo", os.O_RDWR, "EINVAL"),
        ("/dev/zero", os.O_RDWR, "EINVAL"),
        ("/proc/self/mem", os.O_RDWR, "EINVAL"),
        (scratch / "other", os.O_RDWR, "EINVAL"),
    ]:
        with fails(error):
            Key.from_file(path, flags=flags)
    for payload, error in [(b"fd=999", "EBADF"), (b"fd=-1", "EINVAL"), (b"fd=", "EINVAL"),
                           (b"", "EINVAL"), (noise(31), "EINVAL"), (b"burn=0+1", "EINVAL"),
                           (b"fd=4294967296", "EINVAL")]:
        with fails(error):
            Key(payload)
    os.truncate(pair[0].path, pair[0].path.stat().st_size - 1)
    with fails("ENODATA"):
        Key.from_file(pair[0].path)


def test_an_ordinary_user_works_with_a_10_gib_pad(scratch):
    start, lane = 9 << 30, noise(200000)
    pads = write_pair([scratch / "alice.pad", scratch / "bob.pad"], 10 << 30, [lane, lane], start)
    for pad in pads:
        shutil.chown(pad.path, "alice")
    for route in KERNEL_ROUTES:
        alice = command_of("alice", scratch, route)
        message = alice.encrypt(noise(70000))
        assert Message(message).ranges()[0][0] >= start
        assert alice.decrypt(message, "--burn") == noise(70000)


def test_another_user_cannot_use_read_or_advance_a_key(route, scratch):
    alice, bob = command_of("alice", scratch), command_of("bob", scratch)
    pad, _ = alice.gen("4K")
    alice("load", "alice.pad", "--name", "hers")
    key = Key.__new__(Key)
    key.serial = alice.status()["key"]

    def as_bob():
        for attempt in (lambda: route(key), key.text, key.revoke, lambda: key.update(b"burn=0+1"),
                        lambda: call("keyctl_link", key.serial, USER)):
            with fails("EACCES"):
                attempt()
        # Nor does his file with her pad's id get in her way, or hers in his.
        with Key.from_file(scratch / "impostor") as his:
            assert pad.id.hex() in his.text()

    shutil.copy(pad.path, scratch / "impostor")
    shutil.chown(scratch / "impostor", "bob")
    try:
        in_child(as_bob, user("bob"))
        assert "no key named" in bob("encrypt", "-k", "hers", code=PAD).err
        assert alice.status()["send_used"] == 0
        alice("unload", "hers")
        bob("load", "impostor")
        alice.encrypt(b"not blocked")
    finally:
        alice("unload", "hers", code=None)
        bob("unload", "impostor", code=None)


def test_a_users_kernel_memory_is_bounded_and_accounted(scratch):
    group = "/sys/fs/cgroup/pads"
    with open("/sys/fs/cgroup/cgroup.subtree_control", "w") as control:
        control.write("+memory")
    os.makedirs(group, exist_ok=True)
    paths = [scratch / f"{n}.pad" for n in range(90)]
    for path in paths:
        write_pair([path], 64, [noise(64)] * 2)
        shutil.chown(path, "bob")
    scratch.chmod(0o755)

    def charged():
        with open(f"{group}/memory.current") as current:
            return int(current.read())

    def load_all():
        before = charged()
        with contextlib.ExitStack() as keys:
            with fails("EDQUOT"):
                Key(noise(20000))
            with fails("EDQUOT"):
                for count, path in enumerate(paths):
                    keys.enter_context(Key.from_file(path, path.name))
            assert 50 < count < 80
            assert count * 200000 < charged() - before < 64 << 20

    def enter_group():
        with open(f"{group}/cgroup.procs", "w") as procs:
            procs.write("0")
        in_child(load_all, user("bob"))

    in_child(enter_group)


def test_a_large_raw_key_gives_all_its_quota_back(route):
    def quota():
        with open("/proc/key-users") as users:
            return int(re.search(r"^ +0: .* (\d+)/\d+$", users.read(), re.M)[1])

    before, pad = quota(), noise((1 << 20) - 1)
    with Key(pad) as key, route(key) as cipher:
        assert quota() > before + 50000
        assert cipher.decrypt(pad[-5:], len(pad) - 5) == bytes(5)
    assert quota() < before + 100


def test_load_use_and_unload(scratch):
    alice = command_of("alice", scratch)
    alice.gen("4K")
    alice("load", "alice.pad")
    alice("load", "bob.pad", "--name", "in")
    assert "already loaded" in alice("load", "bob.pad", "--name", "alice", code=PAD).err
    elsewhere = ["keyctl", "session", "-"]
    for route in KERNEL_ROUTES:
        sent = alice.via(route)("encrypt", "-k", "alice", input=b"hi", wrap=elsewhere).stdout
        alice.via(route)("decrypt", "-k", "in", "-o", "out", input=sent, wrap=elsewhere)
        assert alice.read("out") == b"hi"
    used = (32 + CHECK) * len(KERNEL_ROUTES)
    listed = {key["name"]: key for key in json.loads(alice("status", "--json").stdout)}
    assert listed["alice"]["send_used"] == listed["in"]["receive_burned"] == used
    assert alice.status()["send_used"] == used

    alice("unload", "alice")
    alice("unload", "in")
    assert json.loads(alice("status", "--json").stdout) == []
    assert (alice.status()["send_used"], alice.status()["key"]) == (used, 0)
    assert "no key named" in alice("unload", "alice", code=PAD).err


@pytest.mark.parametrize("end, cause", [("revoke", "was revoked"), ("expire", "has expired")])
def test_a_dead_key_is_named_and_can_be_unloaded(tool, end, cause):
    tool.gen("4K")
    tool("load", "alice.pad", "--name", end)
    key = Key.__new__(Key)
    key.serial = tool.status()["key"]
    getattr(key, end)()
    time.sleep(1.1 if end == "expire" else 0)
    assert cause in tool("encrypt", "-k", end, code=PAD).err
    tool("unload", end)
    tool.encrypt(b"the file is free again")


def test_a_key_dies_with_its_session(pair):
    add = ["keyctl", "session", "-", "sh", "-c", f"keyctl add mrotp w fd=3 @s 3<>{pair[0].path}"]
    subprocess.run(add, check=True)
    with when_free(pair[0].path) as key:
        assert key.cursor == 0


def test_a_crafted_file_gets_no_work_out_of_the_kernels_workers(scratch):
    (pad,) = write_pair([scratch / "sparse"], 1 << 40, [noise(64)] * 2)
    pad.set_cursor(1 << 28, overwritten=0)
    blocks = pad.path.stat().st_blocks
    key = Key.from_file(pad.path)
    assert key.cursor == 1 << 28
    key.unlink()
    when_free(pad.path).unlink()
    assert pad.path.stat().st_blocks == blocks


def test_a_key_that_another_user_linked_in_is_ignored(tool):
    tool.gen("4K")
    with Key.from_file(tool.dir / "alice.pad", "planted") as key:
        tool("encrypt", "-k", "planted")
        call("keyctl_chown", key.serial, user("bob").pw_uid, -1)
        assert "no key named" in tool("encrypt", "-k", "planted", code=PAD).err


def test_a_negative_key_becomes_a_lasting_one():
    subprocess.run(["keyctl", "request2", "mrotp", "asked", "callout", "@s"])
    with Key(noise(100), "asked") as key, open("/proc/keys") as keys:
        assert key.cursor == 0
        assert re.search(f"^{key.serial:08x} .* perm ", keys.read(), re.M)


def test_an_overlay_in_a_user_namespace_is_used_in_process(tool):
    for name in ("lower", "upper", "work", "merged"):
        (tool.dir / name).mkdir()
    tool.gen("4K", "upper/alice.pad")
    mount = "mount -t overlay -o lowerdir=lower,upperdir=upper,workdir=work,userxattr o merged"
    inside = ["unshare", "-Urm", "sh", "-c", f'{mount} && exec "$@"', "sh"]
    assert "FUSE" in tool("encrypt", "-p", "merged/alice.pad", wrap=inside, code=ROUTE).err
    result = tool.via(None)("encrypt", "-v", "-p", "merged/alice.pad", input=b"hi", wrap=inside)
    assert "via local" in result.err and tool.decrypt(result.stdout) == b"hi"


def test_a_raw_key_sends_no_messages(tool):
    with Key(noise(100), "scratch"):
        assert "raw bytes" in tool("encrypt", "-k", "scratch", code=PAD).err
        assert b"raw bytes" in tool("status").stdout


def test_each_route_makes_the_calls_that_it_claims(cli):
    cli.gen("4K")
    with Faults() as log:
        log.on(cli)("encrypt", "-p", "alice.pad")
    sockets = {call.argument for call in log.calls("socket")}
    requests = {call.argument & 0xFFFF for call in log.calls("ioctl") if call.path == "/dev/mrotp"}
    assert (sockets == {socket.AF_ALG} and bool(log.calls("sendmsg"))) == (cli.route == "alg")
    assert (0xB9D1 in requests) == (cli.route == "dev")
    assert bool(log.calls("add_key")) == (cli.route != "local")


def test_the_filesystem_unmounts_at_once(cli):
    (cli.dir / "disk").mkdir()
    for loaded in (False, True) if cli.route != "local" else (False,):
        subprocess.run(["mount", "-t", "tmpfs", "pads", cli.dir / "disk"], check=True)
        cli.gen("4K", "disk/a.pad", "disk/b.pad")
        if loaded:
            cli("load", "disk/a.pad")
            assert subprocess.run(["umount", "-q", cli.dir / "disk"]).returncode
        cli.encrypt(b"hi", pad="disk/a.pad")
        if loaded:
            cli("unload", "a")
        subprocess.run(["umount", cli.dir / "disk"], check=True)
