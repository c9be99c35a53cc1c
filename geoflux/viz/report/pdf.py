"""The report as a PDF, typeset by Typst.

All text reaches the template as JSON, which Typst never reads as markup or code.
"""

import json
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from importlib.resources import files
from pathlib import Path

from geoflux.core.resources import ASSETS
from geoflux.core.settings import with_labels
from geoflux.core.summary import JsonObject
from geoflux.viz import charts, words
from geoflux.viz.basemap import Basemap
from geoflux.viz.cards import Card
from geoflux.viz.colours import GREY
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.report.parts import Figures, Findings, Lines, Part, TablePart
from geoflux.viz.report.section import Section
from geoflux.viz.scene import MapView
from geoflux.viz.still.maps import StillMaker

_FONT = "Source Sans Pro"
_MOST_ROWS = 120
_CHART_WIDTHS = {1: 640, 2: 260}


@dataclass(frozen=True)
class Cover:
    """The first page, which can be read alone."""

    name: str
    description: str
    simulated: bool
    made: str
    answer: str
    detail: str
    change: str  # since the round before
    cards: Sequence[Card]
    verdicts: Sequence[Card]
    cautions: Sequence[str]
    view: MapView | FlatMap | None
    about_the_map: str
    map_card: Card | None  # the figure that the map shows, where that is not among ``cards``


def typeset(cover: Cover, sections: Sequence[Section], basemap: Basemap) -> bytes:
    import typst

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        writer = _Writer(folder, StillMaker(basemap))
        content = {
            "cover": vars(cover)
            | {
                "cards": [_card(card) for card in cover.cards],
                "verdicts": [_card(card) for card in cover.verdicts],
                "map_card": _card(cover.map_card) if cover.map_card else None,
                "view": writer.part(cover.view) if cover.view else None,
            },
            "sections": [writer.section(section) for section in sections],
        }
        text = json.dumps(content, ensure_ascii=False)
        (folder / "report.json").write_text(text, encoding="utf-8", errors="replace")
        shutil.copyfile(ASSETS / "icon.svg", folder / "icon.svg")
        template = shutil.copyfile(ASSETS / "templates" / "report.typ", folder / "report.typ")
        fonts = files("font_source_sans_pro") / "files"
        return typst.compile(str(template), root=name, font_paths=[str(fonts)])


def _svg(chart: charts.Chart, width: int) -> bytes:
    return charts.to_svg(chart, width).replace(charts.PRINT_FONT, _FONT).encode()


def _card(card: Card) -> JsonObject:
    return asdict(card) | {
        "badge": card.badge,
        "caption": card.caption,
        "reason": with_labels(card.reason),
    }


class _Writer:
    """Turns parts into JSON, and writes their pictures beside it."""

    def __init__(self, folder: Path, stills: StillMaker) -> None:
        self._folder, self._stills = folder, stills
        self._maps: dict[int, JsonObject | None] = {}
        self._pictures = 0

    def section(self, section: Section) -> JsonObject:
        return {
            "title": section.title,
            "answer": section.answer,
            "detail": with_labels(section.detail),
            "cards": [_card(card) for card in section.cards],
            "parts": [written for part in section.parts if (written := self.part(part))],
        }

    def part(self, part: Part) -> JsonObject | None:
        if isinstance(part, Figures):
            width = _CHART_WIDTHS.get(len(part.charts), 170)
            pictures = [
                {"title": title, "file": self._save(_svg(chart, width), "svg")}
                for title, chart in part.charts
            ]
            return {"kind": "figures", "pictures": pictures, "caption": part.caption}
        if isinstance(part, TablePart):
            rows = part.cells()
            return {
                "kind": "table",
                "title": part.title,
                "headers": [str(name) for name in part.table.columns],
                "rows": rows[:_MOST_ROWS],
                "more": max(0, len(rows) - _MOST_ROWS),
            }
        if isinstance(part, Lines):
            return {
                "kind": "lines",
                "title": part.title,
                "lines": [with_labels(line) for line in part.lines],
            }
        if isinstance(part, Findings):
            found = [
                {"severity": one.severity, "message": message, "advice": advice}
                for one, message, advice in part.worded()
            ]
            return {"kind": "findings", "findings": found}
        if id(part) not in self._maps:
            self._maps[id(part)] = self._map(part)
        return self._maps[id(part)]

    def _map(self, view: MapView | FlatMap) -> JsonObject | None:
        if (still := self._stills.still(view)) is None:
            return None
        scale = None
        if view.scale:
            scale = {
                "title": view.scale.title + (f" ({view.scale.unit})" if view.scale.unit else ""),
                "stops": view.scale.stops,
                "ticks": [words.number(tick, 2) for tick in view.scale.ticks],
            }
        return {
            "kind": "map",
            "file": self._save(still.jpeg, "jpg"),
            "labels": [asdict(label) for label in still.labels],
            "scale": scale,
            # A key may be a pattern, which only a browser can draw.
            "keys": [(key if key.startswith("#") else GREY, name) for key, name in view.keys],
            "note": view.note,
            "credit": still.credit,
        }

    def _save(self, content: bytes, suffix: str) -> str:
        self._pictures += 1
        name = f"picture-{self._pictures}.{suffix}"
        (self._folder / name).write_bytes(content)
        return name
