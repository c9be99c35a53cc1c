import json
import shutil

import pytest
from pages import dropped, labelled, opened, text_of

from geoflux import open_campaign
from geoflux.analyses.annual import BudgetEntry
from geoflux.core.resources import SAMPLES

TOWER_FILE = SAMPLES / "peat-meadow/data/tower.csv"
PLACE = "latitude = 52.14\nlongitude = 4.84\nfiles = [{ path = 'tower.csv' }]\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "site").mkdir()
    monkeypatch.setenv("GEOFLUX_FOLDER", str(folder))
    return folder


def describe(folder, tables):
    (folder / "campaign.toml").write_text(f"format = 1\n[site]\nname = 'Meadow'\n{tables}")


def charts_of(app):
    return [heading.value for heading in app.subheader]


def test_a_budget_with_no_tower_is_run_stored_reported_and_shown(cli, folder):
    shutil.copy(TOWER_FILE, folder)
    describe(folder, f"[[budgets]]\nid = 'year'\n{PLACE}")
    assert [one["status"] for one in cli.json("run", folder)["analyses"]] == ["computed"]
    stored = json.loads((folder / "results/year.json").read_text())["result"]
    alone = cli.json("annual", TOWER_FILE, "--lat", 52.14, "--lon", 4.84)
    assert stored["years"] == alone["years"]

    sentence = "In 2025 each hectare gave off 15 t of CO₂ and 220 kg of CH₄."
    cli.text("report", folder, "--out", folder / "report.html")
    assert sentence in (folder / "report.html").read_text()
    app = opened("footprints")
    assert sentence in text_of(app)
    assert {"CO₂, added up", "CO₂ by day and hour"} <= set(charts_of(app))


def test_a_short_tower_record_is_offered_its_months_and_no_year(folder):
    lines = TOWER_FILE.read_text().splitlines(keepends=True)
    (folder / "tower.csv").write_text("".join(lines[: 48 * 35]))
    describe(folder, f"[[towers]]\nid = 'mast'\nheight_m = 5\n{PLACE}")
    app = opened("footprints")
    assert "holds no whole year" in text_of(app)
    assert {"The footprint month by month", "CO₂ by month"} <= set(charts_of(app))
    next(
        one for one in app.button if one.label.startswith("Save") and not one.disabled
    ).click().run()
    (saved,) = open_campaign(folder).config.entries(BudgetEntry)
    assert (saved.files[0].path, saved.settings.allow_partial) == ("tower.csv", True)


def test_a_year_is_added_from_the_page(folder):
    describe(folder, "")
    app = opened("add_data")
    app.pills[0].set_value("A year of fluxes").run()
    dropped(app, ("tower.csv", TOWER_FILE.read_bytes()))
    labelled(app.number_input, "Latitude").set_value(52.14)
    labelled(app.number_input, "Longitude").set_value(4.84).run()
    assert "Net CO₂ in 2025" in text_of(app)
    labelled(app.button, "Save and show").click().run()
    assert len(open_campaign(folder).config.entries(BudgetEntry)) == 1
