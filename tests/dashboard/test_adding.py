"""Each kind of data goes from the Add data page to its own page."""

import pytest
from pages import dropped, labelled, opened, text_of

from geoflux import open_campaign
from geoflux.core.resources import SAMPLES


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch, own_data_folder):
    monkeypatch.setenv("GEOFLUX_FOLDER", str(tmp_path))


def adding(kind, *paths, **numbers):
    app = opened("add_data")
    app.pills[0].set_value(kind).run()
    dropped(app, *((path.name, path.read_bytes()) for path in paths))
    for label, value in numbers.items():
        next(one for one in app.number_input if label.replace("_", " ") in one.label).set_value(
            value
        )
    return app.run()


def save(app, name="New site"):
    assert not app.exception
    assert not app.error
    if name:
        labelled(app.text_input, "Name of the new campaign").set_value(name).run()
    return text_of(labelled(app.button, "Save and show").click().run())


def test_a_profile_and_then_its_box(tmp_path):
    data = SAMPLES / "qianyanzhou-forest" / "data"
    assert "down into the forest" in save(
        adding("Forest flight", data / "summer-noon.csv.gz", Displacement=13.5)
    )
    assert "The forest takes up" in save(
        adding("Forest flight", data / "summer-noon-100.csv.gz"), None
    )
    config = open_campaign(tmp_path / "new-site").config
    assert (len(config.profiles), len(config.boxes), config.site.simulated) == (1, 1, True)


def test_a_night_with_its_mast_surface_and_chambers(tmp_path):
    text = save(
        adding("Night of profiles", *sorted((SAMPLES / "fendt-nights" / "data").glob("first-*")))
    )
    assert "the land gave off about 12" in text
    assert [file.role for file in open_campaign(tmp_path / "new-site").config.nights[0].files] == [
        "chambers",
        "flight",
        "mast",
        "surface",
    ]
    assert "t/ha a year" in text_of(opened("ipcc"))


def test_a_tall_tower_as_a_night(shared):
    app = adding("Night of profiles", *sorted((shared / "real" / "cabauw").iterdir()))
    for label, value in (("Night begins", "2003-09-24 18:00"), ("Inlets (m)", "27, 67, 127, 207")):
        labelled(app.text_input, label).set_value(value)
    assert "the land gave off" in save(app.run())
    assert "There is no map" in app.info[0].value


def test_an_enrichment_record(known):
    assert "Air stays in the canopy" in save(
        adding("CO₂ enrichment", known / "enrichment.csv", Canopy=25.0, Volume=24_815.0)
    )


def test_finished_and_raw_tower_files(shared):
    place = {"Latitude": 52.0, "Longitude": 5.0, "Sensor_height": 4.15}
    assert "of the tower" in save(
        adding("Flux tower", SAMPLES / "peat-meadow" / "data" / "tower.csv", **place)
    )
    assert "The record of 7 June 2012" in save(
        adding("Raw turbulence", *(shared / "real" / "raw-turbulence").glob("TOA5*"), **place), None
    )
