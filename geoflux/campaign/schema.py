"""What campaign.toml may hold."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from types import GenericAlias
from typing import Literal, Self, TypeVar

from pydantic import ConfigDict, create_model

from geoflux.campaign.entries import Entry, TomlTable, all_tables, home_of
from geoflux.campaign.names import Imagery, LocalPath
from geoflux.core.errors import InputError
from geoflux.core.settings import Options, setting
from geoflux.core.summary import JsonObject
from geoflux.io.geodata.legends import BUILT_IN

FORMAT = 1
SITE_FILE_KEYS = ("features", "landcover", "legend", "terrain")
AnyEntry = TypeVar("AnyEntry", bound=Entry)
AnyTable = TypeVar("AnyTable", bound=Options)


class Site(Options):
    name: str = setting(..., "Name of the site", min_length=1)
    description: str = setting("", "Description")
    simulated: bool = setting(False, "Simulated", "", "It labels every figure as such.")
    latitude: float | None = setting(
        None, "Latitude", "", "Where the files give no place.", ge=-90, le=90
    )
    longitude: float | None = setting(None, "Longitude", ge=-180, le=180)
    features: LocalPath | None = setting(None, "Named features", "", "A file of named shapes.")
    imagery: Imagery | None = setting(
        None,
        "Imagery",
        "",
        "A provider's key, a GeoTIFF, a tile address or none; see docs/imagery.md.",
        blank="Esri World Imagery",
    )
    imagery_credit: str = setting("", "The imagery's credit")
    boundary: str | None = setting(None, "The site's boundary", "", "The name of a feature.")
    landcover: LocalPath | None = setting(
        None, "Land cover", "", "A classified raster, or polygons."
    )
    legend: LocalPath | None = setting(
        None, "Its legend", "", "worldcover, corine, nlcd, or a CSV of code and name."
    )
    class_field: str | None = setting(None, "Class attribute", "", "Of the land cover's polygons.")
    landcover_credit: str = setting("", "The land cover's credit")
    terrain: LocalPath | None = setting(
        None, "Terrain", "", "A raster of the ground's elevation, in any projection."
    )

    def files(self, keys: Sequence[str] = SITE_FILE_KEYS) -> Iterator[str]:
        """Yield the files that some of its keys name."""
        paths = (getattr(self, key) for key in keys if key in SITE_FILE_KEYS)
        return (path for path in paths if path is not None and path.lower() not in BUILT_IN)


class _Top(Options):
    format: Literal[1] = setting(..., "Format")
    site: Site = setting(..., "Site")


class CampaignFile(_Top):
    """The contents of campaign.toml: ``format``, ``site``, and each table in the registry."""

    model_config = ConfigDict(extra="allow")

    def entries(self, kind: type[AnyEntry]) -> tuple[AnyEntry, ...]:
        return tuple(getattr(self, home_of(kind)[1].key))

    def table(self, kind: type[AnyTable]) -> AnyTable | None:
        found: AnyTable | None = getattr(self, home_of(kind)[1].key)
        return found

    def with_table(self, value: Options) -> Self:
        return self.model_copy(update={home_of(type(value))[1].key: value})

    def with_entries(self, entries: Sequence[Entry]) -> Self:
        """Return a copy with these as all of its analyses."""
        lists = {
            table.key: tuple(entry for entry in entries if type(entry) is table.kind)
            for table in all_tables()
            if table.is_list
        }
        return self.model_copy(update=lists)

    def with_site(self, **values: object) -> Self:
        return self.model_copy(update={"site": self.site.changed(**values)})

    def declared(self) -> Options:
        """Return the same values in a class that knows each table's type and default."""
        return schema(all_tables()).model_construct(**dict(self))

    @property
    def analyses(self) -> tuple[Entry, ...]:
        lists = (getattr(self, table.key) for table in all_tables() if table.is_list)
        return tuple(entry for entries in lists for entry in entries)

    @property
    def files(self) -> list[str]:
        """Every file that it names."""
        paths = [
            path for entry in self.analyses for path in (*entry.inputs(self), *entry.shown_files())
        ]
        return list(dict.fromkeys([*paths, *self.site.files()]))


@cache
def schema(tables: tuple[TomlTable, ...]) -> type[Options]:
    """Build the class that checks a campaign.toml with these tables."""
    fields: dict[str, tuple[object, object]] = {
        table.key: (GenericAlias(tuple, (table.kind, ...)), ())
        if table.is_list
        else (table.kind | None, table.default)
        for table in tables
    }
    return create_model("campaign.toml", __base__=_Top, **fields)  # type: ignore[call-overload, no-any-return]


def checked_config(values: JsonObject) -> CampaignFile:
    tables = all_tables()
    config = CampaignFile.model_construct(**dict(schema(tables).checked(**values)))
    ids = Counter(entry.id.casefold() for entry in config.analyses)
    for repeated in (id_ for id_, count in ids.items() if count > 1):
        raise InputError(f"the id '{repeated}' is used twice; give each analysis its own.")
    for table in tables:
        if table.check:
            table.check(config)
    return config
