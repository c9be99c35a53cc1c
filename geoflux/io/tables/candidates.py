"""Weigh the columns that could be one quantity, by their names and by their values."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from geoflux.core.arrays import Array
from geoflux.core.errors import AmbiguousInputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding
from geoflux.io.tables.headers import Match, without_level
from geoflux.io.tables.numbers import SAMPLE_ROWS
from geoflux.io.tables.qualifiers import POSITION
from geoflux.io.tables.quantities import Quantity
from geoflux.io.tables.unit_guess import is_like_air

# The merits, penalties and tolerances below are judgements. A larger merit overrules a smaller one.
FORMAT_DEFAULT_MERIT = 20.0  # of the column that a known format keeps the quantity in
_NAME_MERITS = {
    "unit": 0.05,
    "dry": 2.6,
    "wrapped": -1,
    "weak": -3,
    "rank": -0.1,
    "weak rank": -0.01,
}
_PENALTIES = {"zeros": 60, "unlike air": 30, "sparse": 25, "constant": 25, "density": 0.6}
_COVERAGE_MERIT = 0.04
_SPARSE_SHARE = 0.5  # of the fullest candidate's values
_CLEAR_LEAD = 0.5
_MOST_LISTED = 5
# Air never holds none of these, so a column of zeros is a sensor that is off.
_NEVER_ZERO = {"ch4", "co2", "n2o", "pressure"}
# A wrong choice among these changes a result outright, so a toss-up is put to the user.
_DECISIVE = {*GASES, "latitude", "wind_speed", "wind_from"}
_SAME_PLACE_DEG = 3e-4  # about 30 m
_STILL_DEG = 1.5e-4  # the wander of a receiver that stands still
_MOVING_RATIO = 5
_JUMP_DEG, _JUMP_SHARE = 0.02, 0.5  # from row to row, and as a share of the spread
_SPREAD_QUANTILES = (0.02, 0.98)
_SAME_DIRECTION_DEG = 15
_SAME_SPEED_SHARE, _SAME_SPEED_M_S = 0.1, 0.1
_SAME_LEVEL_SHARE, _SAME_SHAPE_SHARE, _NOISE_SHARE = 0.02, 0.5, 0.003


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
class ScoredCandidate:
    candidate: Candidate
    sample: Array
    merit: float  # of its name and values together
    reason: str  # why it is passed over, if it is


def name_merit(match: Match) -> float:
    """Score a header: 0 if plain, more for "dry" or "calibrated", less for "raw" or one letter."""
    merit = match.rating.merit + (_NAME_MERITS["unit"] if match.unit else 0)
    if match.weak:
        return merit + _NAME_MERITS["weak"] + _NAME_MERITS["weak rank"] * match.rank
    if match.quantity not in GASES:
        return merit + (
            _NAME_MERITS["wrapped"] if match.wrapped else _NAME_MERITS["rank"] * match.rank
        )
    if match.quantity != "h2o" and ("dry" in match.others or (match.rank == 0)):
        merit += _NAME_MERITS["dry"]
    is_bare = not match.wrapped and (match.rank < 2 - (match.quantity == "h2o"))
    return merit if is_bare else merit + _NAME_MERITS["wrapped"]


def may_be_all_zeros(quantity: Quantity, candidate: Candidate) -> bool:
    """Tell whether a column of zeros can be a measurement, which needs a plain name too."""
    return candidate.is_plain and quantity.name not in _NEVER_ZERO


def is_no_position(candidate: Candidate, values: Array) -> bool:
    """Tell whether a column that has "lat" or "lon" among other words jumps as no track can."""
    if not (candidate.match.abbreviation and candidate.match.quantity in POSITION):
        return False
    known = values[:SAMPLE_ROWS][np.isfinite(values[:SAMPLE_ROWS])]
    steps = np.abs(np.diff(known))
    # The stations of a long table jump too, but among a few places.
    is_varied = len(np.unique(known)) > _SPARSE_SHARE * len(known) > _MOST_LISTED
    return is_varied and bool(np.median(steps) > max(_JUMP_DEG, _JUMP_SHARE * known.std()))


def score_candidates(
    quantity: Quantity,
    read: Sequence[tuple[Candidate, Array]],
    travel_deg: Mapping[str, float],
    densities: Collection[Candidate],
) -> list[ScoredCandidate]:
    """Score the candidates by their names and values, and return them best first.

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
    scored = []
    for (candidate, _), sample, count in zip(read, samples, counts, strict=True):
        faults: list[tuple[float, str]] = []
        if not count:
            faults.append((_PENALTIES["zeros"], "all zeros"))
        elif quantity.name in GASES and not is_like_air(quantity.name, sample):
            faults.append((_PENALTIES["unlike air"], "its values are not those of air"))
        if count < _SPARSE_SHARE * max(counts):
            faults.append((_PENALTIES["sparse"], "mostly empty"))
        if candidate in densities and len(densities) < len(read):
            faults.append((_PENALTIES["density"], "a density"))
        if quantity.name in POSITION and travel_deg:
            travel = travel_deg[candidate.header]
            if travel < _STILL_DEG and farthest > max(_MOVING_RATIO * travel, _STILL_DEG / 2):
                faults.append((_PENALTIES["constant"], "it stands still"))
        elif any_varies and not _varies(sample):
            faults.append((_PENALTIES["constant"], "it never changes"))
        reason = faults[0][1] if faults else candidate.match.rating.reason
        merit = (
            candidate.merit
            - sum(penalty for penalty, _ in faults)
            + _COVERAGE_MERIT * count / len(sample)
        )
        scored.append(ScoredCandidate(candidate, sample, merit, reason))
    return sorted(scored, key=lambda one: -one.merit)


def sampled(values: Array) -> Array:
    """Return the same random rows of any column. A stride could miss a gas that fills every fifth."""
    if len(values) <= SAMPLE_ROWS:
        return values
    return values[np.sort(np.random.default_rng(0).integers(0, len(values), SAMPLE_ROWS))]


def spread(values: Array) -> float:
    known = values[np.isfinite(values) & (values != 0)]
    return float(np.ptp(np.quantile(known, _SPREAD_QUANTILES))) if len(known) else 0.0


def _varies(sample: Array) -> bool:
    known = sample[np.isfinite(sample)]
    return len(known) > 0 and bool(np.ptp(known) > 0)


def ask_if_ambiguous(quantity: Quantity, scored: Sequence[ScoredCandidate]) -> None:
    """Raise an error where neither names nor values favour one of several columns that disagree."""
    best, *others = scored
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
    """Tell whether two headers are a mast's levels, such as co2_3m and co2_10m, and no repeat."""
    stems = {re.sub(r"(?<![A-Za-z])[\d.]+", "", header) for header in (first, second)}
    if without_level(first) == without_level(second):
        return True
    return len(stems) == 1 and "#" not in first + second


def _agree(name: str, first: Array, second: Array) -> bool:
    difference = (first - second)[np.isfinite(first - second)]
    if len(difference) < 3:
        difference = np.array([np.nanmedian(first) - np.nanmedian(second)])
    size = abs(float(np.nanmedian(first)))
    if name in POSITION:
        return bool(np.median(np.abs(difference)) < _SAME_PLACE_DEG)
    if name == "wind_from":
        return bool(
            abs(np.angle(np.exp(1j * np.radians(difference)).mean(), deg=True))
            < _SAME_DIRECTION_DEG
        )
    if name == "wind_speed":
        return bool(abs(difference.mean()) < _SAME_SPEED_SHARE * size + _SAME_SPEED_M_S)
    same_shape = difference.std() <= _SAME_SHAPE_SHARE * np.nanstd(first) + _NOISE_SHARE * size
    return bool(abs(np.median(difference)) <= _SAME_LEVEL_SHARE * size and same_shape)


def choice_note(label: str, key: str, taken: str | None, passed_over: Mapping[str, str]) -> Finding:
    """Say which column was taken for a quantity, and which were not."""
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
