# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Read a guest's kernel log for reports and for the end of its job."""

import re

_TIMESTAMP = re.compile(r"^\[ *\d+\.\d+\] ", re.MULTILINE)
# A stack trace alone is no report: each injected fault and failed allocation prints one.
_REPORT = re.compile(r"""^(?:
      WARNING:\ | BUG:\ | UBSAN:\ | kernel\ BUG\ at | Kernel\ panic | Oops[: ] | Internal\ error:
    | general\ protection\ fault | Unable\ to\ handle\ kernel | watchdog:\ BUG:
    | INFO:\ task\ .*\ blocked | rcu:\ INFO:\ .*stall | INFO:\ trying\ to\ register\ non-static
    | .*turning\ off\ the\ locking\ correctness
    | unreferenced\ object\  | kmemleak:\ Kernel\ memory\ leak\ detector\ disabled
    | vm:\ error:
    ).*""", re.MULTILINE | re.VERBOSE)


def plain(log: str) -> str:
    """The log without timestamps and carriage returns."""
    return _TIMESTAMP.sub("", log.replace("\r", ""))


def first_report(log: str) -> str | None:
    """The first line that shows something wrong with the kernel or the guest's set-up."""
    found = _REPORT.search(plain(log))
    if not found:
        return None
    return f"memory leak: {found[0]}" if found[0].startswith("unreferenced") else found[0]


def exit_status(log: str, token: str) -> int | None:
    """The command's status, if the guest got through its last checks and logged the token."""
    found = re.search(rf"^vm: finished {token} status (\d+)$", plain(log), re.MULTILINE)
    return int(found[1]) if found else None
