"""Undo any recorded change, and keep what was done since. An undo is a change like any other."""

from dataclasses import replace

from geoflux.campaign import history
from geoflux.campaign.bin import BIN_FOLDER, remove_for_good, wherever
from geoflux.campaign.drawing import merged_features, write_features
from geoflux.campaign.folder import Campaign, config_text, parse_config
from geoflux.campaign.history import Change
from geoflux.campaign.locks import locked
from geoflux.campaign.merging import ConflictError, merged
from geoflux.campaign.schema import CampaignFile, checked_config
from geoflux.campaign.transaction import Edit, editing, settle
from geoflux.core.errors import InputError
from geoflux.io.geodata.site_features import SiteFeature


def undo(campaign: Campaign, change: Change) -> None:
    with editing(campaign) as edit:
        changes = history.changes(campaign)
        if change.number in history.undone(changes):
            raise InputError(f"“{change.label}” is undone already.")
        if not is_restorable(campaign, change):
            raise InputError(f"“{change.label}” cannot be undone: its files have left the bin.")
        edit.undoes, edit.label = change.number, _label(change, changes)
        if config_text(campaign.folder) == change.after:
            edit.text = change.before
            return
        try:
            _merge_back(edit, parse_config(change.after), parse_config(change.before))
        except ConflictError as error:
            raise InputError(
                f"“{change.label}” cannot be undone, because {error.conflicts[0].where} has "
                "changed since. Undo the later change first."
            ) from None


def in_the_bin(campaign: Campaign) -> list[Change]:
    """List the deletions that stand and can be undone, the latest first."""
    changes = history.changes(campaign)
    gone = history.undone(changes)
    return [
        change
        for change in reversed(changes)
        if change.deleted and change.number not in gone and is_restorable(campaign, change)
    ]


def is_restorable(campaign: Campaign, change: Change) -> bool:
    """Tell whether the files that a change dropped are still there, and still the same."""
    try:
        return all(
            campaign.file_hash(wherever(campaign, path)) == digest
            for path, digest in change.binned.items()
        )
    except InputError:
        return False


def empty_bin(campaign: Campaign) -> None:
    """Empty the bin for good. The history goes first, since it holds what was deleted."""
    with locked(campaign.folder):
        settle(campaign)
        remove_for_good(campaign.path(history.HISTORY_FOLDER))
        remove_for_good(campaign.path(BIN_FOLDER))


def _label(change: Change, changes: list[Change]) -> str:
    by_number, steps = {one.number: one for one in changes}, 0
    while change.undoes is not None and change.undoes in by_number:
        change, steps = by_number[change.undoes], steps + 1
    return f"{'Redid' if steps % 2 else 'Undid'}: {change.label}"


def _merge_back(edit: Edit, after: CampaignFile, before: CampaignFile) -> None:
    now = edit.config
    drawn = [(config.site.features, config.site.boundary) for config in (after, before, now)]
    if drawn[0] in drawn[1:]:
        edit.config = _merged(after, before, now)
        return
    # The features were edited both then and since, so they are merged one by one.
    features = merged_features(*(_features(edit.campaign, one) for one in (after, before, now)))
    before = before.with_site(features=after.site.features, boundary=after.site.boundary)
    edit.config = _merged(after, before, now)
    write_features(edit, features)


def _merged(base: CampaignFile, mine: CampaignFile, theirs: CampaignFile) -> CampaignFile:
    return checked_config(dict(merged(base.declared(), mine.declared(), theirs.declared())))


def _features(campaign: Campaign, config: CampaignFile) -> tuple[SiteFeature, ...]:
    if config.site.features is None:
        return ()
    config = config.with_site(features=wherever(campaign, config.site.features))
    return replace(campaign, config=config).site_features()
