"""A forest campaign's flights together, against its tower and its factor."""

from contextlib import suppress
from dataclasses import replace

from geoflux.analyses.footprints import TowerEntry, tower_table
from geoflux.analyses.forest.entry import HECTARE, BoxEntry, ProfileEntry, forest_settings
from geoflux.analyses.forest.method.pairing import forest_exchange
from geoflux.analyses.forest.result import MG_PER_UMOL, FlightSet, Forest, ForestExchange
from geoflux.analyses.forest.summary import BoxSummary, GradientSummary
from geoflux.analyses.inventory import (
    Activity,
    Comparison,
    compare,
    find_factor,
    inventory_of,
    kg_h_per_flux,
    library,
)
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.core.errors import InputError
from geoflux.core.quality import Quality
from geoflux.core.summary import known_place


def _exchange(results: Results) -> ForestExchange:
    """Pair the campaign's boxes and profiles, and set them against its first tower."""
    config = results.campaign.config
    boxes = {entry.id: summary for entry, summary in results.of(BoxEntry, BoxSummary)}
    profiles = {entry.id: summary for entry, summary in results.of(ProfileEntry, GradientSummary)}
    towers = config.entries(TowerEntry)
    places = [
        known_place(config.site.latitude, config.site.longitude),
        *((tower.latitude, tower.longitude) for tower in towers),
        *(summary.place() for _, summary in results.summaries),
    ]
    if (place := next(filter(None, places), None)) is None:
        raise InputError(
            "the seasons depend on where the forest is. Give [site] its latitude and longitude."
        )
    tower = tower_table(results.campaign, towers[0]) if towers else None
    pairs = {box.id: box.profile for box in config.entries(BoxEntry) if box.profile}
    return forest_exchange(boxes, profiles, tower, forest_settings(config), place, pairs)


def _against_factor(campaign: Campaign, exchange: ForestExchange) -> dict[str, Comparison]:
    """Compare the flights' mean and the tower's with the chosen factor, for one hectare."""
    if exchange.settings.factor is None:
        return {}
    factor = find_factor(exchange.settings.factor, library(inventory_of(campaign.config).factors))
    per_mg = kg_h_per_flux("co2", Activity.parse(HECTARE)) / MG_PER_UMOL
    found = {}
    if len(exchange.boxes):
        mean, low, high = (per_mg * value for value in exchange.net())
        drone = compare("co2", mean, [(factor, HECTARE)], interval_95_kg_h=(low, high))
        found["Drone"] = replace(drone, measurement_quality=exchange.quality_of(exchange.usable))
    if exchange.tower_mean_mg_m2_s is not None:
        tower = compare("co2", per_mg * exchange.tower_mean_mg_m2_s, [(factor, HECTARE)])
        # The only cautions among the exchange's notes are those of the tower's files.
        found["Tower"] = replace(
            tower, measurement_quality=Quality(Quality(exchange.notes).reasons)
        )
    return found


def forest_of(results: Results) -> Forest:
    exchange = _exchange(results)
    return Forest(exchange, _against_factor(results.campaign, exchange))


def flight_set_of(results: Results, forest: Forest, profile: str) -> FlightSet:
    campaign, config = results.campaign, results.campaign.config
    entry = next(one for one in config.entries(ProfileEntry) if one.id == profile)
    by_id = {box.id: box for box in config.entries(BoxEntry)}
    paired = forest.exchange.boxes.sort_values("size_m")
    own = paired.loc[paired["profile"] == profile, "id"]
    boxes = {box: results.full(by_id[box]) for box in own}
    time, footprint = forest.exchange.profiles.set_index("id").loc[profile, "time"], None
    for tower in config.entries(TowerEntry)[:1]:
        table = tower_table(campaign, tower)
        start = time if table.stamps_the_end else time - table.period
        settings = tower.settings.changed(start=start, end=start + table.period)
        with suppress(InputError):  # The tower may have no valid record then.
            footprint = results.full(tower.changed(settings=settings))
    return FlightSet(entry.id, entry.title, results.full(entry), boxes, footprint)
