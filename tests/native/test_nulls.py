# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Every function in the header is given a null for each of its pointers in turn."""

import ctypes
import os
import re
import traceback

import pytest

from harness import BUILD, ROOT, USAGE

HEADER = (ROOT / "include/mrotp/mrotp.h").read_text()
PROTOTYPES = re.findall(r"^\w[\w *]*\b(mrotp_\w+)\(([^;]+)\);", HEADER, re.M)
FUNCTIONS = {name: re.sub(r"\(\*each\)\([^)]*\)", "*each", parameters).split(",")
             for name, parameters in PROTOTYPES}
# The nulls to which the header gives a meaning.
ALLOWED = (r".*: (.*\*context|.*struct mrotp_shape \*shape|.*\*\*receipt|.*\*options)"
           r"|mrotp_output_open: .*path|mrotp_(open_peer|list_peers): .*\*peer")
NULL_ARGUMENT = 201


class Report(ctypes.Structure):
    _fields_ = [("callbacks", ctypes.c_void_p * 5), ("cause", ctypes.c_int),
                ("reserved", ctypes.c_void_p * 2), ("error", ctypes.c_char * 1024)]


def name_of(parameter):
    return re.findall(r"\w+", parameter)[-1]


def good_arguments(library):
    """By a pattern for the parameter. They need not suit each call, as long as they are sound."""
    handle, output, receipt, report = *(ctypes.c_void_p() for _ in range(3)), None
    message, text = (ctypes.c_size_t * 2)(), (ctypes.c_size_t * 2)()
    size = ctypes.c_size_t
    assert not library.mrotp_make_pair(b"a.pad", b"b.pad", ctypes.c_uint64(4096), None, report)
    assert not library.mrotp_open_file(ctypes.byref(handle), b"a.pad", 3, report)
    assert not library.mrotp_encrypt_buffer(handle, None, 0, b"x", size(1), message, report)
    assert not library.mrotp_open_file(ctypes.byref(handle), b"b.pad", 3, report)
    assert not library.mrotp_decrypt_buffer(handle, size(message[0]), size(message[1]), text,
                                            ctypes.byref(receipt), report)
    assert not library.mrotp_output_open(ctypes.byref(output), b"out", None, size(0), report)
    return {
        r"\*const \*outputs": ctypes.byref(output),
        r"\*const \*handles": ctypes.byref(handle),
        r"mrotp_handle \*\w": handle,
        r"mrotp_receipt \*\w": receipt,
        r"mrotp_output \*\w": output,
        r"mrotp_shape \*\w": None,
        r"\*each": ctypes.CFUNCTYPE(None)(lambda: None),
        r"const char \*|const void \*": b"absent",
        r"\*": ctypes.create_string_buffer(4096),
        r"int source": -1,
        r"size|count": size(1),
        r"int (in|out|header)\b": os.open(os.devnull, os.O_RDWR),
        r"": ctypes.c_uint64(0),
    }


def call(function, null, with_report):
    library = ctypes.CDLL(BUILD / "libmrotp.so.1")
    good, report = good_arguments(library), Report()
    good = {r"\*report": ctypes.byref(report) if with_report else None, **good}
    status = getattr(library, function)(*(
        None if parameter == null else next(good[key] for key in good if re.search(key, parameter))
        for parameter in FUNCTIONS[function]))
    if not null or "report" not in FUNCTIONS[function][-1]:
        return
    if re.fullmatch(ALLOWED, f"{function}: {null.strip()}"):
        assert report.cause != NULL_ARGUMENT
    else:
        assert status == USAGE, report.error
        assert not with_report or (report.cause == NULL_ARGUMENT and b"null" in report.error)
        assert b"was given" not in report.error or report.error.decode() == (
            f"{function}() was given a null {name_of(null)}")


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_null_is_a_usage_error_or_has_a_meaning(scratch, function):
    if b"__asan_init" in (BUILD / "libmrotp.so.1").read_bytes():
        pytest.skip("NOT RUN: Python cannot load a library that has AddressSanitizer")
    pointers = [each for each in FUNCTIONS[function] if "*" in each and "report" not in each]
    cases = [(None, False), *((null, given) for null in pointers for given in (False, True))]
    for number, (null, with_report) in enumerate(cases):
        (scratch / str(number)).mkdir()
        if not (child := os.fork()):
            try:
                os.chdir(scratch / str(number))
                os.environ["HOME"] = os.environ["XDG_STATE_HOME"] = os.getcwd()
                os.environ["MROTP_DIR"] = "pads"
                call(function, null, with_report)
                os._exit(0)
            except BaseException:
                traceback.print_exc()
                os._exit(1)
        assert os.waitpid(child, 0)[1] == 0, (null, with_report)
