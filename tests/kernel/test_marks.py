# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The high-water mark, and programs that use a loaded key without the command."""

from routes import USER, Dev, call
from harness import PAD


def test_unload_records_what_other_programs_have_sent(tool):
    tool.gen("64K")
    backup = tool.read("alice.pad")
    tool("load", "--name", "marked", "alice.pad")
    with Dev() as device:
        serial = call("keyctl_search", USER, b"mrotp", b"marked", 0)
        device.set_key(serial.to_bytes(4, "little"))
        device.encrypt(bytes(100))
    tool("unload", "marked")
    tool.write("alice.pad", backup)
    assert "old copy" in tool("encrypt", "-p", "alice.pad", code=PAD).err
