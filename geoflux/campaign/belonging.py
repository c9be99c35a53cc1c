"""Whether a measurement belongs in a campaign: it may be from another site, or there already."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from geoflux.campaign.editing import files_of
from geoflux.campaign.folder import Campaign
from geoflux.campaign.schema import Doubt, Entry
from geoflux.core.errors import InputError
from geoflux.core.summary import Place, Summary, known_place
from geoflux.io.tables.positions import FAR_KM, distance_km
from geoflux.viz import words

_SAME_PLACE_KM = 1.0  # a judgement: two copies of one flight agree far more closely
_MOST_COMPARED = 50  # the search for the most central place takes quadratic time


@dataclass(frozen=True)
class Occasion:
    """Where and when an entry was measured, as far as is known."""

    entry: Entry
    place: Place | None = None
    times: Sequence[dt.datetime] = ()

    @classmethod
    def of(cls, entry: Entry, summary: Summary) -> Self:
        return cls(entry, summary.place(), summary.times())


def site_places(campaign: Campaign, occasions: Sequence[Occasion]) -> list[Place]:
    """Return the site's stated place and its features', or else its most central measurement's."""
    site = campaign.config.site
    places = [known_place(site.latitude, site.longitude)]
    with suppress(InputError):
        places += [(shape.centroid.y, shape.centroid.x) for shape in campaign.features().values()]
    return [place for place in places if place] or central_place(occasions)


def central_place(occasions: Sequence[Occasion]) -> list[Place]:
    """Return the place of the measurement that has most others near it, if any has a place."""
    measured = [one.place for one in occasions if one.place][:_MOST_COMPARED]
    neighbours = [sum(distance_km(one, other) < FAR_KM for other in measured) for one in measured]
    return [measured[neighbours.index(max(neighbours))]] if measured else []


def doubts(new: Occasion, site: Sequence[Place], others: Sequence[Occasion]) -> dict[Doubt, str]:
    """Say what speaks against counting a measurement beside the others, unless it was accepted."""
    found: dict[Doubt, str] = {}
    if new.place and site and (km := min(distance_km(new.place, one) for one in site)) > FAR_KM:
        found["far"] = f"This {new.entry.noun} is {words.number(km, 2)} km from the site."
    twin = next((other for other in others if _is_same(new, other)), None)
    # An entry with no files of its own is worked out from others, and may well repeat their times.
    if twin and files_of(new.entry):
        found["twin"] = (
            f"This {new.entry.noun} has the same time and place as '{twin.entry.title}'."
        )
    return {doubt: why for doubt, why in found.items() if doubt not in new.entry.accepted}


def objections(new: Occasion, site: Sequence[Place], others: Sequence[Occasion]) -> list[str]:
    return list(doubts(new, site, others).values())


def _is_same(first: Occasion, second: Occasion) -> bool:
    """Tell whether two entries are of one kind, in one place, and share half of the shorter's time."""
    if type(first.entry) is not type(second.entry) or not (first.times and second.times):
        return False
    starts, ends = zip(*((min(one.times), max(one.times)) for one in (first, second)), strict=True)
    shortest = min(end - start for start, end in zip(starts, ends, strict=True))
    if min(ends) - max(starts) < shortest / 2:
        return False
    if first.place is None or second.place is None:
        return True
    return distance_km(first.place, second.place) < _SAME_PLACE_KM
