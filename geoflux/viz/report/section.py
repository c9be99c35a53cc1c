"""A section of the report, which each kind of analysis fills in its own way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd
from markupsafe import Markup

from geoflux.core.quality import Finding
from geoflux.viz import charts
from geoflux.viz.cards import Card
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.report.parts import Figures, Findings, Lines, Part, TablePart, as_html
from geoflux.viz.scene import MapView
from geoflux.viz.story import Chapter, Panel


@dataclass
class Section:
    """A section of the report. ``headline`` and ``conclusions`` are for the PDF's first page."""

    title: str
    answer: str
    detail: str = ""
    cards: Sequence[Card] = ()
    parts: list[Part] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # for the workbook too
    headline: str = ""  # the whole campaign's figure, in a sentence
    conclusions: Sequence[Card] = ()  # each a verdict, with its sentence and its reason
    leads: bool = False  # whether it comes before all others
    subject: str = ""  # the id of the entry that it is about
    map_card: Card | None = None  # its map's verdict, where its first card is the round's

    @classmethod
    def telling(cls, chapter: Chapter) -> Section:
        story = chapter.story
        section = cls(chapter.title, story.answer, story.detail, story.cards)
        if chapter.view:
            section.add_map(chapter.view)
        section.add_findings(story.findings)
        for row in story.rows:
            section.add_panels(row)
        section.add_lines("Assumptions", story.assumptions)
        return section

    @property
    def maps(self) -> list[MapView | FlatMap]:
        return [part for part in self.parts if isinstance(part, MapView | FlatMap)]

    def html_parts(self) -> list[Markup]:
        return [as_html(part) for part in self.parts]

    def add_map(self, view: MapView | FlatMap) -> None:
        self.parts.append(view)

    def add_findings(self, findings: Iterable[Finding]) -> None:
        if distinct := list(dict.fromkeys(findings)):
            self.parts.append(Findings(distinct))

    def add_panels(self, row: Sequence[Panel]) -> None:
        """Add a row's charts side by side, and then its tables."""
        made = [(panel.title, panel.made()) for panel in row]
        pictures = [(title, one) for title, one in made if not isinstance(one, pd.DataFrame)]
        caption = " ".join(panel.caption for panel in row).strip()
        if pictures:
            self.add_charts(*pictures, caption=caption)
        for title, one in made:
            if isinstance(one, pd.DataFrame):
                self.add_table(title, one)
        if caption and not pictures:
            self.add_lines("", [caption])

    def add_charts(self, *titled: tuple[str, charts.Chart], caption: str = "") -> None:
        """Add titled charts side by side."""
        self.parts.append(Figures(titled, caption))

    def add_table(self, title: str, table: pd.DataFrame) -> None:
        if len(table):
            self.tables[title] = table
            self.parts.append(TablePart(title, table))

    def add_lines(self, title: str, lines: Iterable[str]) -> None:
        if lines := list(lines):
            self.parts.append(Lines(title, lines))
