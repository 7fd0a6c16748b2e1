# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The model speaks the command's language: it knows every option, and no wording that is gone."""

import ast
import errno
import os
import re
from pathlib import Path

import pytest

import circle_oracles
from claims import CLAIMS
from harness import BUILD, ROOT
from world import offered

pytestmark = pytest.mark.native

MODEL = [path for path in Path(__file__).parent.glob("*.py") if not path.stem.startswith("test_")]
# harness.Cli adds these.
IMPLIED = {"--via", "--verbose"}


def python_strings(paths):
    return [node for path in paths for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.Constant) and isinstance(node.value, str)]


def test_the_model_knows_every_command_and_option():
    """This names a new one at once. test_promises.py then sees that each pairing is really run."""
    known = {node.value for node in python_strings(MODEL)} | IMPLIED
    listed = offered(BUILD / "mrotp")
    assert {"--pad", "--live"} < listed["encrypt"], "--help is no longer understood"
    assert not set(listed).union(*listed.values()) - known


def sayable():
    """The strings of the command and the library, with something in place of each conversion."""
    texts = [os.strerror(number) for number in errno.errorcode]
    for path in ROOT.glob("userspace/**/*.[ch]"):
        source = path.read_text().replace('" PRIu64 "', "llu")
        for run in re.findall(r'(?:"(?:[^"\\\n]|\\.)*"\s*)+', source):
            text = "".join(re.findall(r'"((?:[^"\\]|\\.)*)"', run))
            texts.append(re.sub(r"%[-#.*\d]*[lz]*[dusxc]", "1", text))
    return texts


def alternatives(pattern):
    """Splits at each | that is in no parentheses."""
    parts = []
    for piece in pattern.split("|"):
        if parts and parts[-1].count("(") > parts[-1].count(")"):
            parts[-1] += "|" + piece
        else:
            parts.append(piece)
    return parts


def test_every_claim_is_one_that_the_command_can_make():
    """Otherwise a change of wording could switch a check off, and another row cover for it."""
    texts = sayable()
    stale = [(claim.name, pattern) for claim in CLAIMS for pattern in alternatives(claim.pattern)
             if not any(re.search(pattern, text) for text in texts)]
    stale += [pattern for row in circle_oracles.CLAIMS for pattern in alternatives(row)
              if not any(re.search(pattern, text) for text in texts)]
    assert not stale
