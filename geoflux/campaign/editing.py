"""Change a campaign's analyses and tables. Each function is one edit, which can be undone."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

from geoflux.campaign.folder import Campaign
from geoflux.campaign.locks import locked
from geoflux.campaign.merging import changed_keys, merged
from geoflux.campaign.names import free_name
from geoflux.campaign.schema import CampaignFile, DataFile, Entry, checked_config
from geoflux.campaign.transaction import Edit, editing, free_path
from geoflux.core.errors import InputError
from geoflux.core.settings import Options, settings_of
from geoflux.io.atomic import write_file
from geoflux.io.unpack import Upload
from geoflux.viz.words import listed

_MOST_NAMED = 3


def store_file(campaign: Campaign, upload: Upload) -> str:
    """Keep a file in data/, and give its path. No other file is ever overwritten."""
    with locked(campaign.folder):
        relative = free_path(campaign, upload)
        if not campaign.path(relative).exists():
            write_file(campaign.path(relative), upload.content)
    return relative


def add_with_files[AnyEntry: Entry](
    campaign: Campaign, entry: AnyEntry, files: Mapping[str, Upload], simulated: bool = False
) -> AnyEntry:
    """Append an entry, under another id if its own is taken.

    ``files`` are keyed by the paths that the entry gives them. If they are ``simulated``, the whole
    campaign is labelled so.
    """
    with editing(campaign) as edit:
        stored = {path: edit.keep(upload) for path, upload in files.items()}

        def moved(value: Any, key: str = "") -> Any:
            if isinstance(value, dict):
                return {name: moved(item, name) for name, item in value.items()}
            if isinstance(value, list):
                return [moved(item, key) for item in value]
            is_file = key in entry.file_keys and isinstance(value, str)
            return stored.get(value, value) if is_file else value

        own_id = free_name(entry.id, [other.id for other in edit.config.analyses])
        added = type(entry).checked(**moved(entry.model_dump(mode="json")) | {"id": own_id})
        edit.config = edit.config.with_entries([*edit.config.analyses, added])
        if simulated:
            edit.config = edit.config.with_site(simulated=True)
        edit.label = f"Added {_called(added)}"
    return added


def change_analysis[AnyEntry: Entry](
    campaign: Campaign, entry: AnyEntry, change: Callable[[AnyEntry], AnyEntry]
) -> None:
    """Apply a change to an entry as it is on disk now."""
    with editing(campaign) as edit:
        stored = _stored(edit, entry)
        changed = _put(edit, change(stored))
        edit.label = _entry_label(stored, changed)


def save_entry[AnyEntry: Entry](campaign: Campaign, base: AnyEntry, mine: AnyEntry) -> None:
    """Save what differs between the two. Another's change to the same value is a `ConflictError`."""
    change_analysis(campaign, base, lambda stored: merged(base, mine, stored))


def leave_out(campaign: Campaign, entry: Entry, reason: str) -> None:
    if not reason.strip():
        raise InputError("Give a reason for leaving it out. The report lists it.")
    save_entry(campaign, entry, entry.changed(left_out=reason.strip()))


def include(campaign: Campaign, entry: Entry) -> None:
    save_entry(campaign, entry, entry.changed(left_out=None))


def delete_entry(campaign: Campaign, entry: Entry) -> None:
    """Delete an entry, and put in the bin those of its files that no other analysis uses."""
    with editing(campaign) as edit:
        entry = _stored(edit, entry)
        others = [one for one in edit.config.analyses if one.id != entry.id]
        for other in (one for one in others if entry.id in one.relies_on()):
            raise InputError(f"'{other.title}' needs '{entry.title}'. Delete that first.")
        edit.config = edit.config.with_entries(others)
        edit.label, edit.deleted = f"Deleted {_called(entry)}", f"The {entry.noun} '{entry.title}'"


def files_of(entry: Entry) -> tuple[DataFile, ...]:
    return tuple(getattr(entry, "files", ()))


def sharing_files(entries: Sequence[Entry], entry: Entry) -> list[Entry]:
    """List the entries that are one measurement with this one, such as a tower's budget.

    They follow a change of its files, and of those ``shared_keys`` in which they agree with it.
    """
    paths = {file.path for file in files_of(entry)}
    return [
        other
        for other in entries
        if entry.shared_keys and other.shared_keys and type(other) is not type(entry)
        if {file.path for file in files_of(other)} == paths
    ]


def set_file(campaign: Campaign, entry: Entry, key: str, upload: Upload | None) -> None:
    """Give, replace or remove the single file that one of an entry's keys names."""
    with editing(campaign) as edit:
        path = upload and edit.keep(upload)
        change_analysis(campaign, entry, lambda stored: stored.changed(**{key: path}))


def change_kind(campaign: Campaign, entry: Entry, kind: type[Entry]) -> None:
    """Make an entry one of another kind, as when a survey was saved as a flight."""
    with editing(campaign) as edit:
        stored = _stored(edit, entry)
        edit.config = as_kind(edit.config, stored, kind)
        edit.label = f"Made {_called(stored)} a {kind.noun}"


def as_kind(config: CampaignFile, entry: Entry, kind: type[Entry]) -> CampaignFile:
    """Return the campaign with an entry as another kind, which keeps the settings that both have."""
    values = _known_to(kind, entry.model_dump(exclude_defaults=True))
    entries = [kind.checked(**values) if one.id == entry.id else one for one in config.analyses]
    return checked_config(dict(config.with_entries(entries)))


def _known_to(kind: type[Options], values: Mapping[str, Any]) -> dict[str, Any]:
    known = settings_of(kind)
    return {
        key: _known_to(inner, value)
        if (inner := known[key].inner) and isinstance(value, dict)
        else value
        for key, value in values.items()
        if key in known
    }


def remove_file(campaign: Campaign, entry: Entry, file: DataFile) -> None:
    with editing(campaign) as edit:
        entry = _stored(edit, entry)
        files = list(files_of(entry))
        del files[_place(files, file)]
        try:
            _put(edit, entry.changed(files=files))
        except InputError:
            raise InputError(
                f"'{entry.title}' cannot do without {_name(file)}. "
                f"Replace the file, or delete the whole {entry.noun}."
            ) from None
        edit.label = f"Removed {_name(file)} from {_called(entry)}"
        edit.deleted = f"{_name(file)}, of '{entry.title}'"


def replace_file(campaign: Campaign, entry: Entry, file: DataFile, upload: Upload) -> None:
    """Replace a file by one that takes over its role and reading options."""
    with editing(campaign) as edit:
        entry = _stored(edit, entry)
        files = list(files_of(entry))
        place = _place(files, file)
        files[place] = files[place].changed(path=edit.keep(upload))
        _put(edit, entry.changed(files=files))
        edit.label = f"Replaced {_name(file)} by {_name(files[place])} in {_called(entry)}"
        edit.deleted = f"{_name(file)}, replaced in '{entry.title}'"


def add_file(campaign: Campaign, entry: Entry, file: DataFile, upload: Upload) -> None:
    """Add an upload to an entry. ``file`` says how to read it, and its path is ignored."""
    with editing(campaign) as edit:
        entry, file = _stored(edit, entry), file.changed(path=edit.keep(upload))
        if file.path in (one.path for one in files_of(entry)):
            raise InputError(f"'{entry.title}' has {_name(file)} already.")
        _put(edit, entry.changed(files=[*files_of(entry), file]))
        edit.label = f"Added {_name(file)} to {_called(entry)}"


def change_table(campaign: Campaign, key: str, change: Callable[[Any], Options]) -> None:
    """Apply a change to a single table, such as [site], as it is on disk now."""
    with editing(campaign) as edit:
        stored = getattr(edit.config, key)
        changed = change(stored)
        edit.config = edit.config.model_copy(update={key: changed})
        if stored is None:
            edit.label = f"Set up the {key}"
        elif key == "site" and changed_keys(stored, changed) == ["name"]:
            edit.label = f"Renamed the campaign to '{edit.config.site.name}'"
        else:
            edit.label = f"Changed {changed_labels(stored, changed)} of the {key}"


def save_table(campaign: Campaign, key: str, base: Options, mine: Options) -> None:
    """Save what differs between two versions of a single table, as `save_entry` does for an entry."""
    change_table(campaign, key, lambda stored: merged(base, mine, stored or base))


def changed_labels(before: Options, after: Options) -> str:
    """List the settings that differ, as a form calls them."""
    labels = []
    for key in changed_keys(before, after):
        *tables, last = key.split(".")
        table = after
        for name in tables:
            table = getattr(table, name)
        labels.append(f"“{settings_of(type(table))[last].declared.label}”")
    if len(labels) > _MOST_NAMED:
        return f"{len(labels)} settings"
    return listed(labels)


def _entry_label(before: Entry, after: Entry) -> str:
    keys = changed_keys(before, after)
    if keys == ["left_out"]:
        if after.left_out:
            return f"Left out {_called(after)}: {after.left_out}"
        return f"Included {_called(after)}"
    if keys == ["accepted"]:
        return f"Accepted the warnings about {_called(after)}"
    if keys == ["name"]:
        return f"Renamed {_called(before)} to '{after.title}'"
    files = [
        pair for pair in zip(files_of(before), files_of(after), strict=False) if pair[0] != pair[1]
    ]
    if keys == ["files"] and len(files) == 1:
        return f"Changed {changed_labels(*files[0])} of {_name(files[0][0])} in {_called(after)}"
    return f"Changed {changed_labels(before, after)} of {_called(after)}"


def _stored[AnyEntry: Entry](edit: Edit, entry: AnyEntry) -> AnyEntry:
    for stored in edit.config.entries(type(entry)):
        if stored.id == entry.id:
            return stored
    raise InputError(f"'{entry.title}' is no longer in the campaign. Restore it from the bin.")


def _put(edit: Edit, entry: Entry) -> Entry:
    before, changed = _stored(edit, entry), {entry.id: entry}
    for other in sharing_files(edit.config.analyses, before):
        keys = [key for key in entry.shared_keys if getattr(other, key) == getattr(before, key)]
        values = {key: getattr(entry, key) for key in keys}
        if files_of(entry) != files_of(before):
            values["files"] = files_of(entry)
        changed[other.id] = other.changed(**values)
    edit.config = edit.config.with_entries(
        [changed.get(one.id, one) for one in edit.config.analyses]
    )
    return entry


def _place(files: Sequence[DataFile], file: DataFile) -> int:
    """Return a file's index, allowing for one file being listed twice in two roles."""
    if file in files:
        return files.index(file)
    paths = [one.path for one in files]
    if file.path not in paths:
        raise InputError(f"Someone else has removed or replaced {_name(file)}.")
    return paths.index(file.path)


def _name(file: DataFile) -> str:
    return PurePosixPath(file.path).name


def _called(entry: Entry) -> str:
    return f"the {entry.noun} '{entry.title}'"
