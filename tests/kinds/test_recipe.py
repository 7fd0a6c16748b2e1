# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Adds dice.c to the command by the recipe in the docs, and then with each likely mistake."""

import shutil
import subprocess

import pytest

from harness import BUILD, INPUT, ROOT, SYSTEM, Cli

pytestmark = pytest.mark.native

ROW = "\t&mrotp_kind_dice,\n"
LIBRARIES = "-lcrypto -lkeyutils -lgmp -ljansson -lunistring -lxxhash -lm -pthread".split()
THROWS = b"361\r\n  554\n\n126\n" * 100


def replace(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def build(directory, *mistakes):
    """The command, in which --format takes a number of throws. Returns the compiler's result."""
    for source in "tests/kinds/dice.c", "tests/kinds/dice.h", "userspace/lib/shape/descriptor.c":
        shutil.copy(ROOT / source, directory)
    table, last_include = "kinds[] = {\n", '#include "lib/shape/kinds/kinds.h"\n'
    replace(directory / "descriptor.c", table, table + ROW)
    replace(directory / "descriptor.c", last_include, last_include + '#include "dice.h"\n')
    for old, new in mistakes:
        replace(directory / ("descriptor.c" if old == ROW else "dice.c"), old, new)
    includes = [f"-I{ROOT / name}" for name in ("include", "mrotp", "userspace",
                                                "userspace/lib/shape")]
    command = [BUILD / "obj" / path.relative_to(ROOT).with_suffix(".o")
               for path in ROOT.glob("userspace/cli/**/*.c")]
    return subprocess.run(
        ["cc", "-std=gnu11", "-D_GNU_SOURCE", "-D_FILE_OFFSET_BITS=64", *includes, "-o", "mrotp",
         "dice.c", "descriptor.c", *command, BUILD / "libmrotp.a", *LIBRARIES,
         "-Wl,--wrap=mrotp_shape_format,--defsym=__wrap_mrotp_shape_format=mrotp_shape_dice"],
        cwd=directory, capture_output=True, text=True)


def command_with(directory, *mistakes):
    result = build(directory, *mistakes)
    assert not result.returncode, result.stderr
    cli = Cli(directory, "local", directory / "mrotp")
    cli.gen("64K", format=2)
    return cli


def test_the_example_works_with_every_option_for_shapes(scratch):
    cli = command_with(scratch)
    for options in [], ["--hide-length", "2000"], ["--live"]:
        assert cli.decrypt(cli.encrypt(THROWS, "--format", "3", *options)) == THROWS
    assert cli.decrypt(cli.encrypt(THROWS, "--format", "3", "--agreed"), "--format", "3") == THROWS
    kept = cli.encrypt(THROWS, "--format", "3", "--preserve", "--header", "head")
    assert set(kept) == set(b"123456\n") and cli.decrypt(kept, "--header", "head") == THROWS
    refused = cli("encrypt", "-p", "alice.pad", "--format", "3", input=b"371\n", code=INPUT)
    assert "column 2: a line is 3 throws" in refused.err


@pytest.mark.parametrize("old, new, named", [
    (".parse = parse,", "", "parse()"),
    (".read = read_dice,", "", "read()"),
    (".describe = describe,", "", "describe()"),
    ("mrotp_chars_recover_all", "NULL", "recover()"),
    ("MROTP_PLACES_DETAILS,", "", "MROTP_PLACES_DETAILS"),
    (".misfit = misfit,", "", "misfit()"),
    ("mrotp_chars_start(codec, &scan, &render)", "true", "mrotp_text_start()"),
    (".number = 6", ".number = 5", "a number of its own"),
    (".number = 6", ".number = 13", "a number of its own"),
    (ROW, "", "a row in descriptor.c"),
])
def test_a_mistake_is_named_before_any_pad_is_spent(scratch, old, new, named):
    cli = command_with(scratch, (old, new))
    result = cli("encrypt", "-p", "alice.pad", "--format", "3", input=THROWS, code=SYSTEM)
    assert named in result.err and not result.stdout and not cli.status()["send_used"]


def test_a_state_that_does_not_begin_with_its_text_does_not_compile(scratch):
    result = build(scratch, ("struct dice {", "struct dice {\n\tint first;"))
    assert result.returncode and "the state must begin with its text" in result.stderr
