# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Finding a Debian mirror on a host whose own sources are not Debian's."""

import pytest

from mrotpvm import mirror
from mrotpvm.host import VmError


def test_the_template_stands_in_for_missing_sources(monkeypatch, tmp_path):
    monkeypatch.delenv("MROTP_MIRROR", raising=False)
    monkeypatch.delenv("MROTP_SECURITY_MIRROR", raising=False)
    monkeypatch.setattr(mirror, "_configured", list)
    monkeypatch.setattr(mirror, "_TEMPLATE", tmp_path / "Debian.info")
    with pytest.raises(VmError, match="MROTP_MIRROR"):
        mirror.find()
    (tmp_path / "Debian.info").write_text("Suite: x\nBaseURI: file:///mirror/debian/\n")
    assert mirror.find() == ("file:///mirror/debian", "file:///mirror/debian-security")
