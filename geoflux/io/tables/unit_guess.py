"""Settle a unit that a file does not state from the size of the values, and check one that it does."""

import numpy as np

from geoflux.core import air
from geoflux.core.arrays import Array
from geoflux.core.errors import AmbiguousInputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding, Notes
from geoflux.io.tables.numbers import SAMPLE_ROWS
from geoflux.io.tables.quantities import Quantity
from geoflux.io.tables.units import KG_M3, MOL_M3, Unit, find_unit, known_unit, unit_symbols

# The units to try in turn; the first that makes the values plausible is taken.
_TRIALS = {
    "temperature": ("°C", "K", "°F"),
    "pressure": ("hPa", "Pa", "kPa", "bar", "Torr"),
    "mole fraction": ("ppm", "ppb", "mol/mol"),
}
# Where the low end of a record lies, in ppm, if its unit is right. Other gases vary too widely.
_BASELINES = {
    "ch4": (1.0, 200.0),
    "co2": (150.0, 20_000.0),
    "n2o": (0.2, 20.0),
    "c2h6": (-0.01, 0.3),
    "co": (0.02, 10.0),
    "h2o": (100.0, 70_000.0),
}
GROUND_PRESSURES_HPA = (550.0, 1085.0)  # from 5 km up to the highest ever measured
_GROUND_PRESSURE_UNITS = ("hPa", "Pa", "kPa", "inHg", "bar", "psi")
_WELL_MIXED = ("ch4", "co2", "n2o")
_DENSITIES = ("mg/m³", "mmol/m³", "g/m³", "µg/m³", "mol/m³", "µmol/m³")
_STANDARD_MOL_M3 = float(air.molar_density(air.STANDARD_PRESSURE_HPA, air.STANDARD_TEMPERATURE_C))
# These thresholds are judgements.
_HOTTEST_USUAL_C = 40.0
_BASELINE_QUANTILE = 0.2
_CLEAN_AIR_RATIOS, _USUAL_RATIOS = (0.8, 1.3), (0.5, 5)  # of a baseline to the ambient level
_LEAST_WATER, _MOST_WATER, _WATER_QUANTILE = 0.5, 80, 0.99  # in g/m³ or mmol/mol


def guess_unit(quantity: Quantity, header: str, values: Array) -> Unit:
    gas = quantity.name in GASES
    typical = _baseline(values) if gas else float(np.nanmedian(values))
    low, high = _BASELINES.get(quantity.name, (1, 0)) if gas else quantity.plausible
    symbols = _TRIALS.get(quantity.dimension, unit_symbols(quantity.dimension)[:1])
    if quantity.name == "pressure":
        # Most records are from near the ground, where 29.6 is inches of mercury and not kPa.
        for usual in (known_unit(symbol, "pressure") for symbol in _GROUND_PRESSURE_UNITS):
            if GROUND_PRESSURES_HPA[0] < typical * usual.scale < GROUND_PRESSURES_HPA[1]:
                return usual
    if quantity.dimension == "percent" and np.nanmax(values) <= 1 and typical > 0:
        symbols = ["fraction"]
    if quantity.name == "temperature" and header.lower().endswith("_f"):
        high = _HOTTEST_USUAL_C  # above it, the F is Fahrenheit after all
    units = [unit for symbol in symbols if (unit := find_unit(symbol, quantity.dimension))]
    fitting = [unit for unit in units if low <= typical * unit.scale + unit.offset <= high]
    if not fitting and gas:
        like_air = [
            symbol
            for symbol in (_DENSITIES if quantity.name in _WELL_MIXED else ())
            if _is_clean_air(quantity.name, typical, _unit(symbol))
        ]
        cause = f"'{header}' states no unit that geoflux knows, and its values do not show one"
        raise _ambiguous_unit(quantity, header, cause, (*like_air, "ppm", "ppb"))
    return (fitting or units)[0]


def checked_gas_unit(
    quantity: Quantity, header: str, unit: Unit, values: Array, notes: Notes
) -> Unit:
    """Return the unit of a gas, once its values have been held against what air holds."""
    if quantity.name == "h2o":
        return _water_unit(quantity, header, unit, values, notes)
    if quantity.name not in _WELL_MIXED or not (baseline := _baseline(values)):
        return unit
    family = _DENSITIES if unit.symbol in _DENSITIES else ("ppm", "ppb")
    if unit.symbol in family or unit.symbol == "ppt":
        for other in (_unit(symbol) for symbol in family if symbol != unit.symbol):
            if _is_clean_air(quantity.name, baseline, other):
                cause = f"'{header}' is labelled {unit.symbol}, but its baseline of {baseline:g} says not"
                raise _ambiguous_unit(quantity, header, cause, (unit.symbol, other.symbol))
    note_odd_baseline(quantity.name, header, unit, values, notes)
    return unit


def _is_clean_air(gas: str, baseline: float, unit: Unit) -> bool:
    ratio = float(baseline * ppm_per_unit(gas, unit) / GASES[gas].ambient_ppm)
    return _CLEAN_AIR_RATIOS[0] < ratio < _CLEAN_AIR_RATIOS[1]


def note_odd_baseline(gas: str, header: str, unit: Unit, values: Array, notes: Notes) -> None:
    """Warn if a record's low end is far from that of clean air."""
    if gas not in _WELL_MIXED or not (baseline := _baseline(values)):
        return
    ambient = GASES[gas].ambient_ppm
    ratio = baseline * ppm_per_unit(gas, unit) / ambient
    if not _USUAL_RATIOS[0] < ratio < _USUAL_RATIOS[1]:
        advice = ", unless it is an excess or has an offset" if ratio < 1 else ""
        if ratio > 1 and gas == "ch4":
            advice = ": a laser's ppm·m is named with `columns.ch4_path`"
        message = (
            f"'{header}' has a baseline of {baseline:.4g} {unit.symbol}, where clean air holds about "
            f"{ambient:g} ppm."
        )
        # The finding names its gas, so that it leaves the verdicts of other gases as they are.
        notes.append(
            Finding("odd_baseline", "caution", message, f"Check its unit{advice}.", gas, header)
        )


def _water_unit(quantity: Quantity, header: str, unit: Unit, values: Array, notes: Notes) -> Unit:
    typical, most = np.nanquantile(
        values[:: max(1, len(values) // SAMPLE_ROWS)], [0.5, _WATER_QUANTILE]
    )
    # Near the ground, water is some tens of g/m³ or mmol/mol. "ppt" is then parts per thousand.
    if not (typical > _LEAST_WATER and most < _MOST_WATER):
        return unit
    if unit.symbol == "ppm":
        cause = f"'{header}' is labelled ppm, but values such as {typical:.3g} are too dry for that"
        raise _ambiguous_unit(quantity, header, cause)
    meant = {"ppt": "mmol/mol", "mg/m³": "g/m³"}.get(unit.symbol)
    if meant is None:
        return unit
    notes.add(
        "water_unit_corrected",
        f"'{header}' is labelled {unit.symbol}, but is read as {meant}, as values such as "
        f"{typical:.3g} must be.",
        subject=header,
    )
    return _unit(meant)


def ppm_per_unit(
    gas: str, unit: Unit, air_mol_m3: Array | float = _STANDARD_MOL_M3
) -> Array | float:
    """Return the factor to ppm. For a density it is χ = ρ / (M n), with n the air's mol/m³."""
    if unit.symbol in MOL_M3:
        return MOL_M3[unit.symbol] / air_mol_m3 / air.PPM
    if unit.symbol in KG_M3:
        return KG_M3[unit.symbol] / GASES[gas].molar_mass / air_mol_m3 / air.PPM
    return unit.scale


def is_like_air(gas: str, ppm: Array) -> bool:
    """Tell whether a record's low end is near what air holds, as a precision's is not."""
    if gas not in _WELL_MIXED:
        return True
    return _USUAL_RATIOS[0] * GASES[gas].ambient_ppm < _baseline(ppm) < _BASELINES[gas][1]


def _unit(symbol: str) -> Unit:
    return find_unit(symbol, "mole fraction") or Unit(symbol)


def _baseline(values: Array) -> float:
    sample = values[:: max(1, len(values) // SAMPLE_ROWS) | 1]
    sample = sample[np.isfinite(sample) & (sample != 0)]
    if not len(sample):  # the stride missed a gas that fills only some rows
        sample = values[np.isfinite(values) & (values != 0)]
    return float(np.quantile(sample, _BASELINE_QUANTILE)) if len(sample) else 0.0


def _ambiguous_unit(
    quantity: Quantity, header: str, cause: str, units: tuple[str, ...] = ("ppm", "ppb")
) -> AmbiguousInputError:
    if quantity.name == "h2o":
        units = ("%", "mmol/mol", "ppm")
    options = " or ".join(f'`columns.{quantity.name} = "{header}:{unit}"`' for unit in units)
    return AmbiguousInputError(
        f"{cause}. Use {options}.",
        {f"{header} is in {u}": {"columns": {quantity.name: f"{header}:{u}"}} for u in units},
    )
