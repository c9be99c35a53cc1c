"""Weigh the columns that could be one quantity, by their names and by their values."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from geoflux.core.arrays import Array
from geoflux.core.errors import AmbiguousInputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding
from geoflux.io.tables.headers import Match
from geoflux.io.tables.qualifiers import POSITION
from geoflux.io.tables.quantities import Quantity
from geoflux.io.tables.unit_guess import is_like_air

INSTRUMENTS_OWN_MERIT = 20.0  # of the column that a known format keeps the quantity in
_CLEAR_LEAD = 0.5
_SAMPLE_ROWS = 20_000
_MOST_LISTED = 5
# Air never holds none of these, so a column of zeros is a sensor that is off.
_NEVER_ZERO = {"ch4", "co2", "n2o", "pressure"}
# A wrong choice among these changes a result outright, so a toss-up is put to the user.
_DECISIVE = {*GASES, "latitude", "wind_speed", "wind_from"}
_SAME_PLACE_DEG = 3e-4  # about 30 m
_STILL_DEG = 1.5e-4  # the wander of a receiver that stands still


@dataclass(frozen=True)
class Candidate:
    header: str
    match: Match
    merit: float  # of its name
    unit: str | None = None  # by the user's word
    stated: bool = False

    @property
    def is_plain(self) -> bool:
        return self.stated or not (self.match.weak or self.match.wrapped)


@dataclass(frozen=True)
class Weighed:
    candidate: Candidate
    sample: Array
    merit: float  # of its name and values together
    reason: str  # why it is passed over, if it is


def name_merit(match: Match) -> float:
    """0 for a quantity's plain name, more for "dry" or "calibrated", less for "raw" or a letter."""
    merit = match.standing.merit + (0.05 if match.unit else 0)
    if match.weak:
        return merit - 3 - 0.01 * match.rank
    if match.quantity not in GASES:
        return merit - (1 if match.wrapped else 0.1 * match.rank)
    if match.quantity != "h2o" and ("dry" in match.others or (match.rank == 0)):
        merit += 2.6
    is_bare = not match.wrapped and (match.rank < 2 - (match.quantity == "h2o"))
    return merit if is_bare else merit - 1


def may_be_all_zeros(quantity: Quantity, candidate: Candidate) -> bool:
    """Not where that cannot be a measurement, nor where the name is in doubt too."""
    return candidate.is_plain and quantity.name not in _NEVER_ZERO


def weigh(
    quantity: Quantity,
    read: Sequence[tuple[Candidate, Array]],
    travel_deg: Mapping[str, float],
    densities: Collection[Candidate],
) -> list[Weighed]:
    """The candidates, best first.

    Parameters
    ----------
    travel_deg
        For a coordinate's header, how far its position moves, with its other coordinate counted.
    densities
        Those that need the air's temperature and pressure to become a mole fraction.
    """
    samples = [sampled(values) for _, values in read]
    counts = [int(np.count_nonzero(np.nan_to_num(sample))) for sample in samples]
    any_varies = any(_varies(sample) for sample in samples)
    farthest = max(travel_deg.values(), default=0.0)
    weighed = []
    for (candidate, _), sample, count in zip(read, samples, counts, strict=True):
        faults: list[tuple[float, str]] = []
        if not count:
            faults.append((60, "all zeros"))
        elif quantity.name in GASES and not is_like_air(quantity.name, sample):
            faults.append((30, "its values are not those of air"))
        if count < 0.5 * max(counts):
            faults.append((25, "mostly empty"))
        if candidate in densities and len(densities) < len(read):
            faults.append((0.6, "a density"))
        if quantity.name in POSITION and travel_deg:
            travel = travel_deg[candidate.header]
            if travel < _STILL_DEG and farthest > max(5 * travel, _STILL_DEG / 2):
                faults.append((25, "it stands still"))
        elif any_varies and not _varies(sample):
            faults.append((25, "it never changes"))
        reason = faults[0][1] if faults else candidate.match.standing.reason
        merit = candidate.merit - sum(penalty for penalty, _ in faults) + 0.04 * count / len(sample)
        weighed.append(Weighed(candidate, sample, merit, reason))
    return sorted(weighed, key=lambda one: -one.merit)


def sampled(values: Array) -> Array:
    """The same rows of any column. A fixed stride could miss a gas that fills every fifth."""
    if len(values) <= _SAMPLE_ROWS:
        return values
    return values[np.sort(np.random.default_rng(0).integers(0, len(values), _SAMPLE_ROWS))]


def spread(values: Array) -> float:
    known = values[np.isfinite(values) & (values != 0)]
    return float(np.ptp(np.quantile(known, [0.02, 0.98]))) if len(known) else 0.0


def _varies(sample: Array) -> bool:
    known = sample[np.isfinite(sample)]
    return len(known) > 0 and bool(np.ptp(known) > 0)


def ask_if_toss_up(quantity: Quantity, weighed: Sequence[Weighed]) -> None:
    """Raise where neither names nor values favour one of several columns that disagree."""
    best, *others = weighed
    rivals = [
        other.candidate.header
        for other in others
        if best.merit - other.merit < _CLEAR_LEAD
        and not _are_levels(best.candidate.header, other.candidate.header)
        and not _agree(quantity.name, best.sample, other.sample)
    ]
    if rivals and quantity.name in _DECISIVE:
        headers = [best.candidate.header, *rivals]
        listed = " or ".join(f"'{header}'" for header in headers)
        options = " or ".join(f'`columns.{quantity.name} = "{header}"`' for header in headers)
        raise AmbiguousInputError(
            f"{quantity.in_words} could be {listed}, and their values differ. Use {options}.",
            {header: {"columns": {quantity.name: header}} for header in headers},
        )


def _are_levels(first: str, second: str) -> bool:
    """Such as co2_3m and co2_10m: a mast's inlets are no rivals. A repeated header is one."""
    stems = {re.sub(r"(?<![A-Za-z])[\d.]+", "", header) for header in (first, second)}
    return len(stems) == 1 and "#" not in first + second


def _agree(name: str, first: Array, second: Array) -> bool:
    difference = (first - second)[np.isfinite(first - second)]
    if len(difference) < 3:
        difference = np.array([np.nanmedian(first) - np.nanmedian(second)])
    size = abs(float(np.nanmedian(first)))
    if name in POSITION:
        return bool(np.median(np.abs(difference)) < _SAME_PLACE_DEG)
    if name == "wind_from":
        return bool(abs(np.angle(np.exp(1j * np.radians(difference)).mean(), deg=True)) < 15)
    if name == "wind_speed":
        return bool(abs(difference.mean()) < 0.1 * size + 0.1)
    same_shape = difference.std() <= 0.5 * np.nanstd(first) + 0.003 * size
    return bool(abs(np.median(difference)) <= 0.02 * size and same_shape)


def choice_note(label: str, key: str, taken: str | None, passed_over: Mapping[str, str]) -> Finding:
    """Which column was taken for a quantity, and which were not."""
    listed = [
        f"'{header}' ({reason})" if reason else f"'{header}'"
        for header, reason in list(passed_over.items())[:_MOST_LISTED]
    ]
    if len(passed_over) > _MOST_LISTED:
        listed.append(f"{len(passed_over) - _MOST_LISTED} more")
    chosen = f"'{taken}' is taken" if taken else "no column is taken"
    others = f" Passed over: {', '.join(listed)}." if listed else ""
    message, advice = f"For {label}, {chosen}.{others}", f"To choose, use `columns.{key}`."
    return Finding("column_choice", "note", message, advice, subject=key)
