# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Reads `mrotp doctor`, and makes the seccomp filters that a container would put on it."""

import ctypes
import platform
import struct

from harness import ROUTE

CHECKS = ["module", "keyring", "AF_ALG", "/dev/mrotp"]
_CALLS = {
    "x86_64": {"socket": 41, "add_key": 248, "keyctl": 250},
    "aarch64": {"socket": 198, "add_key": 217, "keyctl": 219},
}
_LOAD_CALL, _SKIP_UNLESS, _RETURN = 0x20, 0x15, 0x06
_FAIL, _ALLOW = 0x50000, 0x7FFF0000
_SET_SECCOMP, _SET_NO_NEW_PRIVS, _FILTER_MODE = 22, 38, 2


def doctor(tool, works=None, **options):
    """Each check's finding. Asserts that the verdict and the exit code follow from them."""
    result = tool("doctor", code=None, **options)
    table, _, verdict = result.stdout.decode().partition("\n\n")
    found = dict(line.split(None, 1) for line in table.splitlines())
    found.pop("pad", None)
    assert list(found) == CHECKS
    routes = [name for name in CHECKS[2:] if found[name] == found["keyring"] == "ok"]
    if routes:
        assert (result.returncode, verdict) == (0, f"mrotp works, through {routes[0]}.\n")
    else:
        assert result.returncode == ROUTE and "no kernel route works" in result.err
    assert works in (None, bool(routes)), found
    return found


def refusing(error, *calls):
    """Options for subprocess, under which these system calls fail with `error`."""
    program = [(_LOAD_CALL, 0, 0, 0)]
    for call in calls:
        program += [(_SKIP_UNLESS, 0, 1, _CALLS[platform.machine()][call]),
                    (_RETURN, 0, 0, _FAIL | error)]
    program.append((_RETURN, 0, 0, _ALLOW))
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *op) for op in program))
    prctl = ctypes.CDLL(None).prctl

    def confine():
        header = struct.pack("HP", len(program), ctypes.addressof(code))
        assert not prctl(_SET_NO_NEW_PRIVS, *map(ctypes.c_ulong, (1, 0, 0, 0)))
        assert not prctl(_SET_SECCOMP, ctypes.c_ulong(_FILTER_MODE), header)

    return {"preexec_fn": confine}
