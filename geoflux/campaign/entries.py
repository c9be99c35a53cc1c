"""What an analysis adds to campaign.toml: its tables, and the entries in those that are lists."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Protocol, TypeVar

from geoflux.analyses import ANALYSES, Analysis
from geoflux.campaign.names import Id, LocalPath
from geoflux.core.settings import Options, setting
from geoflux.core.summary import Summarised, Summary
from geoflux.io.tables.options import ReadOptions

if TYPE_CHECKING:
    from geoflux.campaign.folder import Campaign
    from geoflux.campaign.schema import CampaignFile

LANDCOVER_KEYS = ("landcover", "legend", "class_field")
Full = TypeVar("Full", covariant=True)


class DataFile(ReadOptions):
    path: LocalPath = setting(..., "File", "", "Inside the campaign's folder.")

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**{name: getattr(self, name) for name in ReadOptions.model_fields})


class Entry(Options):
    """One item in a list such as [[flights]]. It is run, and its summary is stored."""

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

    noun: ClassVar[str]  # what one is called, and its key in the address bar
    summary_class: ClassVar[type[Summary]]
    site_keys: ClassVar[tuple[str, ...]] = ()  # those of [site] that its result depends on
    file_keys: ClassVar[tuple[str, ...]] = ("path",)  # its keys, at any depth, that name files
    follows_visitor: ClassVar[bool] = False  # whether a choice among these holds on every page

    @property
    def title(self) -> str:
        return self.name or self.id

    def run(self, campaign: "Campaign") -> Summarised:
        raise NotImplementedError

    def inputs(self, config: "CampaignFile") -> Iterator[str]:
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

    def context(self, config: "CampaignFile") -> Sequence[Options]:
        """Return the campaign's other tables and entries that its result depends on."""
        return ()


class Runs(Protocol[Full]):
    """An entry, by the type of its full result."""

    def run(self, campaign: "Campaign") -> Full: ...


@dataclass(frozen=True)
class TomlTable:
    """A key at the top of campaign.toml: a list if ``kind`` is an `Entry`, or else one table.

    ``check`` raises `InputError` where the table does not fit the rest of the campaign.
    """

    key: str
    kind: type[Options]
    default: Options | None = None
    check: "Callable[[CampaignFile], None] | None" = None

    @property
    def is_list(self) -> bool:
        return issubclass(self.kind, Entry)


def tables_of(analysis: Analysis) -> tuple[TomlTable, ...]:
    module = analysis.part("entry")
    return tuple(module.TABLES) if module else ()


def all_tables() -> tuple[TomlTable, ...]:
    return tuple(table for analysis in ANALYSES for table in tables_of(analysis))


def home_of(kind: type[Options]) -> tuple[Analysis, TomlTable]:
    """Return the analysis and the table that a class of entries or settings belongs to."""
    return next((one, table) for one in ANALYSES for table in tables_of(one) if table.kind is kind)


def key_of(entry: Entry) -> str:
    return home_of(type(entry))[1].key
