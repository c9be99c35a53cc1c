"""A tower's net exchange by month and year, with its range."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.analyses.annual.method import calm_nights, gap_filling, uncertainty
from geoflux.analyses.annual.method.series import MARGIN, TowerSeries, regular_series
from geoflux.analyses.annual.method.years import (
    Span,
    is_complete_month,
    joined,
    months_of,
    with_days,
    year_shortfall,
    years_of,
)
from geoflux.analyses.annual.result import AnnualBudget, Exchange, Period
from geoflux.analyses.annual.settings import AnnualSettings, TowerSite
from geoflux.analyses.annual.summary import NotAYear
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding, Notes, Severity, once_each
from geoflux.io.tables.table import Table

# These limits are judgements, set wide so that only faults of the instruments pass them.
_LARGEST_FLUX = {"co2": 100.0, "ch4": 50.0}  # µmol/(m² s)
_SPIKE_SDS, _SMALLEST_SPIKE = 15.0, 5.0  # in standard deviations, and in µmol/(m² s)
_WRONG_UNIT_SHARE = 0.2  # of the fluxes, beyond the largest
_ONE_SIGMA_SHARE = 0.68
_MOSTLY_FILLED = 0.6  # a judgement: a sound year, such as Tharandt's, is 45 % filled
_SYSTEMATIC = (
    "The range covers chance, the u* threshold and long gaps. It leaves out the instruments' "
    "calibration and advection, and the tower does not see carbon that leaves in harvests or water."
)


def budget_of(
    tables: Sequence[Table],
    profile: pd.DataFrame | None,
    site: TowerSite,
    settings: AnnualSettings,
    profile_notes: Iterable[Finding] = (),
) -> AnnualBudget:
    """Sum the tables' fluxes. ``profile`` has CO₂ in ppm by time, with a column for each height."""
    notes = Notes()
    for table in tables:
        notes += (note.about(table.name) if len(tables) > 1 else note for note in table.notes)
    notes += profile_notes
    series = regular_series(tables, profile, site, settings, notes)
    spans = years_of(series, settings.first_month)
    measured = {gas: _without_spikes(series, gas, notes) for gas in series.fluxes}
    thresholds = calm_nights.thresholds_by_year(
        series, next(iter(measured.values())), spans, settings.ustar_threshold_m_s, notes
    )
    starts = [span.rows.start for span in spans[1:]]
    year_of_row = np.searchsorted(starts, np.arange(len(series.times)), "right")
    # The first row has the best thresholds, and each other a scenario.
    by_row = np.array([[one.value, *one.scenarios] for one in thresholds]).T[:, year_of_row]
    filled = {gas: _FilledFlux.of(series, flux, by_row) for gas, flux in measured.items()}

    years, not_years = [], []
    months: list[tuple[Span, calm_nights.Threshold, dict[str, _FilledFlux]]] = []
    for span, threshold in zip(spans, thresholds, strict=True):
        whole = []
        for gas, one in filled.items():
            if reason := year_shortfall(series, span, one.kept):
                sentence = f"The {GASES[gas].formula} record of {span.label} {reason}."
                not_years.append(NotAYear(span.label, gas, sentence))
            else:
                whole.append(gas)
        if whole:
            years.append(_period(series, span, threshold, {gas: filled[gas] for gas in whole}))
        for month in months_of(series, span):
            summed = {
                gas: one
                for gas, one in filled.items()
                if gas in whole or is_complete_month(series, month, one.kept)
            }
            if summed:
                # A month that two years share is listed once.
                if (
                    months
                    and months[-1][0].label == month.label
                    and months[-1][2].keys() == summed.keys()
                ):
                    month = joined(months.pop()[0], month)
                months.append((month, threshold, summed))
    if not years and not settings.allow_partial:
        raise InputError(
            f"it holds no whole year. {' '.join(one.reason for one in not_years)} "
            "Give more of the record, try another `first_month`, or get its months with `allow_partial`."
        )
    notes.add("systematic_errors", _SYSTEMATIC)
    used = [year.ustar_threshold_m_s for year in years] or [one.value for one in thresholds]
    return AnnualBudget(
        site,
        settings,
        tuple(years),
        tuple(_period(series, with_days(month), own, summed) for month, own, summed in months),
        tuple(not_years),
        float(np.median(used)),
        _records(series, filled, years),
        once_each(notes),
        tuple(_coverage_findings(years, not_years)),
    )


def _coverage_findings(years: list[Period], not_years: list[NotAYear]) -> Iterator[Finding]:
    """Yield a finding for each year that has no sum, or whose sum is mostly filled."""
    severity: Severity = "note" if years else "caution"
    for one in not_years:
        advice = "It gets no yearly figure."
        yield Finding("not-a-year", severity, one.reason, advice, one.gas, one.label)
    for year in years:
        for gas, exchange in year.gases.items():
            if exchange.filled_share > _MOSTLY_FILLED:
                share = f"{100 * exchange.filled_share:.0f}\u00a0%"
                message = f"{share} of the {GASES[gas].formula} record of {year.label} is filled."
                advice = "The sum leans more on the filling than on measurements."
                yield Finding("mostly-filled", "caution", message, advice, gas, year.label)


def _without_spikes(series: TowerSeries, gas: str, notes: Notes) -> Array:
    """Return a gas's flux with NaN in place of its spikes."""
    flux = series.fluxes[gas]
    spikes = np.abs(flux) > _LARGEST_FLUX[gas]
    if spikes.sum() > _WRONG_UNIT_SHARE * np.isfinite(flux).sum():
        raise InputError(
            f"its {GASES[gas].formula} flux is often over {_LARGEST_FLUX[gas]:g} µmol/(m² s), which "
            f"no ecosystem gives. State its unit with `columns.{gas}_flux`."
        )
    # Methane comes in real bursts, so only CO₂ is held to the fluxes in like weather.
    if gas == "co2":
        residual = gap_filling.residuals(np.where(spikes, np.nan, flux), series.drivers)
        departure = pd.Series(np.abs(residual))
        groups = departure.groupby([series.times.month, series.night])
        sigma = groups.transform("quantile", _ONE_SIGMA_SHARE)
        spikes |= ((departure > _SPIKE_SDS * sigma) & (departure > _SMALLEST_SPIKE)).to_numpy()
    if spikes.any():
        message = f"Left out {spikes.sum():,} spike(s) in the {GASES[gas].formula} flux."
        notes.add("flux_spikes", message, subject=gas)
    return np.where(spikes, np.nan, flux)


@dataclass(frozen=True, eq=False)
class _FilledFlux:
    """One gas's flux without gaps, and what its errors are worked out from."""

    flux: Array
    kept: Array
    weights: Array
    residual: Array
    scenarios: list[Array]
    long_gaps: list[tuple[slice, float]]

    @classmethod
    def of(cls, series: TowerSeries, measured: Array, thresholds: Array) -> _FilledFlux:
        drivers = series.drivers
        best, *others = (calm_nights.without_calm_nights(series, measured, t) for t in thresholds)
        flux, weights = gap_filling.fill_gaps(best, drivers)
        return cls(
            flux,
            np.isfinite(best),
            weights,
            gap_filling.residuals(best, drivers),
            [gap_filling.fill_gaps(other, drivers)[0] for other in others],
            uncertainty.long_gap_errors(best, drivers),
        )

    def over(self, span: Span) -> Exchange:
        rows = span.rows
        flux = self.flux[rows]
        random = uncertainty.random_error_of_mean(self.residual[rows], self.weights[rows])
        shifts = [np.nanmean(scenario[rows] - flux) for scenario in self.scenarios]
        gaps = [
            error * max(0, min(gap.stop, rows.stop) - max(gap.start, rows.start)) / len(flux)
            for gap, error in self.long_gaps
        ]
        errors = {
            "random": 0.0 if np.isnan(random) else random,  # NaN if it is all one long gap
            "ustar_threshold": float(np.sqrt(np.mean(np.square(shifts)))) if shifts else 0.0,
            "long_gaps": float(np.linalg.norm(gaps)),
        }
        filled_share = 1 - float(self.kept[rows].mean())
        return Exchange(float(np.nanmean(flux)), errors, span.days, filled_share)


def _period(
    series: TowerSeries,
    span: Span,
    threshold: calm_nights.Threshold,
    filled: dict[str, _FilledFlux],
) -> Period:
    start, end = ((time - series.utc_offset).tz_localize("UTC") for time in (span.start, span.end))
    gases = {gas: one.over(span) for gas, one in filled.items()}
    return Period(span.label, start, end, gases, threshold.value, threshold.interval_95)


def _records(
    series: TowerSeries, filled: dict[str, _FilledFlux], years: list[Period]
) -> pd.DataFrame:
    utc = (series.times - series.utc_offset).tz_localize("UTC")
    shown = (utc >= utc[0] + MARGIN) & (utc <= utc[-1] - MARGIN)
    label = np.full(len(utc), "", object)
    for year in years:
        label[(utc >= year.start) & (utc < year.end)] = year.label
    columns = {"time": utc, "local_time": series.times, "year": label, "night": series.night}
    columns["friction_velocity_m_s"] = series.ustar
    for gas, one in filled.items():
        columns[f"{gas}_measured_umol_m2_s"] = series.fluxes[gas]
        columns[f"{gas}_flux_umol_m2_s"] = one.flux
        columns[f"{gas}_filled"] = ~one.kept
    return pd.DataFrame(columns)[shown | (label != "")].reset_index(drop=True)
