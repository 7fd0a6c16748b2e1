# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Which pad is overwritten, and when."""

from faults import Faults
from formats import Message
from harness import OPENED, USAGE, noise


def test_sent_pad_is_overwritten_and_no_more(cli):
    alice, bob = cli.gen()
    (_, end) = Message(cli.encrypt(noise(300000))).ranges()[-1]
    assert alice.send_lane() == bytes(end) + bob.receive_lane(end)
    assert alice.receive_lane() == bob.send_lane()


def test_a_saved_message_is_burned_and_its_neighbours_are_not(cli):
    _, bob = cli.gen()
    messages = [cli.encrypt(text) for text in (b"", b"middle", b"")]
    ((start, end),) = Message(messages[1]).ranges()
    lane = bob.receive_lane()

    assert not cli("decrypt", "-p", "bob.pad", "-o", "out", input=messages[1]).err
    assert bob.receive_lane() == lane[:start] + bytes(end - start) + lane[end:]
    result = cli("decrypt", "-p", "bob.pad", "-o", "out", input=messages[1], code=OPENED)
    assert "already opened" in result.err and cli.read("out") == b"middle"
    assert cli.decrypt(messages[0]) == cli.decrypt(messages[2]) == b""


def test_what_burns_and_what_keeps(cli):
    cli.gen()

    def burns(*args, **options):
        before = cli.status("bob.pad")["receive_burned"]
        result = cli("decrypt", "-p", "bob.pad", *args, input=cli.encrypt(b"x"), **options)
        return cli.status("bob.pad")["receive_burned"] > before, "is kept" in result.err

    assert burns() == (False, True)
    assert burns("-o", "/dev/null") == (False, True)
    assert burns("--burn") == (True, False)
    assert burns("--keep", "-o", "out") == (False, False)
    with open(cli.dir / "redirected", "wb") as file:
        assert burns(stdout=file) == (True, False)
    cli("decrypt", "-p", "bob.pad", "--keep", "--burn", code=USAGE)


def test_the_plaintext_is_durable_under_its_name_before_the_burn(cli):
    cli.gen("4K")
    message = cli.encrypt(b"x")
    # Once it is recorded as seen, the burn is all that is left to write.
    cli.decrypt(message)
    with Faults(data=True) as log:
        log.on(cli)("decrypt", "-p", "bob.pad", "-o", "out", input=message)
    calls = [call.name for call in log.calls("fsync link pwrite keyctl")
             if call.name != "keyctl" or call.data not in (b"", b"refresh", b"settle")]
    burn = "pwrite" if cli.route == "local" else "keyctl"
    # The first link only asks whether linking can work.
    assert calls[:6] == ["link", "fsync", "link", "fsync", "fsync", burn]
