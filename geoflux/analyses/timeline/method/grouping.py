"""Measurements, grouped into rounds."""

import datetime as dt
from collections.abc import Iterable

from geoflux.analyses.timeline.result import RoundMember
from geoflux.analyses.timeline.settings import TimelineSettings

LONGEST_GAP = dt.timedelta(days=7)  # within one round


def group_into_rounds(
    members: Iterable[RoundMember], settings: TimelineSettings
) -> list[tuple[RoundMember, ...]]:
    """Start a round after each intervention, each split, and each long gap that is not joined.

    A measurement belongs to the side of a moment on which it starts.
    """
    breaks = [*settings.splits, *(one.moment for one in settings.interventions)]
    rounds: list[list[RoundMember]] = []
    for member in sorted(members, key=lambda one: (one.start, one.id)):
        if rounds:
            last, end = rounds[-1][-1].start, max(one.end for one in rounds[-1])
            is_joined = any(last < moment <= member.start for moment in settings.joins)
            is_split = any(last < moment <= member.start for moment in breaks)
            if not is_split and (is_joined or member.start - end <= LONGEST_GAP):
                rounds[-1].append(member)
                continue
        rounds.append([member])
    return [tuple(one) for one in rounds]
