# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What the benchmark measured, as a table and as a plot."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Row:
    work: str
    ours: float
    peer: str
    theirs: float
    unit: str
    target: float | None = None  # for ours / theirs: a floor for rates, a ceiling for the rest
    emulated: bool = False

    @property
    def is_rate(self) -> bool:
        return self.unit.endswith("/s")

    @property
    def ratio(self) -> float:
        return self.ours / self.theirs

    @property
    def margin(self) -> float:
        """Above 1 if the target is met."""
        assert self.target
        return self.ratio / self.target if self.is_rate else self.target / self.ratio

    def __str__(self) -> str:
        verdict = ""
        if self.target:
            verdict = f"{'≥' if self.is_rate else '≤'} {self.target:g}"
            verdict += "" if self.margin >= 1 else " **missed**"
        work = self.work + (" (emulated)" if self.emulated else "")
        return (f"| {work} | {self.ours:.4g} {self.unit}"
                f" | {self.peer} | {self.theirs:.4g} {self.unit} | {self.ratio:.3f} | {verdict} |")


HEADING = "| Work | mrotp | Peer | Peer's | Ratio | Target |\n|---|---|---|---|---|---|"


def plot(rows: list[Row], path: Path) -> None:
    """Native speed relative to each row's peer, with the targets."""
    import matplotlib

    matplotlib.use("Agg")
    from matplotlib import pyplot

    rows = [row for row in rows if row.target and not row.emulated and row.unit != "MiB"][::-1]
    speeds = [row.ratio if row.is_rate else 1 / row.ratio for row in rows]
    figure, axes = pyplot.subplots(figsize=(9, 0.3 * len(rows) + 1.2))
    labels = [f"{row.work}  /  {row.peer}" for row in rows]
    axes.barh(labels, speeds, color=["#3b7ea1" if row.margin >= 1 else "#c4572e" for row in rows])
    axes.scatter([speed / row.margin for speed, row in zip(speeds, rows)], labels, marker="|",
                 s=200, color="black", label="target", zorder=3)
    axes.axvline(1, color="grey", linewidth=0.8)
    axes.set(xscale="log", xlabel="speed relative to the peer in the same run (higher is faster)")
    axes.xaxis.set_major_formatter("{x:g}×")
    axes.margins(y=0.01)
    axes.legend(loc="lower right")
    figure.tight_layout()
    figure.savefig(path, dpi=80, metadata={"Software": None})
