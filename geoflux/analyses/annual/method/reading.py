"""A tower's files, read for a budget: fluxes, weather and any CO₂ profile."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from geoflux.analyses.annual.settings import AnnualSettings
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Notes
from geoflux.io.tables.options import ReadOptions, keeping_only, options_for
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.table import Table, interpret, read_cells
from geoflux.io.unpack import Source, name_of

BUDGET_QUANTITIES = (
    "co2_flux", "nee", "co2_storage", "ch4_flux", "friction_velocity", "global_radiation", "ppfd",
    "temperature", "vapour_pressure_deficit", "relative_humidity", "pressure", "sensible_heat",
)  # fmt: skip
_INLET = re.compile(
    r"(?i)co2(?:[ _]?(?:dry|ppm|conc))*[ _(@]*(?:(\d+(?:\.\d+)?) ?m(?![a-z\d/]).*|\d+(?:_\d+)*)"
)
_MOST_INLETS = 20


@dataclass(frozen=True, eq=False)
class TowerRecord:
    """``profile`` has CO₂ in ppm by time, with a column for each height."""

    tables: Sequence[Table]
    profile: pd.DataFrame | None = None
    notes: tuple[Finding, ...] = ()

    @property
    def name(self) -> str:
        first, *others = self.tables
        return f"{first.name} and {len(others)} more" if others else first.name


def read_record(
    files: Sequence[Source | Table],
    settings: AnnualSettings,
    options: ReadOptions | Mapping[str, ReadOptions] | None = None,
) -> TowerRecord:
    """Files may follow each other in time, or hold different quantities of the same times."""
    if not files:
        raise InputError("no file was given. Give a tower's half-hourly fluxes.")
    tables, profiles, notes = [], [], Notes()
    for source in files:
        if isinstance(source, Table):
            tables.append(source)
            continue
        name, raw, own = name_of(source), read_cells(source), options_for(source, options)
        tables.append(interpret(name, raw, keeping_only(own, BUDGET_QUANTITIES)))
        profile = _column_for_each_inlet(name, raw, own, settings, notes)
        if profile is None and not any("flux" in column for column in tables[-1].data):
            profile = _row_for_each_inlet(name, raw, own)
        if profile is not None:
            profiles.append(profile)
    if not profiles:
        if settings.profile_heights_m:
            raise InputError(
                "`profile_heights_m` is set, but no file has columns such as CO2_1_1_1 and "
                "CO2_1_2_1. Add the profile's file, or leave the heights out."
            )
        return TowerRecord(tables, None, tuple(notes))
    return TowerRecord(tables, pd.concat(profiles).sort_index(axis=1), tuple(notes))


def _column_for_each_inlet(
    name: str, raw: RawTable, options: ReadOptions, settings: AnnualSettings, notes: Notes
) -> pd.DataFrame | None:
    named = {
        header: match[1]
        for header in raw.cells.columns
        if (match := _INLET.fullmatch(unicodedata.normalize("NFKC", header)))
        and not re.search("(?i)sd|std|sigma|qc|flag", header)
    }
    if len(named) < 2:
        return None
    heights = settings.profile_heights_m or [float(text) for text in named.values() if text]
    if len(set(heights)) != len(named) or min(heights) < 0:
        problem = (
            f"{', '.join(named)} look like a CO₂ profile. Give a height above the ground for each, "
            "in that order, with `profile_heights_m`."
        )
        if settings.profile_heights_m:
            raise InputError(f"{name}: {problem}")
        notes.add("profile_without_heights", problem, subject=name)
        return None
    clock = {key: source for key, source in options.columns.items() if key == "time"}
    inlets = {}
    for header, height in zip(named, heights, strict=True):
        only = keeping_only(options.changed(columns=clock | {"co2": header}), ())
        data = interpret(name, raw, only).by_start().set_index("time")
        if "co2_ppm" in data:
            inlets[height] = data["co2_ppm"].groupby(level=0).mean()
    return pd.DataFrame(inlets) if inlets else None


def _row_for_each_inlet(name: str, raw: RawTable, options: ReadOptions) -> pd.DataFrame | None:
    wanted = keeping_only(options, ("co2", "height_agl", "altitude"))
    data = interpret(name, raw, wanted).by_start()
    if not {"co2_ppm", "height_agl_m"} <= set(data):
        return None
    data = data.round({"height_agl_m": 1})
    if data["height_agl_m"].nunique() > _MOST_INLETS:
        return None
    return data.pivot_table("co2_ppm", "time", "height_agl_m")
