"""Add the readings of fixed sensors."""

import streamlit as st

from dashboard.routes.monitoring.places import sensors_form, sources_form
from dashboard.shell.workspace import Workspace, open_now
from dashboard.widgets import pieces
from dashboard.widgets.adding import save_new
from dashboard.widgets.forms import Form
from dashboard.widgets.intake import Received, choose_role, receive, uploads
from dashboard.widgets.uploading import one_upload
from geoflux.analyses.monitoring.analysis import monitor_files
from geoflux.analyses.monitoring.entry import MonitorEntry
from geoflux.analyses.monitoring.places import drawn_sensors, read_sensor_places
from geoflux.analyses.monitoring.reading import SHARED_QUANTITIES, has_gas, unplaced_sensors
from geoflux.analyses.monitoring.settings import MonitorSettings
from geoflux.analyses.monitoring.summary import MonitoringSummary
from geoflux.analyses.monitoring.views import story
from geoflux.io.geodata.site_features import SiteFeature
from geoflux.viz import words

_HINT = "A table with a sensor column or a column for each, or a file for each; and the wind's, if that is apart."
_ROLES = {"readings": "Sensors' readings", "wind": "The wind"}


@st.cache_resource(max_entries=4, ttl=3600, show_spinner="Looking for events…", show_time=True)
def _summary(
    key: str, _entry: MonitorEntry, _files: dict[str, Received], _site: tuple[SiteFeature, ...]
) -> MonitoringSummary:
    files = list(_entry.opened(lambda path: _files[path].cells))
    return monitor_files(files, _site, _entry.settings).summary


@st.cache_data(max_entries=8, ttl=3600, show_spinner="Reading the sensors…")
def _unplaced(
    key: str, _entry: MonitorEntry, _files: dict[str, Received], _site: tuple[SiteFeature, ...]
) -> list[str]:
    files = list(_entry.opened(lambda path: _files[path].cells))
    return unplaced_sensors(files, _entry.settings.sensors, drawn_sensors(_site))


def add_sensors() -> None:
    if not (cards := receive(uploads("Files", "new-monitor", _HINT), SHARED_QUANTITIES)):
        return
    listed = []
    for file, room in cards:
        role = "readings"
        if len(cards) > 1:
            is_wind = "wind_east_m_s" in file.table.data and not has_gas(file.cells)
            role = choose_role(file, room, _ROLES, "wind" if is_wind else role)
        listed.append(file.as_file | {"role": role})
    files, campaign = {file.path: file for file, _ in cards}, open_now()
    is_own = campaign and not Workspace.current().is_sample(campaign.folder)
    site = tuple(campaign.site_features()) if campaign and is_own else ()
    key = " ".join([*(file.reading_key for file in files.values()), str(hash(site))])
    with pieces.panel("Sensors and sources"):
        table = one_upload("A table of the sensors' places, if you have one", "monitor-places")
        given = read_sensor_places(table) if table else []
        entry = MonitorEntry.checked(id="sensors", files=listed, settings={"sensors": given})
        unplaced = _unplaced(f"{key} {entry!r}", entry, files, site)
        places = {
            "sensors": sensors_form("new-monitor", given, unplaced),
            "sources": sources_form("new-monitor", ()),
        }
        with st.expander("Settings", icon=":material/tune:"):
            form = Form("new-monitor", zone=entry.files[0].timezone)
            entry = entry.changed(settings=form.settings(MonitorSettings()).changed(**places))
        summary = _summary(f"{key} {entry!r}", entry, files, site)
        st.caption(
            pieces.plain(f"{story.monitoring_sentence(summary)} {story.monitoring_detail(summary)}")
        )
        pieces.show_cards(story.monitoring_cards(summary))
    save_new(
        entry,
        list(files.values()),
        f"Sensors, {words.period(summary.times())}",
        "monitoring",
        summary=summary,
    )


KINDS = {"Fixed sensors": add_sensors}
