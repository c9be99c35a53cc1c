"""What the views of a timeline take from the site's inventory."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

from geoflux.analyses.inventory import (
    campaign_accounts,
    gwp_label,
    inventory_label,
    inventory_of,
    shown_verdict,
    warming_potential,
)
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.core.errors import InputError


@dataclass(frozen=True)
class SiteContext:
    """A site's kind, its warming potential for a gas, and its inventory's figure and verdict."""

    is_landfill: bool
    is_simulated: bool
    warming_potential: float | None
    metric: str
    inventory_name: str = ""
    inventory_kg_h: float | None = None
    inventory_verdict: str | None = None

    @classmethod
    def of(cls, campaign: Campaign, gas: str) -> Self:
        """Read what needs no results."""
        inventory = inventory_of(campaign.config)
        is_fossil = float(inventory.fossil_methane == "always")
        return cls(
            inventory.landfill is not None and gas == "ch4",
            campaign.config.site.simulated,
            warming_potential(gas, inventory.gwp, is_fossil),
            gwp_label(inventory.gwp),
        )

    @classmethod
    def compared(cls, results: Results, gas: str) -> Self:
        """Add the comparison with the inventory, if there is one. Its own page names any fault."""
        context = cls.of(results.campaign, gas)
        with suppress(InputError):
            for account in campaign_accounts(results):
                if account.gas == gas and account.editions:
                    edition, comparison = account.editions[-1]
                    return replace(
                        context,
                        warming_potential=account.warming_potential,
                        inventory_name=inventory_label(comparison, edition),
                        inventory_kg_h=comparison.inventory_kg_h,
                        inventory_verdict=shown_verdict(comparison.judgement),
                    )
        return context
