"""What a page, the report and the tour all tell of one analysis."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import pandas as pd

from geoflux.core.quality import Finding
from geoflux.viz.cards import Card
from geoflux.viz.charts import Chart
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.scene import MapView


@dataclass(frozen=True)
class Panel:
    """A chart or a table, built only when it is shown, so that a page can keep it."""

    title: str
    build: Callable[..., Chart | pd.DataFrame]
    values: tuple[Hashable, ...]
    caption: str = ""

    def made(self) -> Chart | pd.DataFrame:
        return self.build(*self.values)


@dataclass(frozen=True)
class Story:
    """An analysis's answer and evidence. A row's panels stand side by side, and the tour shows ``highlights``."""

    answer: str
    detail: str
    cards: Sequence[Card]
    rows: Sequence[Sequence[Panel]]
    assumptions: Sequence[str]
    findings: Sequence[Finding] = ()
    highlights: Sequence[Panel] = ()


@dataclass(frozen=True)
class Chapter:
    """A story with its map, as the report and the tour tell it."""

    title: str
    story: Story
    view: MapView | FlatMap | None = None
    about_the_map: tuple[str, str] = ("", "")  # a heading and a sentence
    about_the_flight: str = ""  # a heading, if the map has a track to show first
