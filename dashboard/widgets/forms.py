"""Forms made from the settings' declarations, which start at saved values."""

import datetime as dt
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from dashboard.shell.drafts import DRAFT_KEY, Draft
from dashboard.shell.waiting import kept, waiting_here
from geoflux.core.errors import InputError
from geoflux.core.settings import Options, Setting, as_text, settings_of

_COLUMNS = 3
_ROW_PX, _CONTROL_PX = 900, 225  # so that a row fits a laptop's page


def folded(label: str, icon: str, draft: Draft[Any] | None = None) -> tuple[Any, bool]:
    """Return an expander, and whether to fill it: dozens of unseen controls take a browser a second.

    Once opened it stays filled while it is on screen, so that its controls keep what was typed.
    So it does while its ``draft`` is invalid.
    """
    key = f"folded-{label}"
    was_filled = key in st.session_state and st.session_state.get(f"filled-{label}", False)
    is_invalid = bool(draft and draft.is_invalid)
    panel = st.expander(label, is_invalid, icon=icon, key=key, on_change="rerun")
    st.session_state[f"filled-{label}"] = is_filled = bool(was_filled or is_invalid or panel.open)
    return panel, is_filled


@dataclass(frozen=True)
class Form:
    """The controls for a group of settings, tied to one entry by ``key``.

    Parameters
    ----------
    leave, disabled
        The keys of settings that get no control, or one that cannot be used.
    titles
        By key, the choices of settings that depend on the campaign.
    zone
        The time zone that was stated for the files, in which times are typed.
    """

    key: str
    leave: Collection[str] = ()
    disabled: Collection[str] = ()
    titles: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    zone: str | None = None

    def settings[Settings: Options](
        self, saved: Settings, place_of: Callable[[Setting], Any] | None = None
    ) -> Settings:
        """Draw a control for each setting, by default in a column a group, and return the settings."""
        return saved.changed(**self.values(type(saved), saved, place_of))

    def values(
        self,
        kind: type[Options],
        saved: Options | None = None,
        place_of: Callable[[Setting], Any] | None = None,
    ) -> dict[str, object]:
        """Draw the controls and return their values. With nothing saved, they start at the defaults."""
        place_of = place_of or _in_columns()
        values: dict[str, object] = {}
        lacking = False  # an optional table's other settings wait for its required one
        for key, one in settings_of(kind).items():
            if key in self.leave or not one.declared.on_page:
                continue
            default = None if one.info.is_required() else one.info.default
            start = getattr(saved, key) if saved else default
            if one.inner:
                values[key] = self._table(one, one.inner, start, place_of(one))
            else:
                values[key] = self.control(
                    place_of(one), one, start, lacking and not one.declared.group
                )
                lacking |= one.info.is_required() and values[key] is None
        _check_limits(kind, values, saved)
        return values

    def row(
        self, kind: type[Options], keys: Sequence[str], saved: Options | None = None
    ) -> dict[str, Any]:
        """Draw the controls of some settings side by side, and return their values."""
        room, values = st.container(horizontal=True), {}
        for key in keys:
            one = settings_of(kind)[key]
            default = None if one.info.is_required() else one.info.default
            start = getattr(saved, key) if saved else default
            values[key] = self.control(
                room.container(width=min(_CONTROL_PX, _ROW_PX // len(keys))), one, start
            )
        _check_limits(kind, values, saved)
        return values

    def _table(
        self, one: Setting, kind: type[Options], saved: Options | None, place: Any
    ) -> Options | None:
        values = dict(saved or {}) | self.values(kind, saved, lambda _: place)
        fields = kind.model_fields
        lacking = any(
            info.is_required() and values.get(key) is None for key, info in fields.items()
        )
        untouched = all(value in (None, fields[key].default) for key, value in values.items())
        return None if one.optional and (lacking or untouched) else kind.checked(**values)

    def control(self, place: Any, one: Setting, value: Any, disabled: bool = False) -> object:
        declared = one.declared
        more = {"help": declared.help or None, "disabled": disabled or one.key in self.disabled}
        if one.shape == "switch":
            return self.switch(place, one.title, value, **more)
        if one.key in ("latitude", "longitude"):
            hint = declared.blank or f"{'South' if one.key == 'latitude' else 'West'} is negative"
            return self.number(place, one.title, value, hint, step=1e-4, format="%.6f", **more)
        if one.shape == "number":
            return self.number(
                place, one.title, value, declared.blank, step=float(declared.step or 1), **more
            )
        if one.shape == "choice" or one.key in self.titles:
            titles = self.titles.get(one.key) or {
                choice: declared.titles.get(choice, choice.capitalize()) for choice in one.choices
            }
            blank = {None: declared.blank} if one.optional else {}
            return self.choice(place, one.title, value, {**blank, **titles}, **more)
        is_zoned = self.zone and dt.datetime in one.types
        title = f"{one.title} ({self.zone})" if is_zoned else one.title
        text = self.text(place, title, value, declared.blank, **more)
        if text == as_text(value):
            return value
        return () if text is None and one.shape == "numbers" and not one.optional else text

    def number(
        self, place: Any, label: str, value: float | None, blank: str = "From the data", **more: Any
    ) -> Any:
        shown = None if value is None else float(value)
        more = {"format": "%g"} | self._keyed(label) | more
        return place.number_input(label, value=shown, placeholder=blank, **more)

    def text(self, place: Any, label: str, value: object, blank: str, **more: Any) -> str | None:
        typed = place.text_input(
            label, as_text(value), placeholder=blank, **self._keyed(label) | more
        )
        return str(typed).strip() or None

    def choice(
        self, place: Any, label: str, value: object, titles: Mapping[Any, str], **more: Any
    ) -> Any:
        options, more = list(titles), self._keyed(label) | more
        return place.selectbox(
            label, options, options.index(value), titles.get, placeholder=titles[options[0]], **more
        )

    def switch(self, place: Any, label: str, value: bool, **more: Any) -> bool:
        return bool(place.toggle(label, value, **self._keyed(label) | more))

    def _keyed(self, label: str) -> dict[str, Any]:
        """Key a control. One whose value waits to be saved keeps it, even if it is invalid."""
        key = f"{self.key}-{label}"
        return kept(key) if waiting_here() or key.startswith(DRAFT_KEY) else {"key": key}


def _check_limits(kind: type[Options], values: Mapping[str, Any], saved: Options | None) -> None:
    """Refuse a new value beyond a setting's ``limits``. One that is saved already may stay."""
    for key, value in values.items():
        one = settings_of(kind)[key]
        if one.declared.limits and value not in (None, getattr(saved, key, None)):
            low, high = one.declared.limits
            if not low <= value <= high:
                span = f"{low:,g} and {high:,g} {one.declared.unit}".strip()
                raise InputError(
                    f"“{one.declared.label}”: it must be between {span}, not {value:,g}."
                )


def _in_columns() -> Callable[[Setting], Any]:
    columns, groups = st.columns(_COLUMNS), dict[str, int]()
    return lambda one: columns[groups.setdefault(one.declared.group, len(groups)) % _COLUMNS]
