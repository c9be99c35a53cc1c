"""The mean of repeated measurements of one source, and the sum of several sources."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy.special import stdtrit

from geoflux.core.arrays import Array, in_quadrature

# Repeating a flight with the same instruments does not average these away.
SYSTEMATIC_TERMS = (
    "analyser",
    "wind",
    "wind_calibration",
    "wind_profile",
    "fill",
    "deconvolution",
    "inlet_lag",
)
Z_95 = 1.96
# The most that keeps two repeats at 90 % coverage however much the source varies.
_OWN_ALLOWANCE = 0.4


@dataclass(frozen=True)
class Repeat:
    """One measurement, in any unit. ``systematic`` is the standard uncertainty that repeats share.

    Where what they share is one-sided, ``shared_95`` says how far it reaches below and above.
    """

    value: float
    interval_95: tuple[float, float]
    systematic: float = 0.0
    shared_95: tuple[float, float] | None = field(default=None, kw_only=True)

    @classmethod
    def of(
        cls,
        value: float,
        interval_95: Sequence[float],
        terms: Mapping[str, float],
        shared: Collection[str] = SYSTEMATIC_TERMS,
    ) -> Self:
        """Build one from its terms of uncertainty, of which those named in ``shared`` are systematic."""
        systematic = in_quadrature(*(terms.get(name, 0.0) for name in shared))
        return cls(value, (interval_95[0], interval_95[1]), systematic)

    def negated(self) -> Repeat:
        low, high = self.interval_95
        shared = self.shared_95 and (self.shared_95[1], self.shared_95[0])
        return Repeat(-self.value, (-high, -low), self.systematic, shared_95=shared)


@dataclass(frozen=True)
class Mean(Repeat):
    """A mean of repeats. ``disagree`` is set if they differ by more than their own ranges allow."""

    count: int = 1
    disagree: bool = False


def mean_of_repeats(repeats: Sequence[Repeat]) -> Mean:
    """Return the plain mean, since weighting by precision would favour flights that missed the plume.

    Each side of its 95 % range is √(max(own, scatter)² + shared²). ``own`` is the repeats' random
    errors in quadrature over n, and ``shared`` the mean of their systematic errors. A source may
    also vary, which only the repeats' standard deviation s can show: scatter = t (s − 0.4 σ)/√n,
    with σ one repeat's random error and Student's t for n − 1 degrees of freedom.
    """
    values = np.array([repeat.value for repeat in repeats])
    count, mean = len(values), float(values.mean())
    systematic = float(np.mean([repeat.systematic for repeat in repeats]))
    if count == 1:
        return Mean(mean, repeats[0].interval_95, systematic, shared_95=repeats[0].shared_95)
    random, shared = _sides(repeats)
    own = np.linalg.norm(random, axis=0) / count
    sigma, spread = own.mean() * np.sqrt(count) / Z_95, values.std(ddof=1)
    scatter = stdtrit(count - 1, 0.975) * (spread - _OWN_ALLOWANCE * sigma) / np.sqrt(count)
    below, above = np.hypot(np.maximum(own, scatter), shared.mean(axis=0)).tolist()
    low, high = mean - below, mean + above
    # Student's t knows nothing of signs: what every repeat shows to be a source is no sink.
    if all(repeat.interval_95[0] > 0 for repeat in repeats):
        low = max(low, 0.0)
    if all(repeat.interval_95[1] < 0 for repeat in repeats):
        high = min(high, 0.0)
    disagree = bool(spread > Z_95 * sigma)
    return Mean(
        mean, (low, high), systematic, count, disagree, shared_95=_pair(shared.mean(axis=0))
    )


def total_of(parts: Sequence[Repeat]) -> Repeat:
    """Sum different things that were measured with the same instruments.

    Random errors add in quadrature. Systematic ones follow each part's sign, so they add up in a
    sum and largely cancel in a difference. What is one-sided beyond them never cancels.
    """
    if len(parts) == 1:
        return parts[0]
    values = np.array([part.value for part in parts])
    random, shared = _sides(parts)
    even = np.minimum(shared, [[Z_95 * part.systematic] for part in parts])
    common = np.abs(np.sign(values) @ even)
    together = np.hypot(common, np.sqrt(shared**2 - even**2).sum(axis=0))
    below, above = np.hypot(np.linalg.norm(random, axis=0), together).tolist()
    total = float(values.sum())
    systematic = float(common.max()) / Z_95
    return Repeat(total, (total - below, total + above), systematic, shared_95=_pair(together))


def exceeds(larger: Repeat, smaller: Repeat) -> bool:
    """Tell whether one measurement exceeds another by more than their random errors."""
    random = _sides([larger, smaller.negated()])[0]
    return bool(larger.value - smaller.value > np.linalg.norm(random[:, 0]))


def _pair(sides: Array) -> tuple[float, float]:
    return float(sides[0]), float(sides[1])


def _sides(repeats: Sequence[Repeat]) -> tuple[Array, Array]:
    """Split how far each range reaches below and above its value into a random and a shared part."""
    sides = np.abs([np.subtract(repeat.interval_95, repeat.value) for repeat in repeats])
    shared = np.minimum(sides, [one.shared_95 or (Z_95 * one.systematic,) * 2 for one in repeats])
    return np.sqrt(sides**2 - shared**2), shared
