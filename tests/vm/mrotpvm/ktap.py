# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A strict reader of KTAP, the format of KUnit's results."""

import re
from collections import deque
from dataclasses import dataclass, field

# Each level of subtests is indented by this much more.
_INDENT = 4
_LINE = re.compile(r"( *)(K?TAP version \d+|1\.\.\d+|(?:not )?ok\b.*|Bail out!.*)")
_RESULT = re.compile(r"(ok|not ok) (\d+)(?: -)? ?(.*?)"
                     r"(?: ?# (SKIP|TODO|XFAIL|TIMEOUT|ERROR)\b ?(.*))?")


class KtapError(Exception):
    """The results are incomplete or malformed."""


@dataclass
class Results:
    """The names of the innermost tests, as suite.test or suite.test.parameter."""
    passed: list[str] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)
    # Each with its reason.
    skipped: dict[str, str] = field(default_factory=dict)

    def add(self, other: "Results", prefix: str = "") -> None:
        self.passed += [prefix + name for name in other.passed]
        self.failed += [prefix + name for name in other.failed]
        self.skipped |= {prefix + name: why for name, why in other.skipped.items()}


def parse(text: str) -> Results:
    """Read one or more KTAP documents, passing over diagnostics and other log lines."""
    matches = (_LINE.fullmatch(line.rstrip()) for line in text.splitlines())
    lines = deque((len(match[1]), match[2]) for match in matches if match)
    results = Results()
    while lines:
        results.add(_block(lines, 0))
    if not results.passed and not results.failed:
        raise KtapError("no test ran")
    return results


def _block(lines: deque[tuple[int, str]], indent: int) -> Results:
    """Consume a version line, its plan and its results."""
    depth, line = lines.popleft()
    if depth != indent or "TAP version" not in line:
        raise KtapError(f"expected a version line, found '{line}'")
    results, planned, count = Results(), None, 0
    inner: Results | None = None
    while lines and lines[0][0] >= indent:
        depth, line = lines[0]
        if depth > indent and inner is None:
            inner = _block(lines, indent + _INDENT)
            continue
        if depth == indent and line.startswith(("KTAP", "TAP")):
            break
        lines.popleft()
        result = _RESULT.fullmatch(line)
        if depth == indent and line.startswith("1..") and planned is None:
            planned = int(line[3:])
        elif depth == indent and result and int(result[2]) == count + 1:
            count += 1
            _record(results, result, inner)
            inner = None
        else:
            raise KtapError(f"unexpected '{line}' after result {count}")
    if inner is not None:
        raise KtapError(f"the subtests after result {count} have no result of their own")
    # KUnit gives no plan for the parameters of a test, the third level.
    if planned is None and indent < 2 * _INDENT:
        raise KtapError("results without a plan")
    if planned not in (None, count):
        raise KtapError(f"{planned} results were planned and {count} given")
    return results


def _record(results: Results, result: re.Match[str], inner: Results | None) -> None:
    verdict, _, name, directive, reason = result.groups()
    if inner:
        results.add(inner, prefix=f"{name}.")
    if verdict == "not ok" or directive not in (None, "SKIP"):
        if not (inner and inner.failed):
            results.failed.append(name)
    elif inner is None and not directive:
        results.passed.append(name)
    elif inner in (None, Results()):
        results.skipped[name] = reason or "no reason was given"
