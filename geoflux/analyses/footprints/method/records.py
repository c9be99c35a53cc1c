"""A tower's records, made ready for a footprint model: completed, checked and filtered."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geoflux.analyses.footprints.settings import FootprintSettings, Tower
from geoflux.core import air, sun
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.dispersion.footprint_models import FFP, KormannMeixner, Model
from geoflux.io.tables.quantities import LABELS
from geoflux.signals.merge import epoch_seconds

TOWER_QUANTITIES = (
    "wind_speed", "wind_from", "wind_towards", "wind_east", "wind_north", "friction_velocity", "obukhov_length",
    "sigma_v", "variance_v", "boundary_layer_height", "sensible_heat", "temperature", "pressure",
    "co2_flux", "ch4_flux",
)  # fmt: skip
_NEUTRAL_ZETA = 0.05  # a judgement
# FFP's range, from Kljun et al. (2015).
_LEAST_USTAR_M_S, _LEAST_ZETA, _LEAST_DEPTH_M, _ROUGHNESS_SUBLAYER = 0.1, -15.5, 10, 12.5
_NEUTRAL_SIGMA_V = 1.9  # σ_v/u*, the usual ratio in the surface layer
# These judgements keep estimates plausible where the formulas are not, as near the equator.
_USUAL_DEPTH_M, _STABLE_DEPTHS_M, _LEAST_DEPTH_IN_HEIGHTS = 1000.0, (50, 2000), 3
_LEAST_CORIOLIS, _LONGEST_OBUKHOV_M = 3e-5, 1e6
_POLAR_CORIOLIS = 1.458e-4  # 2Ω, in 1/s
_Reasons = Iterable[tuple[str, Array]]


@dataclass
class ScreenedRecords:
    """The records that remain, with the others counted under the first reason that applied."""

    records: pd.DataFrame
    rejected: dict[str, int] = field(default_factory=dict)
    filtered: dict[str, int] = field(default_factory=dict)

    def drop(self, reasons: _Reasons, tally: dict[str, int]) -> None:
        """Remove the records to which a reason applies, and count them in ``tally``."""
        dropped = np.zeros(len(self.records), bool)
        for reason, applies in reasons:
            if count := int((np.asarray(applies) & ~dropped).sum()):
                tally[reason] = tally.get(reason, 0) + count
            dropped |= np.asarray(applies)
        self.records = self.records[~dropped]
        if self.records.empty:
            counts = self.rejected | self.filtered
            causes = "; ".join(f"{reason}: {count:,}" for reason, count in counts.items())
            raise InputError(
                f"no record is left for a footprint ({causes}). Loosen the filters, or check the height."
            )


def build_model(records: pd.DataFrame, tower: Tower, settings: FootprintSettings) -> Model:
    """Build the chosen footprint model, with a row for each record."""
    if settings.model == "km":
        return KormannMeixner.of(records, tower.height_m)
    return FFP.of(records, tower.height_m, settings.roughness_m)


def select_records(
    data: pd.DataFrame, tower: Tower, settings: FootprintSettings, on_utc: bool, notes: Notes
) -> ScreenedRecords:
    """Estimate missing inputs, and keep the records that pass the filters and suit the model.

    L = −T u*³ ρ c_p/(κ g H). In stable air h = (L/3.8)(√(1 + 2.28 u*/(f L)) − 1), after Nieuwstadt.
    σ_v = u* (12 + h/2|L|)^⅓ in unstable air (Hanna 1982), and 1.9 u* otherwise. FFP needs
    u* > 0.1 m/s, z/L > −15.5, h > 10 m, z < h and z > 12.5 z₀ (Kljun et al. 2015).

    Parameters
    ----------
    on_utc
        Whether the times are known to be UTC. If not, they are taken as local solar time.
    """
    with np.errstate(all="ignore"):
        selection = ScreenedRecords(_completed(data, tower, settings, notes))
        selection.drop(_in_period(selection.records, settings), selection.filtered)
        selection.drop(_invalid(selection.records, tower, settings), selection.rejected)
        unwanted = _unwanted(selection.records, tower, settings, on_utc, notes)
        selection.drop(unwanted, selection.filtered)
    return selection


def _needed(settings: FootprintSettings) -> list[str]:
    wind = ["wind_speed_m_s"] if settings.model == "km" or settings.roughness_m is None else []
    return ["friction_velocity_m_s", "wind_from_deg", "obukhov_length_m", *wind]


def _completed(
    data: pd.DataFrame, tower: Tower, settings: FootprintSettings, notes: Notes
) -> pd.DataFrame:
    data = data.copy()

    def fill(name: str, estimate: Array | float, how: str) -> None:
        known = data[name] if name in data else pd.Series(np.nan, data.index)
        data[name] = known.where(known.notna(), estimate)
        estimated = data[name].notna() & known.isna() & data["friction_velocity_m_s"].notna()
        if count := int(estimated.sum()):
            message = f"{LABELS[name]} is missing in {count:,} record(s), and is {how}."
            notes.add("estimated_input", message, subject=name)

    if {"sensible_heat_w_m2", "friction_velocity_m_s"} <= set(data):
        temperature = data.get("temperature_c", air.STANDARD_TEMPERATURE_C)
        density = air.air_density(data.get("pressure_hpa", air.STANDARD_PRESSURE_HPA), temperature)
        heat_flux = data["sensible_heat_w_m2"] / (density * air.HEAT_CAPACITY)
        length = air.obukhov_length(data["friction_velocity_m_s"], temperature, heat_flux)
        length = np.clip(length, -_LONGEST_OBUKHOV_M, _LONGEST_OBUKHOV_M)
        fill("obukhov_length_m", length, "worked out from the sensible heat flux")
    for name in _needed(settings):
        if name not in data:
            raise InputError(
                f"it has no {LABELS[name].lower()}, which a footprint needs. "
                f"Name it with `columns.{name.removesuffix('_m_s').removesuffix('_deg').removesuffix('_m')}`."
            )
    friction, length = data["friction_velocity_m_s"].to_numpy(), data["obukhov_length_m"].to_numpy()
    depth, how = _boundary_layer(friction, length, tower, settings)
    if settings.model == "ffp":
        fill("boundary_layer_height_m", depth, how)
    ratio = np.where(length < 0, np.cbrt(12 - 0.5 * depth / length), _NEUTRAL_SIGMA_V)
    fill("sigma_v_m_s", friction * ratio, "estimated from u* and the stability")
    return data


def _boundary_layer(
    friction: Array, length: Array, tower: Tower, settings: FootprintSettings
) -> tuple[Array | float, str]:
    if settings.boundary_layer_m is not None:
        return settings.boundary_layer_m, f"taken as {settings.boundary_layer_m:g} m"
    coriolis = max(_POLAR_CORIOLIS * abs(np.sin(np.radians(tower.latitude))), _LEAST_CORIOLIS)
    stable = length / 3.8 * (np.sqrt(1 + 2.28 * friction / (coriolis * length)) - 1)
    least = _LEAST_DEPTH_IN_HEIGHTS * tower.height_m
    stable = np.clip(stable, max(_STABLE_DEPTHS_M[0], least), _STABLE_DEPTHS_M[1])
    how = f"taken from Nieuwstadt's formula when stable, and as {_USUAL_DEPTH_M:g} m otherwise"
    return np.where(length > 0, stable, max(_USUAL_DEPTH_M, least)), how


def _invalid(records: pd.DataFrame, tower: Tower, settings: FootprintSettings) -> _Reasons:
    for name in _needed(settings):
        yield f"no {LABELS[name][0].lower()}{LABELS[name][1:]}", records[name].isna()
    friction, length = records["friction_velocity_m_s"], records["obukhov_length_m"]
    inputs = records[[*_needed(settings), "sigma_v_m_s"]].drop(columns="wind_from_deg")
    yield "an input is zero", (inputs == 0).any(axis=1)
    if settings.model == "ffp":
        depth, height = records["boundary_layer_height_m"], tower.height_m
        yield "u* of 0.1 m/s or less", friction <= _LEAST_USTAR_M_S
        yield "too unstable (z/L below −15.5)", height / length <= _LEAST_ZETA
        yield "boundary layer too shallow", depth <= max(_LEAST_DEPTH_M, height)
        too_low = height <= _ROUGHNESS_SUBLAYER * (settings.roughness_m or 0)
        yield "sensor too near the roughness (z under 12.5 z₀)", np.full(len(records), too_low)
    model = build_model(records, tower, settings)
    width = model.sigma_y(model.peak_m[:, None])[:, 0]
    yield "outside the model's range", ~((model.peak_m > 0) & (width > 0) & np.isfinite(width))


def _in_period(records: pd.DataFrame, settings: FootprintSettings) -> _Reasons:
    for limit, beyond in ((settings.start, records["time"].lt), (settings.end, records["time"].gt)):
        if limit is not None:
            yield "outside the period", beyond(pd.to_datetime(limit, utc=True))


def _unwanted(
    records: pd.DataFrame, tower: Tower, settings: FootprintSettings, on_utc: bool, notes: Notes
) -> _Reasons:
    if settings.time_of_day:
        if not on_utc:
            message = "For day and night, the file's clock is taken as local solar time."
            notes.add("solar_time", message, "Set it with `timezone`.")
        elevation = sun.solar_elevation_deg(
            epoch_seconds(records["time"]), tower.latitude, tower.longitude * on_utc
        )
        yield f"not by {settings.time_of_day}", (elevation > 0) != (settings.time_of_day == "day")
    if settings.season:
        season = sun.season(records["time"].dt.month, tower.latitude)
        yield f"not in {settings.season}", season != settings.season
    if settings.stability:
        zeta = tower.height_m / records["obukhov_length_m"]
        classes = [zeta < -_NEUTRAL_ZETA, zeta > _NEUTRAL_ZETA]
        stability = np.select(classes, ["unstable", "stable"], "neutral")
        yield f"not {settings.stability}", stability != settings.stability
    if settings.sector_deg:
        first, last = settings.sector_deg
        width = (last - first) % 360 or 360
        yield "outside the wind sector", (records["wind_from_deg"] - first) % 360 > width
    if (least := settings.least_friction_m_s) is not None:
        yield "u* below the chosen limit", records["friction_velocity_m_s"] <= least
