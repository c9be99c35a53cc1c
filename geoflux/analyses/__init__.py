"""The registry: the one list that commands, campaigns, reports, the tour and the navigation read.

It imports no analysis until a part of it is asked for. docs/development.md describes the parts.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType

# The navigation's groups, in order.
HOW_MUCH, WHERE, INVENTORY, NEXT = GROUPS = (
    "How much?",
    "Where, and how long?",
    "Does the inventory hold?",
    "What next?",
)


@dataclass(frozen=True)
class Page:
    """An analysis's page, which is offered where a campaign has one of the tables in ``needs``."""

    route: str
    title: str
    icon: str
    group: str = ""
    needs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Analysis:
    """A line of the registry. ``commands`` has the help of each, so that listing them imports nothing."""

    package: str
    commands: Mapping[str, str] = field(default_factory=dict)
    page: Page | None = None

    def part(self, name: str) -> ModuleType | None:
        """Import one of its modules, such as ``entry``, or return None if it has no such part."""
        module = f"{self.package}.{name}"
        try:
            return import_module(module)
        except ModuleNotFoundError as error:
            if f"{module}.".startswith(f"{error.name}.") and error.name != self.package:
                return None
            raise


_TOWERS = Page("footprints", "Footprints", "radar", WHERE, ("towers", "budgets"))
ANALYSES = [
    Analysis(
        "geoflux.analyses.emission_map",
        {"map": "Where on the site the gas comes from, and how much from each part."},
        Page("map", "Emission map", "map", HOW_MUCH, ("flights", "surveys")),
    ),
    Analysis(
        "geoflux.analyses.massbalance",
        {
            "massbalance": "The emission rate from a box, spiral or curtain flight.",
            "plume": "Fit a Gaussian to each plume on the wall, and trace it to its source.",
        },
        Page("emissions", "Emissions", "factory", HOW_MUCH, ("flights",)),
    ),
    Analysis(
        "geoflux.analyses.monitoring",
        {"monitor": "When, where and how much a site emits, from fixed sensors."},
        Page("monitoring", "Monitoring", "sensors", HOW_MUCH, ("monitors",)),
    ),
    Analysis(
        "geoflux.analyses.timeline",
        {"timeline": "A site over time: its rounds, its leaks, and each year's total."},
        Page("timeline", "Over time", "timeline", HOW_MUCH, ("flights", "surveys", "monitors")),
    ),
    Analysis(
        "geoflux.analyses.footprints",
        {"footprint": "The ground that a tower sees, and what covers it."},
        _TOWERS,
    ),
    Analysis(
        "geoflux.analyses.annual",
        {"annual": "A tower's CO₂ and CH₄ budget by month and year, with its gaps filled."},
        _TOWERS,
    ),
    Analysis(
        "geoflux.analyses.eddy", {"eddy": "Eddy-covariance fluxes from raw 10 or 20 Hz files."}
    ),
    Analysis(
        "geoflux.analyses.forest",
        {
            "gradient": "The vertical flux from a drone's ascents.",
            "forest": "A forest's net exchange over a campaign, against its tower.",
        },
        Page("forest", "Forest exchange", "forest", HOW_MUCH, ("profiles", "boxes")),
    ),
    Analysis(
        "geoflux.analyses.night",
        {"night": "The flux that a calm night's profiles show, and the land that it came from."},
        Page("night", "Night budget", "bedtime", HOW_MUCH, ("nights",)),
    ),
    Analysis(
        "geoflux.analyses.residence",
        {
            "residence": "How long air stays in a canopy, from a CO₂ enrichment facility.",
            "residence-map": "Map the residence time over any forest. A parameterisation, not a measurement.",
        },
        Page("residence", "Residence time", "timer", WHERE, ("enrichments",)),
    ),
    Analysis(
        "geoflux.analyses.inventory",
        {
            "compare": "Set a measured rate against activity × factor.",
            "landfill": "A landfill's methane by the IPCC's first-order decay model.",
            "factors": "List the emission factors, with their sources.",
        },
        Page(
            "ipcc",
            "Measured vs IPCC",
            "balance",
            INVENTORY,
            ("flights", "surveys", "monitors", "nights", "maps", "towers", "budgets", "boxes"),
        ),
    ),
    Analysis(
        "geoflux.analyses.planning",
        {
            "plan": "Propose a box, curtain or low survey for a site, and export it for a drone.",
            "simulate": "Write a simulated flight through a wandering plume of known strength.",
        },
        Page("plan", "Plan a flight", "route", NEXT),
    ),
]


def in_page_order() -> list[Analysis]:
    """Return the analyses in the order of the navigation, the report and the tour."""
    order = {group: place for place, group in enumerate(GROUPS)}
    return sorted(
        ANALYSES, key=lambda one: order.get(one.page.group if one.page else "", len(order))
    )
