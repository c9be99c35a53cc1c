"""What a user records of a site's history."""

import datetime as dt
from typing import Literal, Self

from pydantic import field_validator, model_validator

from geoflux.analyses.emission_map import MapSettings
from geoflux.core.settings import Options, setting


class Intervention(Options):
    """Something done to the site, after which earlier measurements no longer describe it."""

    id: str = setting("", "Id", "", "Given by the app.", on_page=False)
    kind: Literal["repair", "shutdown", "restart"] = setting("repair", "What was done")
    day: dt.date = setting(..., "Day", "", "On UTC.")
    time: dt.time | None = setting(None, "Time", "UTC", blank="The start of the day")
    note: str = setting("", "Note")
    latitude: float | None = setting(
        None, "Latitude", "°", "A repair with a place marks the leak there.", ge=-90, le=90
    )
    longitude: float | None = setting(None, "Longitude", "°", ge=-180, le=360)
    leak: str = setting("", "Leak", "", "The id of the leak that was repaired.", on_page=False)

    @model_validator(mode="after")
    def _whole_place(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("a place needs both `latitude` and `longitude`.")
        return self

    @property
    def moment(self) -> dt.datetime:
        return _in_utc(dt.datetime.combine(self.day, self.time or dt.time()))


class LeakNote(Options):
    """What a user says of a leak. It is kept by place, so that it outlasts any one map."""

    id: str = setting(..., "Id", "", "Unique among the leaks.", on_page=False, min_length=1)
    name: str = setting("", "Name", blank="A letter")
    note: str = setting("", "Note")
    latitude: float = setting(..., "Latitude", "°", on_page=False, ge=-90, le=90)
    longitude: float = setting(..., "Longitude", "°", on_page=False, ge=-180, le=360)
    radius_m: float = setting(10.0, "Radius", "m", "The leak lies within it.", on_page=False, ge=0)


class TimelineSettings(Options):
    daily_variation_pct: float | None = setting(
        None,
        "Variation from day to day",
        "%",
        "The standard deviation of the site's own rate, which one visit cannot show.",
        blank="From the visits if there are enough, or else 30",
        step=5,
        ge=0,
        le=200,
    )
    map: MapSettings | None = setting(
        None,
        "The rounds' maps",
        "",
        "Its days are ignored.",
        blank="As a saved map of the round's days",
        on_page=False,
    )
    interventions: tuple[Intervention, ...] = setting((), "Interventions", on_page=False)
    leaks: tuple[LeakNote, ...] = setting((), "Leaks", "", "Their names and notes.", on_page=False)
    splits: tuple[dt.datetime, ...] = setting(
        (), "Splits", "", "A new round starts after each of these moments.", on_page=False
    )
    joins: tuple[dt.datetime, ...] = setting(
        (), "Joins", "", "A gap that holds one of these moments starts no round.", on_page=False
    )

    @field_validator("splits", "joins")
    @classmethod
    def _on_utc(cls, moments: tuple[dt.datetime, ...]) -> tuple[dt.datetime, ...]:
        return tuple(map(_in_utc, moments))

    @field_validator("map")
    @classmethod
    def _no_terrain(cls, settings: MapSettings | None) -> MapSettings | None:
        if settings and settings.dem is not None:
            raise ValueError("the rounds take the site's terrain. Give it as `terrain` in [site].")
        return settings

    @field_validator("leaks")
    @classmethod
    def _distinct(cls, leaks: tuple[LeakNote, ...]) -> tuple[LeakNote, ...]:
        if len({leak.id for leak in leaks}) < len(leaks):
            raise ValueError("two leaks have the same id. Give each its own.")
        return leaks


def _in_utc(moment: dt.datetime) -> dt.datetime:
    return moment.astimezone(dt.UTC) if moment.tzinfo else moment.replace(tzinfo=dt.UTC)
