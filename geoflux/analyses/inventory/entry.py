"""A campaign's inventory."""

from geoflux.analyses.inventory.settings import Inventory
from geoflux.campaign.schema import CampaignFile, TomlTable

TABLES = [TomlTable("inventory", Inventory, default=Inventory())]


def inventory_of(config: CampaignFile) -> Inventory:
    return config.table(Inventory) or Inventory()
