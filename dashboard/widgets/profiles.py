"""Offer the instrument profile that fits a file, and keep a file's answers as one."""

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.waiting import kept
from dashboard.shell.workspace import open_now
from dashboard.widgets.pieces import errors_shown, plain
from geoflux.campaign.editing import files_of
from geoflux.io.profiles import matching_profiles, profile_path, profile_text, save_profile
from geoflux.io.tables.options import Profile, ReadOptions
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.raw import RawTable


def offered_profile(key: str, cells: RawTable) -> Profile | None:
    """Show the profiles that fit a file, and return the chosen one, which at first is the best."""
    entries = campaign.all_entries if (campaign := open_now()) else ()
    copies = [file.profile for entry in entries for file in files_of(entry) if file.profile]
    fitting = {one.name: one for one in matching_profiles(cells.cells.columns, copies)}
    # A profile that turns up later must not take the place of this file's own answers.
    at_first = not st.session_state.get(f"{key}-is-answered")
    if len(fitting) < 2:
        return next((profile_switch(key, one, at_first) for one in fitting.values()), None)
    name = st.selectbox(
        "Instrument profile",
        ["", *fitting],
        int(at_first),
        lambda name: name or "None",
        width=280,
        **kept(f"{key}-profile-{list(fitting)}"),
    )
    if name:
        st.caption(plain(_in_words(fitting[name])))
    return fitting.get(name)


def note_answered(key: str, is_answered: bool = True) -> None:
    """Record whether a file has answers that no profile holds."""
    st.session_state[f"{key}-is-answered"] = is_answered


def profile_switch(key: str, profile: Profile, at_first: bool = True) -> Profile | None:
    """Show what a profile says, and return it unless it is switched off."""
    label = f"Read it with the profile “{plain(profile.name)}”"
    is_on = st.toggle(label, at_first, **kept(f"{key}-profile-{profile.name}"))
    st.caption(plain(_in_words(profile)))
    return profile if is_on else None


def _in_words(profile: Profile) -> str:
    parts = [
        f"{QUANTITIES[name].label if name in QUANTITIES else name.replace('_', ' ').capitalize()}: "
        f"{source or 'left out'}"
        for name, source in profile.columns.items()
    ]
    if profile.timezone:
        parts.append(f"Time zone: {profile.timezone}")
    if profile.date_order:
        parts.append("Day first" if profile.date_order == "dmy" else "Month first")
    if profile.inlet_lag_s is not None:
        parts.append(f"Inlet lag: {profile.inlet_lag_s:g} s")
    if profile.mounting_deg is not None:
        parts.append(f"Anemometer on the drone at {profile.mounting_deg:g}°")
    return "  ·  ".join(parts) or "It holds no answers."


def offer_to_keep(key: str, cells: RawTable, options: ReadOptions) -> None:
    """Offer to keep a file's answers under a name, for the next file with its header."""
    if read_only():
        return
    fold = st.expander(
        "Remember these answers for this instrument",
        key=f"{key}-remember",
        icon=":material/bookmark_add:",
        on_change="rerun",
    )
    if not fold.open:
        return
    with fold, errors_shown():
        st.caption("The next file with the same columns is then read this way, in any campaign.")
        earlier, (left, middle, right) = options.profile, st.columns([2, 1, 1])
        name = left.text_input(
            "Name of the profile",
            earlier.name if earlier else "",
            max_chars=80,
            placeholder="The payload or the station",
            **kept(f"{key}-profile-name"),
        ).strip()
        lag_s = middle.number_input(
            "Its inlet's lag (s)",
            value=earlier.inlet_lag_s if earlier else None,
            step=1.0,
            format="%g",
            placeholder="Not known",
            **kept(f"{key}-profile-lag"),
        )
        mounting_deg = right.number_input(
            "Its anemometer's angle (°)",
            value=earlier.mounting_deg if earlier else None,
            step=5.0,
            format="%g",
            placeholder="Not on the drone",
            help="Its forward axis, clockwise from the drone's nose.",
            **kept(f"{key}-profile-mounting"),
        )
        if not name:
            st.button("Keep the profile", key=f"{key}-keep", disabled=True)
            return
        headers = cells.cells.columns
        profile = options.as_profile(name, headers, inlet_lag_s=lag_s, mounting_deg=mounting_deg)
        _save(key, profile, is_in_use=profile == earlier)


def _save(key: str, profile: Profile, is_in_use: bool) -> None:
    path = profile_path(profile.name)
    if is_in_use and path.exists():
        st.success(f"Kept as “{plain(profile.name)}”.", icon=":material/check:")
        text = profile_text(profile)
        st.download_button("Download it", text, path.name, key=f"{key}-toml", on_click="ignore")
        return
    # The two buttons have different keys, so that a stale press to keep never replaces.
    exists = path.exists()
    label = f"Replace the profile “{plain(profile.name)}”" if exists else "Keep the profile"
    if st.button(label, key=f"{key}-{'replace' if exists else 'keep'}", type="primary"):
        save_profile(profile, replace=exists)
        note_answered(key, False)
        st.rerun()
