"""Record a site's history. Each change is one edit of campaign.toml, which can be undone."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from geoflux.analyses.timeline.entry import timeline_settings
from geoflux.analyses.timeline.method.grouping import LONGEST_GAP
from geoflux.analyses.timeline.result import Round, RoundMember
from geoflux.analyses.timeline.settings import Intervention, LeakNote, TimelineSettings
from geoflux.analyses.timeline.summary import TrackedLeak
from geoflux.campaign.folder import Campaign
from geoflux.campaign.names import free_name
from geoflux.campaign.transaction import editing
from geoflux.core.errors import InputError


@contextmanager
def _changing(
    campaign: Campaign, label: str, deleted: str = ""
) -> Iterator[tuple[TimelineSettings, dict[str, object]]]:
    """Yield [timeline] as it is on disk now, and a dictionary for its new values."""
    with editing(campaign) as edit:
        stored, values = timeline_settings(edit.config), dict[str, object]()
        yield stored, values
        edit.config = edit.config.with_table(stored.changed(**values))
        edit.label, edit.deleted = label, deleted


def _called(intervention: Intervention) -> str:
    return f"the {intervention.kind} of {intervention.day}"


def _appended(stored: TimelineSettings, intervention: Intervention) -> list[Intervention]:
    taken = [one.id for one in stored.interventions]
    own_id = free_name(f"{intervention.kind}-{intervention.day}", taken)
    return [*stored.interventions, intervention.changed(id=own_id)]


def _index(stored: Sequence[Intervention], wanted: Intervention) -> int:
    for place, one in enumerate(stored):
        if one == wanted or (wanted.id and one.id == wanted.id):
            return place
    raise InputError(f"Someone else has changed or deleted {_called(wanted)}. Nothing was saved.")


def add_intervention(campaign: Campaign, intervention: Intervention) -> None:
    with _changing(campaign, f"Recorded {_called(intervention)}") as (stored, values):
        values["interventions"] = _appended(stored, intervention)


def delete_intervention(campaign: Campaign, intervention: Intervention) -> None:
    called = _called(intervention)
    with _changing(campaign, f"Deleted {called}", called.capitalize()) as (stored, values):
        listed = list(stored.interventions)
        del listed[_index(listed, intervention)]
        values["interventions"] = listed


def _outside(moments: Sequence[dt.datetime], *gap: RoundMember) -> list[dt.datetime]:
    return [moment for moment in moments if not gap[0].start < moment <= gap[1].start]


def _middle(earlier: RoundMember, later: RoundMember) -> dt.datetime:
    """Return a moment between two measurements, far from both, in case more are added beside them."""
    since = earlier.end if earlier.end < later.start else earlier.start
    return since + (later.start - since) / 2


def split_round(campaign: Campaign, found: Round, first_id: str) -> None:
    """Start a new round with one of a round's measurements, given by its id."""
    ids = [member.id for member in found.members]
    if first_id not in ids[1:]:
        raise InputError("Choose a measurement of the round, other than its first, to split it at.")
    earlier, later = found.members[ids.index(first_id) - 1], found.members[ids.index(first_id)]
    if earlier.start == later.start:
        raise InputError(f"'{earlier.title}' and '{later.title}' start together, in one round.")
    with _changing(campaign, f"Started a new round with '{later.title}'") as (stored, values):
        values["joins"] = _outside(stored.joins, earlier, later)
        if later.start - earlier.end <= LONGEST_GAP:
            values["splits"] = sorted({*stored.splits, _middle(earlier, later)})


def join_rounds(campaign: Campaign, first: Round, second: Round) -> None:
    """Make one round of a round and the next. An intervention between them forbids it."""
    earlier, later = first.members[-1], second.members[0]
    label = f"Joined the rounds of {first.start:%Y-%m-%d} and {second.start:%Y-%m-%d}"
    with _changing(campaign, label) as (stored, values):
        for one in stored.interventions:
            if earlier.start < one.moment <= later.start:
                raise InputError(
                    f"These rounds lie on either side of {_called(one)}, so their mean would "
                    "describe neither. Delete it, or mend its date, to join them."
                )
        values["splits"] = _outside(stored.splits, earlier, later)
        if later.start - first.end > LONGEST_GAP:
            values["joins"] = sorted({*stored.joins, _middle(earlier, later)})


def note_of(stored: TimelineSettings, leak: TrackedLeak) -> LeakNote:
    """Return a leak's stored note, or a blank one at its place."""
    place = leak.latitude, leak.longitude
    for note in stored.leaks:
        if note.id == leak.note_id or (
            not leak.note_id and (note.latitude, note.longitude) == place
        ):
            return note
    own_id = free_name(f"leak-{leak.number}", [note.id for note in stored.leaks])
    return LeakNote(id=own_id, latitude=place[0], longitude=place[1], radius_m=leak.radius_95_m)


def _with_note(stored: TimelineSettings, note: LeakNote) -> list[LeakNote]:
    return list(({one.id: one for one in stored.leaks} | {note.id: note}).values())


def described(stored: TimelineSettings, leak: TrackedLeak, name: str, note: str) -> list[LeakNote]:
    """Return the leaks' notes with one leak's name and note, for a form to save."""
    old = note_of(stored, leak)
    if (name, note) == (old.name, old.note):
        return list(stored.leaks)
    return _with_note(stored, old.changed(name=name.strip(), note=note.strip()))


def mark_repaired(
    campaign: Campaign,
    leak: TrackedLeak,
    day: dt.date,
    time: dt.time | None = None,
    note: str = "",
) -> None:
    """Record a leak's repair as an intervention, which the next round confirms or contradicts."""
    with _changing(campaign, f"Marked '{leak.title}' as repaired") as (stored, values):
        own = note_of(stored, leak)
        place = {"latitude": leak.latitude, "longitude": leak.longitude}
        repair = Intervention.checked(day=day, time=time, note=note, leak=own.id, **place)
        values.update(leaks=_with_note(stored, own), interventions=_appended(stored, repair))
