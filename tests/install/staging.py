# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Installs into a directory with DESTDIR, so that nothing reaches this machine."""

import os
import re
import subprocess

from harness import BUILD, ROOT

VERSION = (ROOT / "VERSION").read_text().strip()
HEADER = (ROOT / "include/mrotp/mrotp.h").read_text()
FUNCTIONS = set(re.findall(r"^\w[\w *]*\b(mrotp_\w+)\(", HEADER, re.M))


def output(*command, env=None, **options):
    """What a command prints. It must succeed."""
    outer_make = ("MAKEFLAGS", "MFLAGS", "MAKELEVEL")
    inherited = {name: value for name, value in os.environ.items() if name not in outer_make}
    result = subprocess.run(command, env={**inherited, **(env or {})}, text=True, timeout=1800,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options)
    assert result.returncode == 0, result.stdout
    return result.stdout


def make(target, destdir, *variables):
    # As the build names it, since make would take another spelling for other files.
    build = BUILD.relative_to(ROOT) if BUILD.is_relative_to(ROOT) else BUILD
    output("make", target, f"B={build}", f"DESTDIR={destdir}", *variables, cwd=ROOT, umask=0o077)


def files(tree):
    return {str(path.relative_to(tree)) for path in tree.rglob("*")
            if path.is_symlink() or not path.is_dir()}
