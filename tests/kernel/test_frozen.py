# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""One pad's filesystem is frozen. Only that pad's own users may have to wait."""

import contextlib
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pytest

from routes import Key, fails
from formats import SEND_AT, write_pair
from harness import VM, noise
from mounts import mounted

# Only there to end a hang, after which the filesystem is thawed.
PATIENCE = 60
RELEASE_ALL = "/sys/module/mrotp/parameters/release_all"
LANE = noise(9000)


@pytest.fixture
def pad(scratch):
    with mounted("ext4", scratch) as disk:
        yield write_pair([disk.path / "pad"], len(LANE), [LANE, LANE])[0]


@contextlib.contextmanager
def frozen(pad):
    """Yields threads to wait in, which are joined after the thaw."""
    with ThreadPoolExecutor(4) as pool:
        subprocess.run(["fsfreeze", "-f", pad.path.parent], check=True)
        try:
            yield pool
        finally:
            subprocess.run(["fsfreeze", "-u", pad.path.parent], check=True)


def promptly(pool, function, *args):
    return pool.submit(function, *args).result(PATIENCE)


def stuck(pool, function, *args):
    future = pool.submit(function, *args)
    assert not wait([future], timeout=0.5).done
    return future


def test_add_key_does_not_burn(pad):
    with Key.from_file(pad.path, "frozen") as key, frozen(pad) as pool:
        with fails("EINVAL"):
            promptly(pool, Key, b"burn=0+16", "frozen")
        assert "receive_burned=0" in key.text()


def test_adding_a_key_neither_waits_for_its_file_nor_writes_to_it(pad):
    # A copy of the state that wants repairing.
    pad.write(SEND_AT[0], b"damage")
    with open(pad.path, "r+b") as file, Key(noise(100), "taken"), frozen(pad) as pool:
        with fails("EAGAIN"):
            promptly(pool, Key, b"fd=%d" % file.fileno(), "taken")
    with Key(noise(100), "taken"), fails("EEXIST"):
        Key.from_file(pad.path, "taken")
    assert pad.read(SEND_AT[0], 6) == b"damage"


@pytest.mark.parametrize("call", ["update", "revoke", "encrypt"])
def test_keyring_calls_go_on_beside_a_stuck_call(pad, route, call):
    with Key.from_file(pad.path, "frozen") as key, route(key) as cipher:
        cipher.encrypt(b"first")
        with frozen(pad) as pool:
            waiting = stuck(pool, {"update": lambda: key.update(b"burn=0+16"),
                                   "revoke": key.revoke,
                                   "encrypt": lambda: cipher.encrypt(b"again", 5)}[call])
            if call == "revoke":
                with fails("EKEYREVOKED"):
                    promptly(pool, key.text)
            else:
                assert "cursor=5 " in promptly(pool, key.text)
                with fails("EEXIST"):
                    promptly(pool, Key, noise(100), "frozen")
            # It registers a key type, for which it waits for every add_key() to end.
            if VM != "debug":
                for command in ("modprobe", "rmmod"):
                    promptly(pool, subprocess.check_call, [command, "dns_resolver"])
            assert not waiting.done()
        waiting.result()
        if call == "update":
            assert "receive_burned=16" in key.text()


def test_release_all_frees_the_other_pads_and_can_be_killed(pad, route, scratch):
    others = [write_pair([scratch / name], len(LANE), [LANE, LANE])[0] for name in "ab"]
    with contextlib.ExitStack() as stack:
        keys = [stack.enter_context(Key.from_file(each.path, each.path.name))
                for each in (others[0], pad, others[1])]
        for key in keys:
            with route(key) as cipher:
                cipher.encrypt(b"first")
        with frozen(pad):
            writers = [subprocess.Popen(["sh", "-c", f"echo 1 >{RELEASE_ALL}"]) for _ in "ab"]
            deadline = time.monotonic() + PATIENCE
            while any(map(is_held, (keys[0], keys[2]))):
                assert time.monotonic() < deadline
                time.sleep(0.02)
            assert [other.limits() for other in others] == [[5, 5]] * 2
            time.sleep(0.5)
            for writer in reversed(writers):
                assert writer.poll() is None
                writer.terminate()
                writer.wait(PATIENCE)
        Path(RELEASE_ALL).write_text("1")
        assert pad.limits() == [5, 5] and not is_held(keys[1])
        subprocess.run(["mount", "-o", "remount,ro", pad.path.parent], check=True)


def test_rmmod_waits_out_a_freeze_that_outlasts_the_settling_timer(pad, route):
    key = Key.from_file(pad.path)
    with route(key) as cipher:
        cipher.encrypt(b"first")
    with frozen(pad) as pool:
        removal = stuck(pool, subprocess.check_call, ["rmmod", "mrotp"])
        time.sleep(6)
    removal.result()
    assert pad.limits() == [5, 5]


def is_held(key):
    with contextlib.suppress(OSError):
        return bool(key.text())
    return False
