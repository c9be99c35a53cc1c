"""The pairing of a campaign's boxes with its profiles, and of the profiles with the tower."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geoflux.analyses.forest.method.gradient import STABILITY_NOTES
from geoflux.analyses.forest.result import (
    MG_PER_UMOL,
    TIMES_OF_DAY,
    ForestBudget,
    ForestExchange,
    systematic_part,
)
from geoflux.analyses.forest.settings import ForestSettings
from geoflux.analyses.forest.summary import BoxSummary, GradientSummary
from geoflux.core import sun
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Notes, Quality
from geoflux.core.summary import Place, ResultSummary
from geoflux.io.tables.options import parse_timezone
from geoflux.io.tables.table import Table

_SAME_SIZE = 1.15  # a judgement: boxes whose sides differ by less than this ratio are of one size
_BOX_COLUMNS = [
    "id", "profile", "start", "end", "season", "time_of_day", "size_m", "area_m2", "horizontal_kg_h",
    "horizontal_by_level_kg_h", "vertical_kg_h", "horizontal_to_vertical", "net_kg_h", "net_mg_m2_s",
    "half_width_mg_m2_s", "systematic_mg_m2_s", "weak_turbulence", "verdict",
]  # fmt: skip


def forest_exchange(
    boxes: Mapping[str, BoxSummary],
    profiles: Mapping[str, GradientSummary],
    tower: Table | None,
    settings: ForestSettings,
    place: Place,
    pairs: Mapping[str, str] | None = None,
) -> ForestExchange:
    """Compute each box's net exchange, E = E_H + A·F, with F from the profile nearest in time.

    Parameters
    ----------
    boxes, profiles
        Stored results, by id.
    tower
        Each profile is set against its period that holds it.
    place
        Latitude and longitude, for the seasons and solar time.
    pairs
        Names a box's profile, where that is not the nearest.

    References
    ----------
    Sun et al., preprint, section 3.2.
    """
    if not profiles:
        raise InputError("a forest's exchange needs a profile flight with an answer. Add one.")
    notes = Notes()
    notes.add(
        "profile_holds_over_box",
        "The profile's flux is taken to hold over the whole box, and to stand for the air below its lowest level.",
    )
    notes.add("stability_correction", STABILITY_NOTES[settings.stability])
    rows = _profile_rows(profiles, settings, place, notes)
    rows, tower_mean = _with_tower(rows, tower, notes)
    friction = rows["tower_friction_velocity_m_s"].fillna(rows["friction_velocity_m_s"])
    rows["weak_turbulence"] = friction < settings.weak_friction_m_s
    by_id, weak = (
        rows.set_index("id"),
        f"Turbulence was weak (u* < {settings.weak_friction_m_s:g} m/s)",
    )
    advice = "The gradient method needs well-mixed air, so fly in more wind."
    flag = Finding("weak_turbulence", "caution", f"{weak}.", advice)
    qualities = {
        name: _named_quality(name, profile, *[flag] * int(by_id.loc[name, "weak_turbulence"]))
        for name, profile in profiles.items()
    }
    budgets, paired = {}, []
    for name, box in boxes.items():
        apart = (by_id["time"] - (box.start + (box.end - box.start) / 2)).abs()
        is_near = apart.min().total_seconds() <= 60 * settings.pairing_min
        partner = (pairs or {}).get(name) or (apart.idxmin() if is_near else None)
        if partner is None or partner not in profiles:
            why = f"no profile with an answer was flown within {settings.pairing_min:g} min"
            notes.add("box_unpaired", f"The box '{name}' is left out: {why}.", subject=name)
            continue
        budgets[name] = ForestBudget(
            box.area_m2,
            box.horizontal_kg_h,
            profiles[partner].flux_umol_m2_s,
            box.terms_kg_h,
            profiles[partner].terms_umol_m2_s,
        )
        qualities[name] = Quality.of(
            _named_quality(name, box).findings, qualities[partner].findings
        )
        row = {"id": name, "profile": partner, "verdict": qualities[name].verdict}
        paired.append(row | dict(by_id.loc[partner]) | _box_columns(budgets[name], box))
    table = pd.DataFrame(paired, columns=_BOX_COLUMNS).sort_values("start", ignore_index=True)
    table["size_m"] = _size_classes(table["size_m"])
    if count := int(rows["weak_turbulence"].sum()):
        notes.add(
            "weak_profiles_kept", f"{weak} for {count} profile(s). They are flagged, and kept."
        )
    return ForestExchange(settings, rows, table, budgets, qualities, tower_mean, tuple(notes))


def _named_quality(name: str, flight: ResultSummary, *more: Finding) -> Quality:
    """Return a flight's findings and some more, each with the flight's id in front."""
    return Quality.of(one.about(name) for one in (*flight.quality.findings, *more))


def _box_columns(budget: ForestBudget, box: BoxSummary) -> dict[str, object]:
    return {
        "start": box.start,
        "end": box.end,
        "size_m": budget.area_m2**0.5,
        "area_m2": budget.area_m2,
        "horizontal_kg_h": budget.horizontal_kg_h,
        "horizontal_by_level_kg_h": box.horizontal_by_level_kg_h,
        "vertical_kg_h": budget.vertical_kg_h,
        "horizontal_to_vertical": budget.horizontal_to_vertical,
        "net_kg_h": budget.net_kg_h,
        "net_mg_m2_s": budget.per_area(budget.net_kg_h),
        "half_width_mg_m2_s": budget.per_area(budget.half_width_kg_h),
        "systematic_mg_m2_s": budget.per_area(budget.systematic_kg_h),
    }


def _profile_rows(
    profiles: Mapping[str, GradientSummary], settings: ForestSettings, place: Place, notes: Notes
) -> pd.DataFrame:
    rows = pd.DataFrame(
        {
            "id": name,
            "time": found.start + (found.end - found.start) / 2,
            "flux_umol_m2_s": found.flux_umol_m2_s,
            "friction_velocity_m_s": found.friction_velocity_m_s,
            "richardson": found.richardson,
            "low": found.interval_95_umol_m2_s[0],
            "high": found.interval_95_umol_m2_s[1],
            "systematic_umol_m2_s": systematic_part(found.terms_umol_m2_s),
        }
        for name, found in profiles.items()
    ).sort_values("time", ignore_index=True)
    if settings.timezone:
        local = rows["time"].dt.tz_convert(parse_timezone(settings.timezone))
    else:
        local = rows["time"] + pd.Timedelta(hours=((place[1] + 180) % 360 - 180) / 15)
        notes.add("solar_time", "The time of day is solar time at the site's longitude.")
    hour = local.dt.hour + local.dt.minute / 60
    starts = list(TIMES_OF_DAY.values())
    parts = np.array(list(TIMES_OF_DAY))[np.searchsorted(starts, hour, "right") - 1]
    return rows.assign(
        local_hour=hour, season=sun.season(local.dt.month.to_numpy(), place[0]), time_of_day=parts
    )


def _with_tower(
    rows: pd.DataFrame, tower: Table | None, notes: Notes
) -> tuple[pd.DataFrame, float | None]:
    """Add the tower's period to each profile that it holds, and return the tower's mean flux too."""
    names = {
        "co2_flux_umol_m2_s": "tower_flux_umol_m2_s",
        "friction_velocity_m_s": "tower_friction_velocity_m_s",
    }
    if tower is None:
        return rows.assign(**dict.fromkeys(names.values(), np.nan)), None
    periods = tower.by_start().reindex(columns=["time", *names]).rename(columns=names)
    both = (table.assign(time=table["time"].dt.as_unit("us")) for table in (rows, periods))
    matched = pd.merge_asof(*both, on="time", tolerance=tower.period)
    count = f"{matched['tower_flux_umol_m2_s'].count()} of {len(rows)}"
    notes.add("tower_matched", f"{count} profiles fall in a period of the tower that has a flux.")
    if not tower.zone_is_sure:
        message = "The tower's times are taken as UTC; if they are local, set its time zone."
        notes.add("tower_zone_assumed", message)
    notes.extend(one.about(tower.name) for one in tower.quality.reasons)
    fluxes = periods["tower_flux_umol_m2_s"].dropna()
    return matched, float(fluxes.mean() * MG_PER_UMOL) if len(fluxes) else None


def _size_classes(sides: pd.Series) -> pd.Series:
    """Group boxes of nearly the same side, and return each one's group's rounded median."""
    ordered = sides.astype(float).sort_values()
    classes = (ordered / ordered.shift() > _SAME_SIZE).cumsum()
    return ordered.groupby(classes).transform("median").map(lambda side: float(f"{side:.2g}"))
