"""An emission map's results as tables."""

from collections.abc import Sequence
from string import ascii_uppercase

import pandas as pd

from geoflux.analyses.emission_map import summary as stored
from geoflux.analyses.emission_map.summary import FeatureRate, HotSpot, MapSummary, RangedRate
from geoflux.core.air import compass_point
from geoflux.core.summary import JsonObject
from geoflux.viz import words

ELSEWHERE = "Rest of the site"
OFF_SITE = "Outside the boundary, and not in the site's total"
# These are judgements. A rate below the first share of its range's top gets one figure, or else 0.
_VAGUE_SHARE, _ZERO_SHARE = 0.25, 0.02
_ALOFT_M, _FULLY_SEEN = 2, 0.98


def presentable(summary: MapSummary) -> MapSummary:
    """Strip an unusable map of its hot spots, its parts and its colours, so that none is shown."""
    nothing: JsonObject = {"hot_spots": [], "areas": {}, "elsewhere": None, "detected": False}
    nothing["off_site_spots"] = []
    return summary.model_copy(update=nothing) if summary.quality.verdict == "unusable" else summary


def spot_place(spot: HotSpot) -> str:
    """Say where a hot spot is, in the site's own names. A feature is never stated as a fact."""
    inside = " or ".join(spot.areas[:3])
    if spot.features:
        near = f"At or near {' or '.join(spot.features)}"
        return f"{near} ({inside})" if inside else near
    aloft = f", about {spot.height_m:.0f} m up" if spot.height_m > _ALOFT_M else ""
    return (f"In {inside}" if inside else "On the site") + aloft


def off_site_spots(summary: MapSummary) -> list[tuple[str, HotSpot]]:
    """Name the leaks beyond the boundary by letter, to keep them out of the site's numbering."""
    lettered = zip(ascii_uppercase, summary.off_site_spots, strict=False)
    return [(f"Off site {letter}", spot) for letter, spot in lettered]


def unit_of(*summaries: MapSummary) -> words.RateUnit:
    highest = [one.total_kg_h or (one.interval_95_kg_h or (0, 1))[1] for one in summaries]
    return words.RateUnit.fitting(*highest)


def _shown(ranged: RangedRate, unit: words.RateUnit) -> tuple[str, str]:
    rate_kg_h, interval = ranged
    if interval[0] >= 0 and rate_kg_h < _VAGUE_SHARE * interval[1]:
        high = interval[1] * unit.per_kg_h
        rate, low = (
            words.number(value, 1) if value > _ZERO_SHARE * high else "0"
            for value in (rate_kg_h * unit.per_kg_h, interval[0] * unit.per_kg_h)
        )
        return rate, f"{low} to {words.number(high, 2)}"
    return words.with_range(*(value * unit.per_kg_h for value in (rate_kg_h, *interval)))


def hot_spots_table(summary: MapSummary) -> pd.DataFrame:
    """List the site's hot spots, and under them any leaks beyond its boundary."""
    unit = unit_of(summary)
    rows = [(str(n), spot_place(spot), spot) for n, spot in enumerate(summary.hot_spots, 1)]
    rows += [(name, OFF_SITE, spot) for name, spot in off_site_spots(summary)]
    return pd.DataFrame(
        {
            "No.": number,
            "Where": where,
            **_rate_columns((spot.rate_kg_h, spot.interval_95_kg_h), unit),
            "Search within": f"{spot.radius_95_m:.0f} m",
            "Latitude": f"{spot.latitude:.5f}",
            "Longitude": f"{spot.longitude:.5f}",
        }
        for number, where, spot in rows
    )


def _rate_columns(ranged: RangedRate | None, unit: words.RateUnit) -> dict[str, str]:
    rate, span = _shown(ranged, unit) if ranged else ("–", "–")
    return {f"Rate ({unit.symbol})": rate, "95 % range": span}


def all_parts(summary: MapSummary) -> dict[str, FeatureRate]:
    """Return the parts, largest first, and then the rest of the site."""
    parts = dict(sorted(summary.areas.items(), key=lambda item: -(item[1].rate_kg_h or 0)))
    if summary.elsewhere:
        parts.setdefault(ELSEWHERE, summary.elsewhere)
    return parts


def areas_table(summary: MapSummary) -> pd.DataFrame:
    unit, total = unit_of(summary), summary.total_kg_h
    table = pd.DataFrame(
        {
            "Part": name,
            **_rate_columns(part.ranged, unit),
            "Share": words.percent(part.ranged[0] / total) if part.ranged and total else "–",
            "Note": _part_note(part),
        }
        for name, part in all_parts(summary).items()
    )
    return table if table.empty or table["Note"].any() else table.drop(columns="Note")


def _part_note(part: FeatureRate) -> str:
    if part.rate_kg_h is None:
        return "Not seen by any sample" if part.seen_share == 0 else "Too little of it was seen"
    if part.joint_rate_kg_h is not None:
        together = words.rate(part.joint_rate_kg_h, 2)
        return f"Cannot be told from {words.listed(part.confused_with)}: {together} together"
    if part.seen_share < _FULLY_SEEN:
        return f"{words.percent(1 - part.seen_share)} of it was not seen"
    return ""


def flights_table(summary: MapSummary) -> pd.DataFrame:
    unit = unit_of(summary)
    return pd.DataFrame(
        {
            "Flight": fit.name,
            "Pattern": fit.pattern,
            "Start (UTC)": f"{fit.start:%Y-%m-%d %H:%M}",
            "Wind": f"{fit.wind_speed_m_s:.1f} m/s, {compass_point(fit.wind_from_deg)}",
            "Mass balance": unit.text(fit.mass_balance_kg_h, 2) if fit.mass_balance_kg_h else "–",
            "Explained": "–" if fit.explained is None else words.percent(max(fit.explained, 0)),
        }
        for fit in summary.flights
    )


def exceedances_table(surveys: Sequence[stored.SurveyReadings]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Survey": survey.name,
            "Time (UTC)": f"{one.time:%Y-%m-%d %H:%M:%S}",
            "Reading": words.significant(one.value, 4),
            "Above": one.threshold,
            "Unit": survey.unit,
            "Latitude": f"{one.latitude:.6f}",
            "Longitude": f"{one.longitude:.6f}",
        }
        for survey in surveys
        for one in survey.exceedances
    )
