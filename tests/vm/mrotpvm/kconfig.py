# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Read kernel configurations and compare them."""


def parse(text: str) -> dict[str, str]:
    """Map each option that is assigned in `text` to its value."""
    pairs = (line.split("=", 1) for line in text.splitlines() if line.startswith("CONFIG_"))
    return {name: value for name, value in pairs}


def dropped(wanted: dict[str, str], actual: dict[str, str]) -> list[str]:
    """List the wanted settings that `actual` lacks. An absent option counts as "n"."""
    return [f"{name}={value}" for name, value in wanted.items() if actual.get(name, "n") != value]
