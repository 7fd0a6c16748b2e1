# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The kinds of safety line that tests/mutate/run removes, and the tests that must notice."""

from typing import NamedTuple


class Kind(NamedTuple):
    name: str
    # Each regular expression, and the C that replaces one match of it. Only the bodies of
    # functions are searched, and every expression must match somewhere.
    edits: dict[str, str]
    programs: list[str]  # what the tests need from the build directory
    tests: list[str]  # arguments for pytest, with the quickest first
    vm_tests: tuple[str, ...] = ()  # those that need the module; only survivors meet them


def calls(*functions: str) -> dict[str, str]:
    """Edits that remove a call to any of these. The call then has the value 0."""
    return {rf"(?<![\w>.])(?:{function})(?=\()": "REMOVED" for function in functions}


SOURCES = ["userspace/lib", "mrotp/core"]
KINDS = [
    Kind(
        "sync",
        # sync_file_range() only starts the disk early, and promises nothing.
        calls(r"(?!sync_file_range)\w*sync(?:fs|_\w+)?", r"[\w>-]+->sync", "store_plaintext",
              "mrotp_transit_confirm"),
        ["mrotp", "faults.so", "unit/crashes"],
        ["tests/e2e/test_power_cuts.py", "tests/native/test_crashes.py"],
    ),
    Kind(
        "mark",
        calls("mrotp_watermark_raise", "mrotp_raise_mark"),
        ["mrotp", "faults.so"],
        ["tests/e2e/test_copies.py", "tests/e2e/test_power_cuts.py"],
        ("tests/kernel/test_marks.py",),
    ),
    Kind(
        "read-back",
        {
            **calls(r"\w*read_back\w*", "compare_with_device", "mrotp_storage_read_device"),
            r"mrotp_transit_is\(&page, magic\)": "true",
            r"checksum != pad->last_written": "false",
            # What makes a read come from the device, and not from the page cache.
            **calls("posix_fadvise", r"[\w>-]+->drop_cache"),
            r"\bO_DIRECT\b": "0",
            r"storage->read_device \?:": "",
        },
        ["mrotp", "faults.so", "unit/stale"],
        ["tests/e2e/test_read_backs.py"],
    ),
    Kind(
        "wipe",
        {
            **calls("memzero_explicit", r"mrotp_(?:pad|work)_wipe", "mrotp_wipe_stack", "wipe"),
            r"\bmrotp_free_secret\b": "\n#define ONLY_FREE(p, size) mrotp_free(p)\nONLY_FREE",
        },
        ["wipes"],
        ["tests/native/test_wipes.py"],
    ),
]
