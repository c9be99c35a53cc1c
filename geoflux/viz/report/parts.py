"""What a section of the report is made of. Each part can be set as HTML or in the PDF."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd
from markupsafe import Markup

from geoflux.core.quality import Finding
from geoflux.core.settings import with_labels
from geoflux.viz import charts
from geoflux.viz.documents import map_block
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.html import piece
from geoflux.viz.scene import MapView

_CHART_WIDTHS = {1: 820, 2: 330}


@dataclass(frozen=True)
class Figures:
    """Titled charts, side by side."""

    charts: Sequence[tuple[str, charts.Chart]]
    caption: str


@dataclass(frozen=True)
class TablePart:
    title: str
    table: pd.DataFrame

    def cells(self) -> list[list[str]]:
        return [[_cell(value) for value in row] for row in self.table.itertuples(index=False)]


@dataclass(frozen=True)
class Lines:
    title: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Findings:
    findings: Sequence[Finding]

    def worded(self) -> Iterator[tuple[Finding, str, str]]:
        """Yield each finding with its message and advice as a reader sees them."""
        for finding in self.findings:
            yield finding, with_labels(finding.message), with_labels(finding.advice)


Part = Figures | TablePart | Lines | Findings | MapView | FlatMap


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    return f"{value:,.10g}" if isinstance(value, float) else str(value)


def as_html(part: Part) -> Markup:
    if isinstance(part, Figures):
        width = _CHART_WIDTHS.get(len(part.charts), 230)
        pictures = [(title, charts.to_data_uri(chart, width)) for title, chart in part.charts]
        return piece("figures", pictures, part.caption)
    if isinstance(part, TablePart):
        return piece("table", part.title, list(part.table.columns), part.cells())
    if isinstance(part, Lines):
        heading = Markup("<h3>{}</h3>").format(part.title) if part.title else Markup()
        return heading + piece("lines", part.lines)
    if isinstance(part, Findings):
        return piece("findings", part.findings)
    return map_block(part)
