"""Writes measured tables and plots into the manual."""

import re
from pathlib import Path

from off_road_tracking.bench.findings import Findings
from off_road_tracking.errors import InputError
from off_road_tracking.formats.writing import write_whole


def pages_of(checkout: Path) -> list[Path]:
    if not (checkout / "docs" / "benchmarks.md").is_file():
        raise InputError(f"{checkout}: not a checkout of this package: it has no docs/benchmarks.md")
    return [*checkout.glob("*.md"), *(checkout / "docs").rglob("*.md")]


def publish(findings: Findings, checkout: Path, options: str) -> None:
    """A table goes between `<!-- bench:NAME -->` and `<!-- /bench -->`, on whichever page has them.

    Any `options` are stated under it, so that a partial run cannot pass for the whole.
    """
    note = f"\n\n*Not the full run described above: measured with `{options}`.*" if options else ""

    def filled(block: re.Match[str]) -> str:
        table = findings.tables.get(block[2])
        return f"{block[1]}\n{table.markdown()}{note}\n{block[3]}" if table else block[0]

    for page in pages_of(checkout):
        text = page.read_text("utf-8")
        fresh = re.sub(r"(<!-- bench:(\w+) -->).*?(<!-- /bench -->)", filled, text, flags=re.DOTALL)
        if fresh != text:
            write_whole(page, fresh)
    for name, draw in findings.plots.items():
        from matplotlib.figure import Figure

        figure = Figure(layout="constrained")
        draw(figure)
        for axes in figure.axes:
            axes.grid(alpha=0.3)
        (checkout / "docs" / "images").mkdir(exist_ok=True)
        figure.savefig(checkout / "docs" / "images" / f"{name}.png", dpi=90)
