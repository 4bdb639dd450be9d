"""A test report as one HTML file: its table, and a curve for each stage."""

import base64
import html
import io
import warnings
from collections.abc import Sequence

from ...relay.stage import Stage
from ...sinks.plot import RELAY, TRACE
from .line import HEADER, RelayTestLine

STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; max-width: 1000px; margin: 2em auto; padding: 0 1em; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
td, th { padding: 2px 8px; border-bottom: 1px solid #ddd; text-align: right; }
:is(td, th):nth-child(-n + 3) { text-align: left; }
.FAIL { background: #fdd; font-weight: 600; }
img { max-width: 100%; }
"""


def _curves(stage: Stage, lines: Sequence[RelayTestLine]) -> bytes:
    """The operate time against the size of the step; and each pickup and dropout between its limits."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 2.8), dpi=100, layout="constrained")
    times, levels = figure.subplots(1, 2)
    for line in (each for each in lines if each.against):
        times.semilogx(line.against, line.shots, "o-", color=TRACE, markersize=4)
        times.axhspan(line.lower_limit, line.upper_limit, color="#70d080", alpha=0.2)
    times.set(xlabel=f"Beyond the pickup ({stage.unit})", ylabel="Operate time (s)")
    of_levels = [line for line in lines if line.unit == stage.unit and line.shots][::-1]
    for row, line in enumerate(of_levels):
        levels.hlines(row, line.lower_limit, line.upper_limit, color="#70d080", alpha=0.4, linewidth=10)
        levels.plot(line.shots, [row] * len(line.shots), "o", color=TRACE if line.verdict == "pass" else RELAY)
    levels.set(yticks=range(len(of_levels)), yticklabels=[line.test for line in of_levels], xlabel=stage.unit)
    levels.ticklabel_format(axis="x", useOffset=False)
    times.ticklabel_format(axis="y", useOffset=False)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a stage that never acted, there is nothing to scale an axis by
        figure.savefig(picture, format="png")
    return picture.getvalue()


def _table(lines: Sequence[RelayTestLine]) -> str:
    head = "".join(f"<th>{name.replace('_', ' ')}</th>" for name in HEADER.split(","))
    rows = (
        f'<tr class="{line.verdict}">{"".join(f"<td>{html.escape(cell)}</td>" for cell in line.cells())}</tr>'
        for line in lines
    )
    return f"<table><tr>{head}</tr>{''.join(rows)}</table>"


def page(notes: Sequence[str], by_stage: dict[Stage, list[RelayTestLine]], others: Sequence[RelayTestLine]) -> str:
    """The first note is the title."""
    title, *rest = map(html.escape, notes)
    parts = ['<!DOCTYPE html><html lang="en"><meta charset="utf-8">', f"<title>{title}</title><style>{STYLE}</style>"]
    parts += [f"<h1>{title}</h1>", *(f"<p>{note}</p>" for note in rest)]
    for stage, lines in by_stage.items():
        setting = f"{stage.name}: {stage.kind.replace('_', ' ')}, {stage.pickup:g} {stage.unit} for {stage.delay_s:g} s"
        picture = base64.b64encode(_curves(stage, lines)).decode()
        parts += [
            f"<h2>{html.escape(setting)}</h2>",
            _table(lines),
            f'<img alt="Curves" src="data:image/png;base64,{picture}">',
        ]
    return "\n".join([*parts, "<h2>The whole relay</h2>", _table(others), "</html>\n"])
