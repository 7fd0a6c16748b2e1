# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What format 2 gives a client that uses the kernel's interface and nothing else."""

import shutil

import pytest

from routes import RECEIVE_KEY, SEND_KEY, TAG_KEYS, Key, fails
from formats import PAGE, write_pair
from harness import noise

SIZE = 4 * PAGE
SEND, RECEIVE = noise(SIZE, seed=1), noise(SIZE, seed=2)
TAG = "0123456789abcdef" * 2


def make_pad(scratch, format):
    return write_pair([scratch / "alice.pad"], SIZE, [SEND, RECEIVE], format=format)[0]


@pytest.fixture
def pad(scratch):
    return make_pad(scratch, 2)


def assert_answers(key, *rows):
    """Each row is a command and its error, or None if it succeeds."""
    for command, error in rows:
        print(command)
        if error:
            with fails(error):
                key.update(command.encode())
        else:
            key.update(command.encode())


def test_a_damaged_page_neither_encrypts_nor_decrypts(route, pad):
    for lane_at in (pad.send_at, pad.receive_at):
        pad.flip(lane_at + 2 * PAGE - 1)
    with Key.from_file(pad.path) as key, route(key) as cipher:
        assert cipher.encrypt(bytes(PAGE - 1)) == SEND[: PAGE - 1]
        with route(key) as refused, fails("EUCLEAN"):
            refused.encrypt(bytes(2), PAGE - 1)
        assert key.cursor == PAGE - 1
        with route(key) as refused, fails("EUCLEAN"):
            refused.decrypt(b"x", PAGE)

        key.update(b"skip=2")
        assert cipher.encrypt(bytes(9), 2 * PAGE) == SEND[2 * PAGE :][:9]
        for at in (PAGE - 1, 2 * PAGE):
            assert cipher.decrypt(RECEIVE[at : at + 1], at) == b"\0"


def test_a_pinned_copy_only_decrypts(route, tool):
    alice, bob = tool.gen("4K", "alice.pad", "bob.pad", "--pin", format=2)
    with Key.from_file(shutil.copy2(alice.path, tool.dir / "copy")) as key, route(key) as cipher:
        assert (key.field("pinned"), key.field("away")) == (1, 1)
        assert cipher.decrypt(bob.send_lane(0, 5)) == bytes(5)
        assert_answers(key, ("home", "EOPNOTSUPP"), ("skip=16", "EXDEV"))
        with fails("EXDEV"):
            cipher.encrypt(b"first")
        assert key.cursor == 0
    with Key.from_file(alice.path) as key, route(key) as cipher:
        assert cipher.encrypt(bytes(5)) == bob.receive_lane(0, 5)


def test_an_unpinned_copy_is_away_until_it_is_made_the_home(route, pad, scratch):
    with Key.from_file(pad.path) as key, route(key) as cipher:
        cipher.encrypt(b"first")
    with Key.from_file(shutil.copy2(pad.path, scratch / "copy")) as key, route(key) as cipher:
        assert cipher.encrypt(bytes(5), 5) == SEND[5:10]
        assert key.field("away") == 1
        key.update(b"home")
        assert key.field("away") == 0


@pytest.mark.parametrize("command", ["seen=0+32", "memo=0+32", f"used=16+16,{SEND[16:32].hex()}"],
                         ids=["seen", "memo", "used"])
def test_a_file_that_is_known_to_be_old_sends_no_more(route, pad, command):
    with Key.from_file(pad.path) as key, route(key) as cipher:
        cipher.encrypt(b"first")
        key.update(b"seen=100+5")
        cipher.encrypt(b"level", 5)
        key.update(command.encode())
        with fails("ENOTUNIQ"):
            cipher.encrypt(b"again", 10)
    with Key.from_file(pad.path) as key, route(key) as cipher:
        assert_answers(key, ("seen=0+0", None), ("skip=16", "ENOTUNIQ"))
        assert (key.cursor, key.field("receive_seen"), key.field("peer_seen")) == (10, 100, 32)
        with fails("ENOTUNIQ"):
            cipher.encrypt(b"again", 10)


def test_taken_pad_is_spent_at_once_and_encrypts_once(route, pad):
    with Key.from_file(pad.path) as key:
        def encrypt(size, offset):
            with route(key) as cipher:
                return cipher.encrypt(bytes(size), offset)

        key.update(b"take=0+100")
        assert key.cursor == 100 and pad.send_lane(0, 101) == bytes(100) + SEND[100:101]
        assert encrypt(30, 0) == SEND[:30]
        for size, offset in (1, 0), (1, 29), (1, 31), (71, 30):
            with fails("EKEYREJECTED"):
                encrypt(size, offset)
        assert encrypt(60, 30) == SEND[30:90]
        # A request at the cursor gives up the rest, and a pad that is busy takes no more.
        assert encrypt(10, 100) == SEND[100:110]
        key.update(b"take=110+10")
        assert key.cursor == 110
        assert_answers(key, ("settle", None), ("take=110+10", None), ("settle", None))
        for offset in 90, 110:
            with fails("EKEYREJECTED"):
                encrypt(10, offset)
        assert encrypt(10, 120) == SEND[120:130]


def test_each_commands_errors(route, pad):
    pad.flip(pad.send_at + SIZE - 1)
    with Key.from_file(pad.path) as key, route(key) as cipher:
        cipher.encrypt(bytes(16))
        before = key.text()
        assert_answers(
            key,
            ("refresh", None), ("refresh=1", "EINVAL"), ("home=1", "EINVAL"), ("seen=1", "EINVAL"),
            (f"seen={SIZE + 1}+0", "EINVAL"), (f"seen=0+{SIZE + 1}", "EINVAL"),
            (f"opened=0+0,{TAG}", "EINVAL"), (f"opened={SIZE}+1,{TAG}", "EINVAL"),
            ("opened=0+16", "EINVAL"), (f"recall=0+0,{TAG}", "ENOMSG"),
            (f"used=16+15,{TAG}", "EINVAL"), (f"used={SIZE}+16,{TAG}", "EINVAL"),
            (f"used=16+16,{TAG}", "ENOMSG"), (f"used=0+16,{SEND[:16].hex()}", "ENOMSG"),
            (f"used={3 * PAGE}+16,{TAG}", "EUCLEAN"), (f"used=17+16,{TAG}", "EINVAL"),
            (f"memo={SIZE + 1}+0", "EINVAL"), ("memo=1", "EINVAL"), ("take=0+16", "EKEYREJECTED"),
            ("take=17+1", "EINVAL"), (f"take=16+{SIZE}", "ENOSPC"), ("take=16+0", None),
            ("skip=16", None), (f"skip={SIZE}", "EINVAL"), (f"skip={3 * PAGE}", "EUCLEAN"),
            # Whatever is long enough and no command is a raw pad, which never replaces a key's.
            (f"opened=0+16,{TAG[1:]}", "EEXIST"),
        )
        assert key.text() == before
        assert_answers(
            key,
            (f"opened=32+32,{TAG}", None), (f"recall=32+0,{TAG}", None),
            (f"recall=32+0,{TAG[::-1]}", "ENOMSG"), (f"recall=48+0,{TAG}", "ENOMSG"),
            ("burn=0+16", None), (f"recall=0+0,{TAG}", "ETIME"),
            ("burned=32+32", None), ("burned=40+1", None), ("burned=32+33", "ENOMSG"),
            ("burned=0+64", "ENOMSG"), (f"burned={SIZE}+1", "ENOMSG"), ("burned=32+0", "EINVAL"),
            (f"burned=32+{2**64 - 1}", "EINVAL"),
        )
        assert key.field("receive_burned") == 48


def test_commands_on_a_raw_key_and_on_format_1(scratch):
    unsupported = "seen=0+16", "memo=0+16", "skip=16", "home", f"recall=0+0,{TAG}"
    common = [("refresh", None), *((command, "EOPNOTSUPP") for command in unsupported)]
    opened, used = f"opened=0+16,{TAG}", f"used=0+16,{SEND[:16].hex()}"
    with Key(SEND) as key:
        assert_answers(key, *common, ("burn=0+16", "EOPNOTSUPP"), (opened, "EOPNOTSUPP"),
                       ("burned=0+16", "EOPNOTSUPP"), (used, "EINVAL"), ("take=0+16", None))
        assert key.text() == f"kind=raw size={SIZE} cursor=0"
    with Key.from_file(make_pad(scratch, 1).path) as key:
        assert_answers(key, *common, (opened, None), (f"used=0+16,{TAG}", "ENOMSG"), (used, None),
                       ("burned=0+16", None), ("take=0+16", None))
        assert (key.cursor, key.field("receive_burned"), key.field("peer_seen")) == (0, 16, 16)


def test_add_key_runs_no_command(pad):
    with Key.from_file(pad.path) as key:
        before = key.text()
        for command in ("refresh", "home", "seen=16+16", "skip=16", "burn=0+16", "burned=0+16"):
            for name in ("test", "new"):
                with fails("EINVAL"):
                    Key(command.encode(), name)
        # These are as long as a raw pad, and are taken for one.
        for word in ("opened", "recall", "used"):
            with fails("EEXIST"):
                Key(f"{word}=0+16,{SEND[:16].hex()}".encode())
        assert key.text() == before


def tag_key(route, key, offset, size=16):
    with route(key) as cipher:
        return cipher.decrypt(bytes(size), offset)


@pytest.mark.parametrize("lane, base", [(0, SEND_KEY), (1, RECEIVE_KEY)], ids=["send", "receive"])
def test_a_pages_tag_key_lasts_as_long_as_the_page(route, pad, lane, base):
    keys = [pad.tag_key(lane, at) for at in (0, PAGE)]
    pad.flip(pad.key_at(lane, 2))
    with Key.from_file(pad.path) as key, route(key) as cipher:
        def spend(offset, size):
            if lane:
                key.update(b"burn=%d+%d" % (offset, size))
            else:
                cipher.encrypt(bytes(size), offset)

        assert [tag_key(route, key, base + at) for at in (0, PAGE)] == keys and key.cursor == 0
        spend(0, PAGE - 1)
        assert tag_key(route, key, base + PAGE - 1) == keys[0]
        spend(PAGE - 1, 1)
        assert pad.read(pad.key_at(lane, 0), 24) == bytes(24)
        assert tag_key(route, key, base + PAGE) == keys[1]
        for at, size, error in [(0, 16, "EKEYREJECTED"), (PAGE - 1, 16, "EKEYREJECTED"),
                                (2 * PAGE, 16, "EUCLEAN"), (SIZE, 16, "ENOSPC"),
                                (PAGE, 32, "ENOSPC")]:
            with fails(error):
                tag_key(route, key, base + at, size)


@pytest.mark.parametrize("format", [1, 2])
def test_the_tag_keys_of_format_1_answer_in_both(route, scratch, format):
    pad = make_pad(scratch, format)
    with Key.from_file(pad.path) as key:
        assert tag_key(route, key, TAG_KEYS, 32) == pad.send_key + pad.receive_key


def test_only_format_2_has_tag_keys_for_pages(route, scratch):
    with Key(SEND, "raw") as raw, Key.from_file(make_pad(scratch, 1).path) as old:
        for key in (raw, old):
            for base in (SEND_KEY, RECEIVE_KEY):
                with fails("ENOSPC"):
                    tag_key(route, key, base)
