"""A forest campaign's flights together, against its tower and its factor."""

from contextlib import suppress
from dataclasses import dataclass

from geoflux.analyses.footprints import TowerEntry, TowerFootprint, tower_table
from geoflux.analyses.forest.entry import HECTARE, BoxEntry, ProfileEntry, forest_settings
from geoflux.analyses.forest.method.budget import MG_PER_UMOL, BoxFlux
from geoflux.analyses.forest.method.exchange import ForestExchange
from geoflux.analyses.forest.method.pairing import forest_exchange
from geoflux.analyses.forest.result import GradientFlux
from geoflux.analyses.forest.summary import BoxSummary, ForestSummary, GradientSummary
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
from geoflux.core.summary import Summarised, known_place


def _exchange(results: Results) -> ForestExchange:
    """The campaign's first tower is the one compared with."""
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
    """For one hectare: the flights' mean and the tower's, against the chosen factor."""
    if exchange.settings.factor is None:
        return {}
    factor = find_factor(exchange.settings.factor, library(inventory_of(campaign.config).factors))
    per_mg = kg_h_per_flux("co2", Activity.parse(HECTARE)) / MG_PER_UMOL
    found = {}
    if len(exchange.boxes):
        mean, low, high = (per_mg * value for value in exchange.net())
        found["Drone"] = compare("co2", mean, [(factor, HECTARE)], interval_95_kg_h=(low, high))
    if exchange.tower_mean_mg_m2_s is not None:
        found["Tower"] = compare("co2", per_mg * exchange.tower_mean_mg_m2_s, [(factor, HECTARE)])
    return found


@dataclass(frozen=True, eq=False)
class Forest(Summarised):
    exchange: ForestExchange
    comparisons: dict[str, Comparison]

    @property
    def best_profile(self) -> str:
        """The one with the most boxes, and among those the largest flux."""
        profiles = self.exchange.profiles
        counts = profiles["id"].map(self.exchange.boxes["profile"].value_counts()).fillna(0)
        return str(
            max(zip(counts, profiles["flux_umol_m2_s"].abs(), profiles["id"], strict=True))[2]
        )

    def summarise(self) -> ForestSummary:
        against = {name.lower(): one.summarise() for name, one in self.comparisons.items()}
        return ForestSummary(**dict(self.exchange.summarise()), against_factor=against)


def forest_of(results: Results) -> Forest:
    exchange = _exchange(results)
    return Forest(exchange, _against_factor(results.campaign, exchange))


@dataclass(frozen=True)
class FlightSet:
    """A profile in full, with its boxes from small to large, and the tower's footprint at that time."""

    entry: ProfileEntry
    profile: GradientFlux
    boxes: dict[str, BoxFlux]
    tower: TowerFootprint | None


def flight_set_of(results: Results, forest: Forest, profile: str) -> FlightSet:
    campaign, config = results.campaign, results.campaign.config
    entry = next(one for one in config.entries(ProfileEntry) if one.id == profile)
    by_id = {box.id: box for box in config.entries(BoxEntry)}
    paired = forest.exchange.boxes.sort_values("size_m")
    boxes = {
        box: results.full(by_id[box]) for box in paired.loc[paired["profile"] == profile, "id"]
    }
    time, footprint = forest.exchange.profiles.set_index("id").loc[profile, "time"], None
    for tower in config.entries(TowerEntry)[:1]:
        table = tower_table(campaign, tower)
        start = time if table.stamps_the_end else time - table.period
        settings = tower.settings.changed(start=start, end=start + table.period)
        with suppress(InputError):  # the tower may have no valid record then
            footprint = results.full(tower.changed(settings=settings))
    return FlightSet(entry, results.full(entry), boxes, footprint)
