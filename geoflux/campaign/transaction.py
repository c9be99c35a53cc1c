"""One edit of a campaign: it happens whole or not at all, and it can be undone.

No data file is ever overwritten, so replacing campaign.toml is the one step that changes a campaign.
New files wait in the bin until just before that step, and dropped files go there just after it.
"""

import datetime as dt
import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from geoflux.campaign import history
from geoflux.campaign.bin import in_bin, put_in_bin, take_from_bin
from geoflux.campaign.document import rewritten
from geoflux.campaign.folder import CONFIG_NAME, Campaign, config_text, open_campaign, parse_config
from geoflux.campaign.locks import locked
from geoflux.campaign.schema import CampaignFile
from geoflux.campaign.store import forget_results_drawing_on, result_path
from geoflux.core.errors import InputError
from geoflux.io.atomic import write_file
from geoflux.io.unpack import Upload

DRAWN_FEATURES = r"data/features-[0-9a-f]{8}\.geojson"


@dataclass
class Edit:
    """An edit under way. Set ``config`` to what the campaign should become, and ``label`` to what was done."""

    campaign: Campaign  # as it is on disk, now that no one else can write
    config: CampaignFile  # with the analyses that are left out
    label: str = "Changed the campaign"
    deleted: str = ""
    undoes: int | None = None
    text: str | None = None  # campaign.toml to the letter, in place of ``config``
    kept: list[str] = field(default_factory=list)

    def keep(self, upload: Upload) -> str:
        """Set a file aside for the campaign, and return the path that it will have once the edit is made."""
        relative = free_path(self.campaign, upload)
        if not self.campaign.path(relative).exists():
            write_file(self.campaign.path(in_bin(relative)), upload.content)
        self.kept.append(relative)
        return relative


_UNDER_WAY: ContextVar[Edit | None] = ContextVar("edit", default=None)


def safe_name(name: str) -> str:
    """Return a name that every system can give to a file."""
    name = re.sub(r'[<>:"|?*\x00-\x1f]', "_", PureWindowsPath(name).name).lstrip(". ") or "file"
    return Path(name).stem[:100] + Path(name).suffix[:12]


def free_path(campaign: Campaign, upload: Upload) -> str:
    """Find a path in data/ that no file with other content has, in the campaign or in its bin."""
    name = Path(safe_name(upload.name))
    stem, suffix = name.stem, name.suffix

    def is_free(relative: str) -> bool:
        paths = (campaign.path(relative), campaign.path(in_bin(relative)))
        return all(p.is_file() and p.read_bytes() == upload.content for p in paths if p.exists())

    numbered = (f"data/{stem}-{number}{suffix}" for number in itertools.count(2))
    return next(filter(is_free, itertools.chain([f"data/{stem}{suffix}"], numbered)))


@contextmanager
def editing(campaign: Campaign) -> Iterator[Edit]:
    """Make one edit. Those that are begun inside it join it, and are one step of Undo with it."""
    if (outer := _UNDER_WAY.get()) and outer.campaign.folder == campaign.folder:
        yield outer
        return
    with locked(campaign.folder):
        settle(campaign)
        before = config_text(campaign.folder)
        edit = Edit(open_campaign(campaign.folder), parse_config(before))
        with _UNDER_WAY.set(edit):
            yield edit
        after = edit.text or rewritten(before, edit.config)
        if after == before and edit.undoes is None:
            take_from_bin(campaign, edit.kept)
            return
        dropped = sorted(_dropped(before, after))
        change = history.Change(
            number=history.next_number(campaign),
            time=dt.datetime.now(dt.UTC),
            label=edit.label,
            before=before,
            after=after,
            deleted=edit.deleted,
            binned={p: campaign.file_hash(p) for p in dropped if _is_file(campaign, p)},
            undoes=edit.undoes,
        )
        history.begin(campaign, change)
        try:
            take_from_bin(campaign, [*edit.kept, *_added(before, after)])
            write_file(campaign.folder / CONFIG_NAME, after)
        finally:
            settle(campaign)


def settle(campaign: Campaign) -> None:
    """Finish the last edit, or take it back if it never reached campaign.toml. Hold the lock."""
    change = history.pending(campaign)
    if change is None:
        return
    named = set(parse_config(config_text(campaign.folder)).files)
    if history.happened(campaign, change):
        put_in_bin(campaign, change.binned.keys() - named)
        _forget_results(campaign, change)
        history.confirm(campaign, change)
    else:
        put_in_bin(campaign, _dropped(change.after, change.before) - named)
        history.abandon(campaign)


def _added(before: str, after: str) -> set[str]:
    return set(parse_config(after).files) - set(parse_config(before).files)


def _dropped(before: str, after: str) -> set[str]:
    """Return the files that an edit leaves without a use. A site's own files stay where they are."""
    old = parse_config(before)
    paths = {path for entry in old.analyses for path in entry.inputs(old)}
    paths -= set(old.site.files())
    if old.site.features and re.fullmatch(DRAWN_FEATURES, old.site.features):
        paths.add(old.site.features)
    return paths - set(parse_config(after).files)


def _is_file(campaign: Campaign, relative: str) -> bool:
    try:
        return campaign.path(relative).is_file()
    except InputError:
        return False


def _forget_results(campaign: Campaign, change: history.Change) -> None:
    """Delete the stored results of deleted analyses, which an export should not carry."""
    remaining = {entry.id for entry in parse_config(change.after).analyses}
    deleted = [one for one in parse_config(change.before).analyses if one.id not in remaining]
    for entry in deleted:
        with suppress(InputError):
            result_path(campaign, entry).unlink(missing_ok=True)
    if deleted:
        forget_results_drawing_on(campaign, {entry.id for entry in deleted})
