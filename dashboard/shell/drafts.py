"""What a visitor has changed in a form and not yet saved. It outlives a change of page.

A page draws its form from ``draft.start`` under ``draft.key``, hands what the controls hold to
``saving.offer_draft``, and shows the result of what that returns.
"""

import uuid
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from dashboard.shell.visit import AppVisit
from geoflux.campaign.folder import Campaign
from geoflux.campaign.merging import Conflict, merged_over
from geoflux.campaign.schema import CampaignFile, Entry
from geoflux.core.settings import Options

DRAFT_KEY = "draft-"
_DRAFTS = "drafts"


def _new_key() -> str:
    return f"{DRAFT_KEY}{uuid.uuid4().hex[:8]}"


@dataclass(frozen=True)
class Part:
    """The part of campaign.toml that a form edits: a single table, or the entry with an id."""

    table: str = ""
    id: str = ""
    form: str = ""

    def within(self, config: CampaignFile) -> Any:
        if self.table:
            return getattr(config, self.table)
        return next((entry for entry in config.analyses if entry.id == self.id), None)

    def replaced(self, config: CampaignFile, value: Any) -> CampaignFile:
        if self.table:
            return config.model_copy(update={self.table: value})
        return config.with_entries([value if one.id == self.id else one for one in config.analyses])


@dataclass
class Draft[Model: Options]:
    campaign: Campaign
    part: Part
    saved: Model  # on disk now
    base: Model  # on disk when the visitor began
    start: Model  # what the form's controls start at
    mine: Model  # what they hold
    key: str = field(default_factory=_new_key)
    after_own_edit: bool = False
    warned_of: Model | None = None  # the saved version whose conflicts the visitor was shown
    has_error: bool = False  # whether the form has refused a value in this run
    is_invalid: bool = False  # whether it did when it was last drawn whole

    @property
    def changed(self) -> bool:
        return self.mine != self.base

    @property
    def conflicts(self) -> list[Conflict]:
        return self._merged()[1]

    @property
    def shown(self) -> Model:
        """The saved values, with this visitor's changes."""
        return self._merged()[0]

    @property
    def marker(self) -> str:
        """The key of a button that is drawn with the form, and so tells whether that is on screen."""
        return f"{self.key}-discard"

    def shown_over(self, theirs: Model) -> Model:
        return replace(self, saved=theirs).shown

    def keep(self, mine: Model) -> Model:
        self.mine = mine
        return self.shown

    def restart(self, mine: Model) -> None:
        """Start fresh controls, which hold ``mine`` as a change to what is saved now."""
        self.base, self.start, self.mine, self.key = self.saved, mine, mine, _new_key()
        self.is_invalid = False

    def _merged(self) -> tuple[Model, list[Conflict]]:
        return merged_over(self.base, self.mine, self.saved)


@dataclass(frozen=True)
class Drafts:
    """One visitor's drafts of one campaign. Once made, it can be used off the page."""

    campaign: Campaign
    by_part: dict[Part, Draft[Any]]

    @classmethod
    def of(cls, campaign: Campaign) -> Drafts:
        by_folder = AppVisit.current().state.setdefault(_DRAFTS, {})
        return cls(campaign, by_folder.setdefault(campaign.folder, {}))

    def unsaved(self) -> list[Draft[Any]]:
        """Return the drafts that would change the campaign, or that hold an invalid value."""
        found = []
        for draft in list(self.by_part.values()):
            saved = draft.part.within(self.campaign.config)
            if type(saved) is type(draft.saved):
                current = replace(draft, saved=saved)
                if current.shown != saved or draft.is_invalid:
                    found.append(current)
        return found

    def applied(self) -> Campaign:
        """Return the campaign as this visitor's pages show it. An invalid form counts as saved."""
        config = self.campaign.config
        for draft in (one for one in self.unsaved() if not one.is_invalid):
            config = draft.part.replaced(
                config, replace(draft, saved=draft.part.within(config)).shown
            )
        return replace(self.campaign, config=config)

    def follow_edit(self, edited: Campaign) -> None:
        """Let the forms take in the visitor's own edit, which may have gone to a copy of a sample."""
        for draft in self.by_part.values():
            draft.after_own_edit = True
        by_folder = AppVisit.current().state[_DRAFTS]
        by_folder[edited.folder] = by_folder.pop(self.campaign.folder)


def entry_draft[AnyEntry: Entry](
    campaign: Campaign, entry: AnyEntry, form: str = ""
) -> Draft[AnyEntry]:
    """Return the draft of an entry. ``form`` tells apart several forms of one entry."""
    return _opened(campaign, Part(id=entry.id, form=form), entry)


def table_draft[Model: Options](
    campaign: Campaign, key: str, saved: Model, form: str = ""
) -> Draft[Model]:
    """Return the draft of a single table of campaign.toml, such as "site"."""
    return _opened(campaign, Part(table=key, form=form), saved)


def _opened[Model: Options](campaign: Campaign, part: Part, saved: Model) -> Draft[Model]:
    drafts = Drafts.of(campaign).by_part
    if part not in drafts or type(drafts[part].saved) is not type(saved):
        drafts[part] = Draft(campaign, part, saved, saved, saved, saved)
    draft: Draft[Model] = drafts[part]
    draft.campaign, draft.saved, draft.has_error = campaign, saved, False
    # Controls that are on screen are left alone: the visitor may be typing in them.
    if draft.after_own_edit or draft.marker not in st.session_state:
        draft.after_own_edit = False
        if draft.saved == draft.base or draft.conflicts or draft.is_invalid:
            draft.start = draft.mine
        else:
            draft.restart(draft.shown)
    return draft
