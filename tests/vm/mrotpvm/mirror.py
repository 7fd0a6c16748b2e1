# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Find Debian's archives in the host's apt configuration."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from .host import VmError, run, tool

_SUITES = {"bullseye", "bookworm", "trixie", "forky", "sid", "oldstable", "stable", "testing",
           "unstable"}
# apt's own description of Debian, which hosts such as Ubuntu have too.
_TEMPLATE = Path("/usr/share/python-apt/templates/Debian.info")


class Mirror(NamedTuple):
    main: str
    security: str


def _configured() -> list[tuple[str, str]]:
    """The suite and address of each Debian source that apt knows."""
    query = [tool("apt-get"), "indextargets", "--format",
             "$(ORIGIN)|$(RELEASE)|$(COMPONENT)|$(REPO_URI)"]
    rows = [line.split("|") for line in run(*query).splitlines() if line.startswith("Debian|")]
    if not rows:
        # Before the first `apt-get update` only a suite's name tells whose it is.
        rows = [line.split("|") for line in run(*query, "--no-release-info").splitlines()]
        rows = [row for row in rows if len(row) == 4 and row[2] == "main"
                and row[1].removesuffix("-security") in _SUITES]
    return [(row[1], row[3].rstrip("/")) for row in rows]


def find() -> Mirror:
    main = os.environ.get("MROTP_MIRROR", "").rstrip("/")
    security = os.environ.get("MROTP_SECURITY_MIRROR", "")
    if not main:
        for suite, address in _configured():
            if suite.endswith("-security"):
                security = security or address
            else:
                main = main or address
    if not main and _TEMPLATE.exists():
        found = re.search(r"^BaseURI: (\S+/debian)/?$", _TEMPLATE.read_text(), re.MULTILINE)
        main = found[1] if found else ""
    if not main:
        raise VmError("apt's configuration names no Debian mirror to fetch kernels from; set "
                      "MROTP_MIRROR to the URL of one (it ends in /debian), and "
                      "MROTP_SECURITY_MIRROR if the security archive is not at that URL "
                      "plus '-security'")
    return Mirror(main, security or f"{main}-security")
