"""Reading a tower's fluxes, weather and any CO₂ profile for a budget."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

import pandas as pd

from geoflux.analyses.annual.method.budget import budget_of
from geoflux.analyses.annual.result import AnnualBudget
from geoflux.analyses.annual.settings import AnnualSettings, TowerSite
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.io.tables.options import ReadOptions, options_for, restrict_to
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
_MOST_INLETS = 20  # a judgement: a file with more heights than this is no mast's


def annual_budget(
    files: Sequence[Source | Table],
    site: TowerSite,
    settings: AnnualSettings | None = None,
    options: ReadOptions | Mapping[str, ReadOptions] | None = None,
) -> AnnualBudget:
    """Sum a tower's net exchange over each month and year: Σ (F + S) Δt, upward positive.

    F is the turbulent flux and S the storage below the sensor. Nights calmer than the u* threshold
    are left out, and gaps are filled by marginal distribution sampling. A record that is too short
    or too gapped to be called a year is refused.

    Parameters
    ----------
    files
        Half-hourly or hourly fluxes with their weather, and any CO₂ profile. They may follow each
        other in time, or hold different quantities of the same times.
    options
        How to read the files: the same for all, or for each by its name.

    References
    ----------
    Papale et al. (2006) and Reichstein et al. (2005), as in Wutzler et al. (2018).
    """
    settings = settings or AnnualSettings()
    if not files:
        raise InputError("no file was given. Give a tower's half-hourly fluxes.")
    tables, profiles, notes = [], [], Notes()
    for source in files:
        if isinstance(source, Table):
            tables.append(source)
            continue
        name, raw, own = name_of(source), read_cells(source), options_for(source, options)
        tables.append(interpret(name, raw, restrict_to(own, BUDGET_QUANTITIES)))
        profile = _column_for_each_inlet(name, raw, own, settings, notes)
        if profile is None and not any("flux" in column for column in tables[-1].data):
            profile = _row_for_each_inlet(name, raw, own)
        if profile is not None:
            profiles.append(profile)
    if settings.profile_heights_m and not profiles:
        raise InputError(
            "`profile_heights_m` is set, but no file has columns such as CO2_1_1_1 and "
            "CO2_1_2_1. Add the profile's file, or leave the heights out."
        )
    profile = pd.concat(profiles).sort_index(axis=1) if profiles else None
    try:
        return budget_of(tables, profile, site, settings, notes)
    except InputError as error:
        more = f" and {len(tables) - 1} more" if len(tables) > 1 else ""
        raise error.in_file(tables[0].name + more) from None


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
        only = restrict_to(options.changed(columns=clock | {"co2": header}), ())
        data = interpret(name, raw, only).by_start().set_index("time")
        if "co2_ppm" in data:
            inlets[height] = data["co2_ppm"].groupby(level=0).mean()
    return pd.DataFrame(inlets) if inlets else None


def _row_for_each_inlet(name: str, raw: RawTable, options: ReadOptions) -> pd.DataFrame | None:
    wanted = restrict_to(options, ("co2", "height_agl", "altitude"))
    data = interpret(name, raw, wanted).by_start()
    if not {"co2_ppm", "height_agl_m"} <= set(data):
        return None
    data = data.round({"height_agl_m": 1})
    if data["height_agl_m"].nunique() > _MOST_INLETS:
        return None
    return data.pivot_table("co2_ppm", "time", "height_agl_m")
