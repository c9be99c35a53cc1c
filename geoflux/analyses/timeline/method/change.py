"""Whether a site changed between two rounds."""

from math import hypot, sqrt

from geoflux.analyses.timeline.method.variation import variance_share
from geoflux.analyses.timeline.result import Round
from geoflux.analyses.timeline.summary import RoundChange
from geoflux.core.repeats import Z_95, Repeat, total_of


def judge_change(before: Round, after: Round, variation: float) -> RoundChange | None:
    """Judge the difference against its error, in which the errors that both rounds share cancel.

    It is within the site's own variation if |Δ| ≤ √(U² + (1.96 σ Q)² (s₁ + s₂)). U is the reach of
    its range towards zero, σ the daily ``variation``, Q the mean of the two rates, and s the share
    of the daily variance that each round keeps.
    """
    old, new = before.usable_rate, after.usable_rate
    if old is None or new is None:
        return None
    if (before.basis == "sensors") != (after.basis == "sensors"):
        # Fixed sensors and a drone share no error.
        old, new = (Repeat(one.value, one.interval_95) for one in (old, new))
    difference = total_of([new, old.negated()])
    low, high = difference.interval_95
    reach = abs(difference.value - (low if difference.value > 0 else high))
    level = (abs(old.value) + abs(new.value)) / 2
    own = Z_95 * variation * level * sqrt(variance_share(before.days) + variance_share(after.days))
    return RoundChange(
        since=before.end.date(),
        before_kg_h=old.value,
        difference_kg_h=difference.value,
        interval_95_kg_h=(low, high),
        verdict="lower" if high < 0 else "higher" if low > 0 else "no clear change",
        within_variation=abs(difference.value) <= hypot(reach, own),
    )
