"""The background preparation of the first sets of flights, which each take a second or two."""

from geoflux.analyses.forest.gathering import flight_set_of, forest_of
from geoflux.campaign.results import Results

_MOST_SETS = 12  # a judgement: three times of day in each season


def prepare(results: Results) -> None:
    forest = forest_of(results)
    for profile in forest.exchange.profiles["id"][:_MOST_SETS]:
        flight_set_of(results, forest, profile)
