"""Whatever Add data asks for can be changed after saving, within the same bounds."""

import pytest
from fence import fence_file
from flights import table, upload
from pages import dropped, labelled, opened
from turbulence import as_file, record

from geoflux import open_campaign
from geoflux.campaign.schema import home_of
from geoflux.core.resources import SAMPLES
from geoflux.io.unpack import load

FLIGHT = table()
WIND = ["wind_speed_m_s", "wind_from_deg"]
DRONE = upload(FLIGHT.drop(columns=FLIGHT.filter(like="wind").columns), "drone.csv")
MAST = upload(FLIGHT[["time", *WIND]], "mast.csv")
PLACE = {"Latitude": 52.0, "Longitude": 5.0}
TOWER = PLACE | {"Sensor height (m)": 5.0}
WITH_MAST = [DRONE, MAST], {"Mast height (m)": 10.0}


def sample(pattern):
    return [load(path) for path in sorted(SAMPLES.glob(pattern))]


def first_rows(file, count):
    return type(file)(file.name, b"".join(file.content.splitlines(True)[:count]))


# The files and numbers with which each kind of data can be saved.
RECIPES = {
    "A day's flights": lambda: WITH_MAST,
    "Box or curtain flight": lambda: WITH_MAST,
    "Survey, walk or drive": lambda: WITH_MAST,
    "Flux tower": lambda: ([first_rows(*sample("peat-meadow/data/tower.csv"), 30)], TOWER),
    "A year of fluxes": lambda: (sample("peat-meadow/data/tower.csv"), PLACE),
    "Raw turbulence": lambda: ([as_file(record())], TOWER),
    "Forest flight": lambda: (sample("qian*/data/summer-noon.csv.gz"), {"Displacement (m)": 13.5}),
    "Night of profiles": lambda: (sample("fendt-nights/data/first-[fm]*"), {}),
    "Fixed sensors": lambda: ([fence_file()], {}),
    "CO₂ enrichment": lambda: (
        sample("bifor-canopy/data/[am]*[1t].csv.gz"),
        {"Canopy height (m)": 25.0, "Volume (m³)": 24_815.0},
    ),
}
NO_MEASUREMENT = {"Site features and imagery", "A whole campaign"}
OF_THE_PAGE = {"Files", "The files of one flight", "Name of the new campaign"}
# The fields that have another name once they are saved.
RENAMED = {
    "This file is": "Role",
    "Time window (UTC)": "Until",
    "ERA5 or IFS on pressure levels": "Add a file",
    "STILT runs": "Add a file",
    "A table of the sensors' places, if you have one": "Sensors, sources",
    "It is": "Make it a ",
}
CONTROLS = (
    "text_input", "number_input", "selectbox", "multiselect", "radio", "toggle", "checkbox",
    "slider", "date_input", "file_uploader",
)  # fmt: skip


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch, own_data_folder):
    monkeypatch.setenv("GEOFLUX_FOLDER", str(tmp_path))


def fields(app):
    return {one.label: one for kind in CONTROLS for one in getattr(app.main, kind)}


def bounds(control):
    proto = control.proto
    has_bounds = control.type == "number_input"
    return (proto.min, proto.max) if has_bounds else None


def filled_in(kind):
    app, (files, numbers) = opened("add_data"), RECIPES[kind]()
    app.pills[0].set_value(kind).run()
    dropped(app, *((file.name, file.content) for file in files))
    for label, value in numbers.items():
        labelled(app.number_input, label).set_value(value)
    labelled(app.run().text_input, "Name of the new campaign").set_value("Site").run()
    assert not app.exception
    assert not app.error
    return app


def all_unfolded():
    """Open the Campaign page with its settings and every file unfolded."""
    app = opened("campaign")
    for key in [one.key for one in app.expander if one.key]:
        app.session_state[key] = True
    assert not app.run().exception
    return app


def test_every_kind_of_data_has_a_recipe():
    assert set(opened("add_data").pills[0].options) == {*RECIPES, *NO_MEASUREMENT}


@pytest.mark.parametrize("kind", RECIPES)
def test_every_field_of_add_data_can_be_changed_after_saving(kind, tmp_path):
    app = filled_in(kind)
    asked = {label: bounds(one) for label, one in fields(app).items() if label not in OF_THE_PAGE}
    assert not labelled(app.button, "Save and show").click().run().exception
    (entry,) = open_campaign(tmp_path / "site").all_entries
    listing = all_unfolded()
    own_page = opened(home_of(type(entry))[0].page.route)
    offered = fields(own_page) | fields(listing)
    others = [one.label for one in (*listing.button, *listing.expander, *own_page.expander)]

    for label, limits in asked.items():
        name = RENAMED.get(label, label)
        assert name in offered or any(one.startswith(name) for one in others), label
        assert label not in offered or bounds(offered[label]) == limits, label

    # The numbers that had to be typed are changed on the Campaign page, and are then stored.
    for label, value in RECIPES[kind]()[1].items():
        labelled(listing.number_input, label).set_value(value + 0.25)
    for key in [one.key for one in listing.expander if one.key]:
        listing.session_state[key] = True
    labelled(listing.text_input, "Name").set_value("Corrected").run()
    for key in [one.key for one in listing.expander if one.key]:
        listing.session_state[key] = True
    assert not labelled(listing.button, "Save to the campaign").click().run().exception
    (stored,) = open_campaign(tmp_path / "site").all_entries
    assert stored.name == "Corrected"
    for value in RECIPES[kind]()[1].values():
        assert f":{value + 0.25}" in stored.model_dump_json()


def test_a_mast_of_a_kilometre_is_refused_before_and_after_saving(tmp_path):
    app = filled_in("Box or curtain flight")
    labelled(app.number_input, "Mast height (m)").set_value(1000.0).run()
    (before,) = app.error
    assert "between 0.3 and 400 m" in before.value.replace("\\", "")
    labelled(app.number_input, "Mast height (m)").set_value(10.0).run()
    labelled(app.button, "Save and show").click().run()

    app = all_unfolded()
    for key in [one.key for one in app.expander if one.key]:
        app.session_state[key] = True
    labelled(app.number_input, "Mast height (m)").set_value(1000.0).run()
    assert app.error[0].value == before.value
    assert labelled(app.button, "Save to the campaign").disabled

    config = tmp_path / "site" / "campaign.toml"
    config.write_text(config.read_text().replace("height_m = 10.0", "height_m = 1000.0"))
    assert open_campaign(config).config.flights[0].files[1].height_m == 1000
    assert not all_unfolded().error
