# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Pulling a key, its file or the module away under live requests."""

import errno
import os
import subprocess
import threading
import time

import pytest

from routes import Key, keyutils
from formats import assert_disjoint


class Traffic:
    """Threads that encrypt, decrypt, burn and reopen until they are told to stop."""

    def __init__(self, route, key, lane):
        self.route, self.key, self.lane = route, key, lane
        self.sent, self.errors, self.wrong, self.running = [], set(), 0, True
        self.opened = []
        self.threads = [threading.Thread(target=self.work) for _ in range(3)]

    def work(self):
        while self.running:
            try:
                with self.route(self.key) as cipher:
                    self.opened.append(cipher)
                    while self.running:
                        self.request(cipher)
            except OSError as error:
                self.errors.add(errno.errorcode[error.errno])
                time.sleep(0.001)

    def request(self, cipher):
        offset = self.sent[-1][1] if self.sent else 0
        try:
            self.wrong += cipher.encrypt(bytes(64), offset) != self.lane[offset : offset + 64]
            self.sent.append((offset, offset + 64))
        except OSError as error:
            if error.errno != errno.EKEYREJECTED:
                raise
        cipher.decrypt(bytes(5000), 100)
        keyutils.keyctl_update(self.key.serial, b"burn=0+9", 8)

    def wait(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, self.errors
            time.sleep(0.01)

    def __enter__(self):
        for thread in self.threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self.running = False
        for thread in self.threads:
            thread.join()
        assert not self.wrong
        assert_disjoint(self.sent)


@pytest.mark.parametrize("event, error", [
    ("revoke", "EKEYREVOKED"), ("expire", "EKEYEXPIRED"), ("truncate", "ENODATA"), ("unlink", None),
    ("delete", "ESTALE"),
])
def test_an_event_under_live_requests(route, pair, event, error):
    alice, bob = pair
    with Key.from_file(alice.path) as key, Traffic(route, key, bob.receive_lane()) as traffic:
        traffic.wait(lambda: len(traffic.opened) == 3 and len(traffic.sent) > 20)
        assert not traffic.errors
        if event == "truncate":
            os.truncate(alice.path, alice.send_at)
        elif event == "delete":
            os.unlink(alice.path)
        else:
            getattr(key, event)()
        sent = len(traffic.sent)
        # An open socket or device holds its key, also when no keyring does.
        traffic.wait(lambda: traffic.errors if error else len(traffic.sent) > sent + 20)
    assert traffic.errors <= {error, "EUCLEAN" if event == "truncate" else error}


def test_rmmod_against_keys_and_requests(route, pair):
    alice, bob = pair
    lane, sent, running = bob.receive_lane(), [], True

    def work(name):
        while running:
            try:
                key = Key.from_file(alice.path, name)
                try:
                    offset = key.cursor
                    with route(key) as cipher:
                        sent.append((offset, cipher.encrypt(bytes(64), offset)))
                    key.update(b"burn=0+9")
                finally:
                    key.unlink()
            except OSError:
                time.sleep(0.02)

    threads = [threading.Thread(target=work, args=[name]) for name in "ab"]
    for thread in threads:
        thread.start()
    removed, deadline = 0, time.monotonic() + 120
    try:
        while (removed < 5 or len(sent) < 5) and time.monotonic() < deadline:
            removed += not subprocess.run(["rmmod", "mrotp"], capture_output=True).returncode
            subprocess.run(["modprobe", "mrotp"], check=True)
    finally:
        running = False
        for thread in threads:
            thread.join()
    assert removed >= 5 and len(sent) >= 5
    assert all(data == lane[offset : offset + 64] for offset, data in sent)
    assert_disjoint([(offset, offset + 64) for offset, _ in sent])
