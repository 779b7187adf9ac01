"""report.html: one file that needs no network and runs no script, and its figures as SVG and PDF."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any

from framework.experiments.exponents import exponent_table, exponents
from framework.experiments.figures.costs import load_charts, step_charts
from framework.experiments.figures.growth import growth_charts
from framework.experiments.figures.panels import Chart
from framework.experiments.figures.quality import ratio_charts
from framework.experiments.figures.scaling import scaling_charts
from framework.experiments.run import DEFAULTS
from framework.experiments.spec import Spec
from framework.experiments.table import Row
from framework.figures.canvas import printable, rendered, styled, write_bytes
from mpcsim.errors import InputError
from mpcsim.output import write_whole
from mpcsim.wording import counted

FIGURES = (
    *("calls-epsilon", "rounds-epsilon", "passes-epsilon", "rounds-n", "rounds-memory", "rounds-bandwidth"),
    *("ratio", "steps", "load", "strong-scaling", "weak-scaling", "time-split"),
)
_MOST_ROWS = 2000
_RESULTS = ("status", "size", "upper_bound", "maximum", "oracle_calls", "rounds", "passes", "seconds_solve")

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Sweep report</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #111; background: #fff; }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h2 { font-size: 1.2rem; margin: 2.2rem 0 .6rem; break-after: avoid; }
figure { margin: 0; break-inside: avoid; }
img { max-width: 100%; }
figcaption, .note { color: #444; font-size: .9rem; }
li { overflow-wrap: anywhere; }
div { overflow-x: auto; }
table { border-collapse: collapse; font-size: .87rem; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .55rem; border-bottom: 1px solid #ddd; text-align: right; vertical-align: top; }
th { border-bottom-color: #111; }
tr > :first-child, .text td, .text th { text-align: left; }
</style>
"""
_BOUNDS = (
    "Exponents are least-squares slopes on log-log axes. They describe only these graphs over this range. "
    "The proven exponents hold for every graph, up to a factor log(1/ε). The proven and the earlier bounds "
    "on oracle calls and rounds come from Table 1 of Mitrović and Sheu, “A framework for boosting matching "
    "approximation”."
)


def write_report(path: Path, rows: list[Row], spec: Spec, warnings: list[str]) -> None:
    finished = sum(row.record.status == "ok" for row in rows)
    versions = ", ".join(sorted({str(row.cells["version"]) for row in rows}))
    summary = f"{counted(len(rows), 'run')} of mpcsim {versions}, of which {finished:,} finished."
    axes = [(key, "; ".join(map(_axis_value, values))) for key, values in spec.axes.items()]
    parts = ["<h1>Sweep report</h1>", _tag("p", summary), _table([("key", "values"), *axes], "text")]
    if warnings:
        parts += ["<h2>Warnings</h2><ul>", *(_tag("li", " ".join(w.split())) for w in warnings), "</ul>"]
    if entries := exponents(rows):
        parts += ["<h2>Exponents</h2>", _table(exponent_table(entries)), _tag("p", _BOUNDS, "note")]
    parts += [*_figures(path.with_name("figures"), rows), *_runs(rows)]
    with write_whole(path) as file:
        file.write(_HEAD + "\n".join(parts) + "\n</html>\n")


def charts(rows: list[Row]) -> Iterator[Chart]:
    for kind in (growth_charts, ratio_charts, step_charts, load_charts, scaling_charts):
        yield from kind(rows)


def _figures(folder: Path, rows: list[Row]) -> list[str]:
    """Write the figures, and remove any that an earlier sweep left and this one does not draw."""
    parts: dict[str, str] = {}
    try:
        folder.mkdir(exist_ok=True)
        with styled():
            for chart in charts(rows):
                svg = rendered(chart.figure, "svg")
                write_bytes(folder / f"{chart.name}.svg", svg)
                write_bytes(folder / f"{chart.name}.pdf", rendered(chart.figure, "pdf"))
                parts[chart.name] = _figure(chart, svg)
        for name in set(FIGURES) - parts.keys():
            for ending in ("svg", "pdf"):
                (folder / f"{name}.{ending}").unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {folder}: {(error.strerror or str(error)).lower()}.") from None
    return list(parts.values())


def _figure(chart: Chart, svg: bytes) -> str:
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    image = (
        f'<img alt="{escape(chart.title)}" width="{125 * chart.figure.get_figwidth():.0f}" src="{source}">'
    )
    links = ", ".join(f'<a href="figures/{chart.name}.{end}">{end.upper()}</a>' for end in ("svg", "pdf"))
    caption = f"<figcaption>{escape(chart.caption)} ({links})</figcaption>"
    return f"{_tag('h2', chart.title)}\n<figure>{image}{caption}</figure>"


def _runs(rows: list[Row]) -> list[str]:
    """The table of runs. It shows the results, and only those options that vary."""
    chosen = [row.record.run.chosen for row in rows]
    varied = [key for key in DEFAULTS if key in rows[0].cells and len({c.get(key) for c in chosen}) > 1]
    filled = [key for key in (*_RESULTS, "message") if any(row.cells[key] is not None for row in rows)]
    columns = ["graph", *varied, *filled]
    header = [name.replace("_", " ") for name in columns]
    lines = [[_shown(row.cells[name]) for name in columns] for row in rows[:_MOST_ROWS]]
    which = "All runs" if len(rows) <= _MOST_ROWS else f"The first {_MOST_ROWS:,} runs"
    summary = _tag("summary", f"{which}; results.csv has every column")
    return ["<h2>Runs</h2>", f"<details>{summary}{_table([header, *lines])}</details>"]


def _axis_value(value: object) -> str:
    return "default" if value is None else str(value)


def _shown(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:,}" if type(value) is int else f"{value:.4g}" if isinstance(value, float) else str(value)


def _table(lines: Iterable[Sequence[str]], kind: str = "") -> str:
    rows = (
        f"<tr>{''.join(_tag('td' if index else 'th', text) for text in line)}</tr>"
        for index, line in enumerate(lines)
    )
    return f'<div><table class="{kind}">\n' + "\n".join(rows) + "\n</table></div>"


def _tag(name: str, text: str, kind: str = "") -> str:
    """The only way by which a user's text enters the page."""
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{escape(printable(text))}</{name}>"
