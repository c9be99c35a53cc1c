"""Which raw samples to believe: the instruments' own diagnostics, and absolute limits."""

from dataclasses import dataclass

import numpy as np

from geoflux.analyses.eddy.method.corrections import SPREAD_SAMPLES
from geoflux.core import air
from geoflux.core.arrays import Array, robust_sd
from geoflux.io.tables.numbers import to_numbers
from geoflux.io.tables.raw import RawTable

SONIC = ("u", "v", "w", "ts")
# These judgements are wider than EddyPro's limits, which forest storms and still nights exceed.
SONIC_LIMITS = {"u": (-50, 50), "v": (-50, 50), "w": (-15, 15), "ts": (-60, 60)}
GAS_LIMITS_PPM = {"co2": (150, 5000), "h2o": (-1000, 80_000), "ch4": (0.5, 1000)}
# A sample may lie this far from its period's median, or eight standard deviations.
_LEAST_REACH = {"u": 10.0, "v": 10.0, "w": 5.0, "ts": 8.0}
_REACH_SDS = 8.0

_SONIC_NAME = "(csat3?[ab]?|sonic|anem(ometer)?|sa)"
_ANALYSER_NAME = "(irga|ga|gas|li7[25]00[a-z]*|7[25]00|ec15[05]|co2)"
_DIAGNOSTIC = "(diag(nostics?)?|status|flag)(value|word|code)?(raw)?"
_CSAT3_WARNINGS, _CSAT3_COUNTER = 0xF000, 0x3F
_GILL_GOOD = (0, 10, 11)
_LI7500_GOOD = 0x00E0  # set while the chopper, detector and phase lock work
_LI7200_GOOD = 0x11E0  # the same, with the synchronisation and the head's presence
_LI7700_FAULTS = 0xEF20
# These judgements tell an instrument by its codes: the shares that must look like its own, and
# the samples and distinct values that show a counter.
_SONIC_SHARE, _LICOR_SHARE = 0.5, 0.2
_COUNTER_SAMPLES, _COUNTER_VALUES = (64, 5000), 8


@dataclass(frozen=True, eq=False)
class Diagnostic:
    """A diagnostic column. ``faulty`` is None if it never shows a code known to mean all is well."""

    header: str
    series: tuple[str, ...]
    faulty: Array | None


def read_diagnostics(raw: RawTable, analyser: str) -> list[Diagnostic]:
    """Return each diagnostic column of a raw table, with the series that it speaks for.

    Parameters
    ----------
    analyser
        The model, such as ``li7200``, where the file states it.
    """

    def named(instrument: str) -> str | None:
        return raw.find(f"{_DIAGNOSTIC}{instrument}(raw)?|{instrument}{_DIAGNOSTIC}")

    def codes(header: str) -> Array:
        values = to_numbers(raw.cells[header]).values
        return np.where(np.abs(values) < 2**32, values, -1).astype(np.int64)

    found = []
    licor = raw.find("diagnosticvalue")
    if header := named(_SONIC_NAME) or raw.find("diag"):
        found.append(Diagnostic(header, SONIC, sonic_faults(codes(header))))
    if header := licor or named(_ANALYSER_NAME):
        model = (analyser or "li7500") if licor else ""
        found.append(Diagnostic(header, ("co2", "h2o"), analyser_faults(codes(header), model)))
    if header := named("(ch4|li7700|7700)"):
        word = codes(header)
        found.append(Diagnostic(header, ("ch4",), (word > 0) & (word & _LI7700_FAULTS != 0)))
    return found


def sonic_faults(codes: Array) -> Array | None:
    """Find the faulty samples by a plain flag, Gill's status or a CSAT3's word; −1 is no code.

    A CSAT3's word has a counter in its low six bits, the ranges in the next six, and warnings in
    the top four. Some programs keep only the counter.
    """
    known = codes >= 0
    counter = codes[known][: _COUNTER_SAMPLES[1]] & _CSAT3_COUNTER
    is_varied = len(counter) > _COUNTER_SAMPLES[0] and len(np.unique(counter)) >= _COUNTER_VALUES
    if is_varied and np.mean(np.diff(counter) != 0) > _SONIC_SHARE:
        return np.asarray(known & (codes & _CSAT3_WARNINGS != 0))
    is_gill = np.isin(codes, _GILL_GOOD[1:]).mean() > _SONIC_SHARE
    return _unless_all(known, ~np.isin(codes, _GILL_GOOD) if is_gill else codes != 0)


def analyser_faults(codes: Array, model: str = "") -> Array | None:
    """Find the faulty samples by LI-COR's word, whose bits are set while all is well, or a flag."""
    known = codes >= 0
    if (codes >> 4 == 0x1FF).mean() > _LICOR_SHARE or model.startswith("li72"):
        return np.asarray(known & (codes & _LI7200_GOOD != _LI7200_GOOD))
    if (codes >> 4 == 0xF).mean() > _LICOR_SHARE or model.startswith("li75"):
        return np.asarray(known & (codes & _LI7500_GOOD != _LI7500_GOOD))
    return _unless_all(known, codes != 0)


def _unless_all(known: Array, faulty: Array) -> Array | None:
    return None if known.any() and faulty[known].all() else known & faulty


def impossible_sonic(series: dict[str, Array]) -> Array:
    """Find the samples beyond the absolute limits, or far from the period's median for however long.

    The three winds and the temperature come from the same sound paths, so they fail together.
    """
    impossible = np.zeros(len(series["w"]), bool)
    for name, (low, high) in SONIC_LIMITS.items():
        impossible |= (series[name] < low) | (series[name] > high)
    step = max(1, len(impossible) // SPREAD_SAMPLES)
    for name, least in _LEAST_REACH.items():
        sample = series[name][::step][~impossible[::step]]
        if len(sample := sample[np.isfinite(sample)]):
            reach = max(least, _REACH_SDS * robust_sd(sample))
            impossible |= np.abs(series[name] - np.median(sample)) > reach
    return impossible


def impossible_gas(gas: str, values: Array, air_mol_m3: float | None) -> Array:
    """Find the samples that outdoor air cannot hold.

    Parameters
    ----------
    values
        Mole fractions, or densities in mol/m³ where the air's own density is given.
    """
    low, high = np.multiply(GAS_LIMITS_PPM[gas], air.PPM * (air_mol_m3 or 1.0))
    return np.asarray((values < low) | (values > high))
