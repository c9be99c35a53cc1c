"""What campaign.toml may hold: the site, and the tables and entries that analyses add."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from types import GenericAlias
from typing import ClassVar, Literal, Self

from pydantic import ConfigDict, create_model

from geoflux.analyses import ANALYSES, Analysis
from geoflux.campaign.names import Id, Imagery, LocalPath
from geoflux.core.errors import InputError
from geoflux.core.settings import Options, setting
from geoflux.core.summary import JsonObject, Summary
from geoflux.io.geodata.legends import BUILT_IN
from geoflux.io.tables.options import ReadOptions

Doubt = Literal["far", "twin"]
FORMAT = 1
LANDCOVER_KEYS = ("landcover", "legend", "class_field")
SITE_FILE_KEYS = ("features", "landcover", "legend", "terrain")


class DataFile(ReadOptions):
    path: LocalPath = setting(..., "File", "", "Inside the campaign's folder.")

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**{name: getattr(self, name) for name in ReadOptions.model_fields})


class Entry(Options):
    """One item in a list such as [[flights]]. Each kind `Runs`, and its summary is stored."""

    id: Id = setting(..., "Id", "", "Unique in the campaign.")
    name: str = setting("", "Name", "", "What pages show.", blank="The id")
    left_out: str | None = setting(
        None,
        "Left out because",
        "",
        "With a reason here, it counts in no mean, map, page or report. The report lists the reason.",
        flag=None,
        on_page=False,
        min_length=1,
    )
    accepted: tuple[Doubt, ...] = setting(
        (),
        "Accepted warnings",
        "",
        "Those that are no longer shown: far, from the site, or twin, of another measurement.",
        blank="None",
        flag=None,
        on_page=False,
    )

    noun: ClassVar[str]  # what one is called, and its key in the address bar
    summary_class: ClassVar[type[Summary]]
    site_keys: ClassVar[tuple[str, ...]] = ()  # those of [site] that its result depends on
    file_keys: ClassVar[tuple[str, ...]] = ("path",)  # its keys, at any depth, that name files
    follows_visitor: ClassVar[bool] = False  # whether a choice among these holds on every page
    # The keys that it has in common with an entry of another kind which reads the same files.
    shared_keys: ClassVar[tuple[str, ...]] = ()

    @property
    def title(self) -> str:
        return self.name or self.id

    def inputs(self, config: CampaignFile) -> Iterator[str]:
        """Yield the files that its result depends on."""
        files: tuple[DataFile, ...] = getattr(self, "files", ())
        yield from (file.path for file in files)
        yield from config.site.files(self.site_keys)

    def shown_files(self) -> Iterator[str]:
        """Yield the files that only its pictures use."""
        yield from ()

    def relies_on(self) -> Sequence[str]:
        """Return the ids of the entries without which it is left out too."""
        return ()

    def context(self, config: CampaignFile) -> Sequence[Options]:
        """Return the campaign's other tables and entries that its result depends on."""
        return ()


@dataclass(frozen=True)
class TomlTable:
    """A key at the top of campaign.toml: a list if ``kind`` is an `Entry`, or else one table.

    ``check`` raises `InputError` where the table does not fit the rest of the campaign.
    """

    key: str
    kind: type[Options]
    default: Options | None = None
    check: Callable[[CampaignFile], None] | None = None

    @property
    def is_list(self) -> bool:
        return issubclass(self.kind, Entry)


@dataclass(frozen=True, kw_only=True)
class ImpliedTable(TomlTable):
    """A list that nobody writes: its entries follow from the results of those that are written.

    ``entries`` makes them from the campaign and those summaries, by id.
    """

    entries: Callable[..., Sequence[Entry]]


def implied_tables_of(analysis: Analysis) -> tuple[ImpliedTable, ...]:
    return tuple(getattr(analysis.part("entry"), "IMPLIED", ()))


def tables_of(analysis: Analysis) -> tuple[TomlTable, ...]:
    module = analysis.part("entry")
    return tuple(module.TABLES) if module else ()


def all_tables() -> tuple[TomlTable, ...]:
    return tuple(table for analysis in ANALYSES for table in tables_of(analysis))


def home_of(kind: type[Options]) -> tuple[Analysis, TomlTable]:
    """Return the analysis and the table that a class of entries or settings belongs to."""
    return next(
        (one, table)
        for tables in (tables_of, implied_tables_of)
        for one in ANALYSES
        for table in tables(one)
        if table.kind is kind
    )


def key_of(entry: Entry) -> str:
    return home_of(type(entry))[1].key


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

    def entries[AnyEntry: Entry](self, kind: type[AnyEntry]) -> tuple[AnyEntry, ...]:
        return tuple(getattr(self, home_of(kind)[1].key))

    def table[AnyTable: Options](self, kind: type[AnyTable]) -> AnyTable | None:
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
