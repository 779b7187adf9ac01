"""The style of all figures, and their way into files. Nothing here touches pyplot or the user's settings."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from mpcsim.output import PathLike, write_whole

WIDTH = 7.2
"""Inches: the text width of a two-column page."""

COLORS = ("#0072b2", "#d55e00", "#007a59", "#000000", "#b0578a", "#8a6d00", "#3d92c4", "#666666")

_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 9,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "hatch.linewidth": 0.6,
    "savefig.dpi": 150,
    "text.parse_math": False,  # A $ in a graph's name is a $.
    "svg.fonttype": "none",
    "svg.hashsalt": "mpcsim",
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
}
_UNDATED: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
    "png": {},
}


@contextmanager
def styled() -> Iterator[None]:
    """Figures are both made and rendered within this block."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def rendered(figure: Figure, format: str) -> bytes:
    with io.BytesIO() as file:
        figure.savefig(file, format=format, metadata=_UNDATED[format])
        return file.getvalue()


def save(figure: Figure, path: PathLike) -> None:
    write_bytes(path, rendered(figure, Path(path).suffix.lower()[1:]))


def save_pages(figures: Iterable[Figure], path: PathLike) -> None:
    with io.BytesIO() as file:
        with PdfPages(file, metadata=_UNDATED["pdf"]) as pages:
            for figure in figures:
                pages.savefig(figure)
        write_bytes(path, file.getvalue())


def write_bytes(path: PathLike, data: bytes) -> None:
    with write_whole(path) as file:
        file.buffer.write(data)


def printable(text: str, most: int = 10**6) -> str:
    """`text` without the control characters that SVG cannot hold, and without its middle if it is long."""
    text = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"
