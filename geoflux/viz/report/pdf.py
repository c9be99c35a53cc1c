"""The report as a PDF, typeset by Typst.

All text reaches the template as JSON, which Typst never reads as markup or code.
"""

import json
import logging
import shutil
import tempfile
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import asdict, dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

from geoflux.core.resources import ASSETS
from geoflux.core.settings import with_labels
from geoflux.core.summary import JsonObject
from geoflux.viz import charts, words
from geoflux.viz.cards import Card
from geoflux.viz.colours import GREY
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.report.parts import Figures, Findings, Lines, Part, TablePart
from geoflux.viz.report.pictures import Pictures
from geoflux.viz.report.section import Section
from geoflux.viz.scene import MapView

NO_FONT = (
    "Some characters show as boxes, since the computer that made this PDF has no font for them. "
    "Install one, such as Noto Sans CJK for Chinese, or use the HTML report."
)
_FONT = "Source Sans Pro"
_MOST_ROWS = 120
_LAST_CYRILLIC = "\u052f"  # the typeface has the alphabets up to here
_log = logging.getLogger(__name__)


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


def typeset(cover: Cover, sections: Sequence[Section], pictures: Pictures) -> bytes:
    import typst

    for section in sections:
        pictures.begin(section)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        writer = _Writer(folder, pictures)
        first = vars(cover) | {
            "cards": [_card(card) for card in cover.cards],
            "verdicts": [_card(card) for card in cover.verdicts],
            "map_card": _card(cover.map_card) if cover.map_card else None,
            "view": writer.part(cover.view) if cover.view else None,
        }
        content = {"cover": first, "sections": [writer.section(section) for section in sections]}
        fonts = typst.Fonts(font_paths=[str(files("font_source_sans_pro") / "files")])
        if not _can_be_set(json.dumps(content, ensure_ascii=False) + writer.save_charts(), fonts):
            _log.warning(NO_FONT)
            first["cautions"] = [*cover.cautions, NO_FONT]
        text = json.dumps(content, ensure_ascii=False)
        (folder / "report.json").write_text(text, encoding="utf-8", errors="replace")
        shutil.copyfile(ASSETS / "icon.svg", folder / "icon.svg")
        template = shutil.copyfile(ASSETS / "templates" / "report.typ", folder / "report.typ")
        return typst.compile(str(template), root=name, font_paths=fonts)


def _can_be_set(text: str, fonts: Any) -> bool:
    """Tell whether the fonts have all of a text's characters, by a trial in PDF/A, which demands that."""
    import typst

    rare = " ".join(one for one in sorted(set(text)) if one > _LAST_CYRILLIC and one.isprintable())
    trial = b"#set document(date: datetime(year: 2000, month: 1, day: 1))\n#sys.inputs.text"
    try:
        typst.compile(trial, font_paths=fonts, sys_inputs={"text": rare}, pdf_standards=["a-2b"])
    except typst.TypstError:
        return False
    return True


def _card(card: Card) -> JsonObject:
    return asdict(card) | {
        "badge": card.badge,
        "caption": card.caption,
        "reason": with_labels(card.reason),
    }


class _Writer:
    """Turns parts into JSON, and writes their pictures beside it."""

    def __init__(self, folder: Path, drawing: Pictures) -> None:
        self._folder, self._drawing = folder, drawing
        self._charts: dict[str, Future[str]] = {}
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
            pictures = []
            for (title, _), drawing in zip(part.charts, self._drawing.svgs(part), strict=True):
                self._charts[name := self._next_name("svg")] = drawing
                pictures.append({"title": title, "file": name})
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
        if (still := self._drawing.still(view).result()) is None:
            return None
        scale = None
        if view.scale:
            scale = {
                "title": view.scale.title + (f" ({view.scale.unit})" if view.scale.unit else ""),
                "stops": view.scale.stops,
                "ticks": [words.number(tick, 2) for tick in view.scale.ticks],
            }
        (self._folder / (name := self._next_name("jpg"))).write_bytes(still.jpeg)
        return {
            "kind": "map",
            "file": name,
            "labels": [asdict(label) for label in still.labels],
            "scale": scale,
            # A key may be a pattern, which only a browser can draw.
            "keys": [(key if key.startswith("#") else GREY, what) for key, what in view.keys],
            "note": view.note,
            "credit": still.credit,
        }

    def save_charts(self) -> str:
        """Wait for the charts and write them. Return all their text."""
        for name, drawing in self._charts.items():
            svg = drawing.result().replace(charts.PRINT_FONT, _FONT)
            (self._folder / name).write_bytes(svg.encode())
        return "".join(drawing.result() for drawing in self._charts.values())

    def _next_name(self, suffix: str) -> str:
        self._pictures += 1
        return f"picture-{self._pictures}.{suffix}"
