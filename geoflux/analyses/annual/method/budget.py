"""A tower's net exchange by month and year, with its range."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoflux.analyses.annual.method import calm_nights, gap_filling, uncertainty
from geoflux.analyses.annual.method.reading import TowerRecord, read_record
from geoflux.analyses.annual.method.series import MARGIN, Series, even_series
from geoflux.analyses.annual.method.years import (
    Span,
    months_of,
    stands_alone,
    why_not_a_year,
    years_of,
)
from geoflux.analyses.annual.result import AnnualBudget, Exchange, NotAYear, Period
from geoflux.analyses.annual.settings import AnnualSettings, TowerSite
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding, Notes, Severity, once_each
from geoflux.io.tables.options import ReadOptions
from geoflux.io.tables.table import Table
from geoflux.io.unpack import Source

_LARGEST_FLUX = {"co2": 100.0, "ch4": 50.0}  # µmol/(m² s)
_SPIKE_SDS = 15.0
_MOSTLY_FILLED = 0.6  # a judgement: a sound year, such as Tharandt's, is 45 % filled
_SYSTEMATIC = (
    "The range covers chance, the u* threshold and long gaps. It leaves out the instruments' "
    "calibration and advection, and the tower does not see carbon that leaves in harvests or water."
)


def annual_budget(
    files: Sequence[Source | Table],
    site: TowerSite,
    settings: AnnualSettings | None = None,
    options: ReadOptions | Mapping[str, ReadOptions] | None = None,
) -> AnnualBudget:
    """A tower's net exchange in each month and year: Σ (F + S) Δt, upward positive.

    F is the turbulent flux and S the storage below the sensor. Nights calmer than the u* threshold
    are left out, and gaps are filled by marginal distribution sampling. A record that is too short
    or too gapped to be called a year is refused.

    Parameters
    ----------
    files
        Half-hourly or hourly fluxes with their weather, and any CO₂ profile.
    options
        How to read the files: the same for all, or for each by its name.

    References
    ----------
    Papale et al. (2006) and Reichstein et al. (2005), as in Wutzler et al. (2018).
    """
    settings = settings or AnnualSettings()
    record = read_record(files, settings, options)
    try:
        return budget_of(record, site, settings)
    except InputError as error:
        raise error.in_file(record.name) from None


def budget_of(record: TowerRecord, site: TowerSite, settings: AnnualSettings) -> AnnualBudget:
    """The same, for files that are already read."""
    notes, several = Notes(), len(record.tables) > 1
    for table in record.tables:
        notes += (note.about(table.name) if several else note for note in table.notes)
    notes += record.notes
    series = even_series(record, site, settings, notes)
    spans = years_of(series, settings.first_month)
    measured = {gas: _without_spikes(series, gas, notes) for gas in series.fluxes}
    thresholds = calm_nights.thresholds_by_year(
        series, next(iter(measured.values())), spans, settings.ustar_threshold_m_s, notes
    )
    year_of_row = np.searchsorted(
        [span.rows.start for span in spans[1:]], np.arange(len(series.times)), "right"
    )
    # The first row has the best thresholds, and each other a scenario.
    by_row = np.array([[one.value, *one.scenarios] for one in thresholds]).T[:, year_of_row]
    filled = {gas: _Filled.of(series, flux, by_row) for gas, flux in measured.items()}

    years, months, not_years = [], [], []
    for span, threshold in zip(spans, thresholds, strict=True):
        whole = []
        for gas, one in filled.items():
            if reason := why_not_a_year(series, span, one.kept):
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
                if gas in whole or stands_alone(series, month, one.kept)
            }
            if summed:
                months.append(_period(series, month, threshold, summed))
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
        tuple(months),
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


def _without_spikes(series: Series, gas: str, notes: Notes) -> Array:
    """Methane comes in real bursts, so only CO₂ is held to the fluxes in like weather."""
    flux = series.fluxes[gas]
    spikes = np.abs(flux) > _LARGEST_FLUX[gas]
    if spikes.sum() > 0.2 * np.isfinite(flux).sum():
        raise InputError(
            f"its {GASES[gas].formula} flux is often over {_LARGEST_FLUX[gas]:g} µmol/(m² s), which "
            f"no ecosystem gives. State its unit with `columns.{gas}_flux`."
        )
    if gas == "co2":
        miss = pd.Series(
            np.abs(gap_filling.residuals(np.where(spikes, np.nan, flux), series.weather))
        )
        usual = miss.groupby([series.times.month, series.night]).transform("quantile", 0.68)
        spikes |= ((miss > _SPIKE_SDS * usual) & (miss > 5)).to_numpy()
    if spikes.any():
        message = f"Left out {spikes.sum():,} spike(s) in the {GASES[gas].formula} flux."
        notes.add("flux_spikes", message, subject=gas)
    return np.where(spikes, np.nan, flux)


@dataclass(frozen=True, eq=False)
class _Filled:
    """One gas's flux without gaps, and what its errors are worked out from."""

    flux: Array
    kept: Array
    weights: Array
    residual: Array
    scenarios: list[Array]
    long_gaps: list[tuple[slice, float]]

    @classmethod
    def of(cls, series: Series, measured: Array, thresholds: Array) -> "_Filled":
        weather = series.weather
        best, *others = (calm_nights.without_calm_nights(series, measured, t) for t in thresholds)
        flux, weights = gap_filling.fill_gaps(best, weather)
        return cls(
            flux,
            np.isfinite(best),
            weights,
            gap_filling.residuals(best, weather),
            [gap_filling.fill_gaps(other, weather)[0] for other in others],
            uncertainty.long_gap_errors(best, weather),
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
            "random": 0.0 if np.isnan(random) else random,  # then it is all one long gap
            "ustar_threshold": float(np.sqrt(np.mean(np.square(shifts)))) if shifts else 0.0,
            "long_gaps": float(np.linalg.norm(gaps)),
        }
        return Exchange(
            float(np.nanmean(flux)), errors, span.days, 1 - float(self.kept[rows].mean())
        )


def _period(
    series: Series, span: Span, threshold: calm_nights.Threshold, filled: dict[str, _Filled]
) -> Period:
    start, end = ((time - series.utc_offset).tz_localize("UTC") for time in (span.start, span.end))
    gases = {gas: one.over(span) for gas, one in filled.items()}
    return Period(span.label, start, end, gases, threshold.value, threshold.interval_95)


def _records(series: Series, filled: dict[str, _Filled], years: list[Period]) -> pd.DataFrame:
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
