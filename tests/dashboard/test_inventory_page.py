"""The Measured vs IPCC page, without a browser."""

import pytest
from flights import BOX, table, write
from pages import labelled, opened, text_of

from geoflux import open_campaign
from geoflux.analyses.inventory.entry import inventory_of

HISTORY = "year,waste_t\n" + "".join(f"{year},9000\n" for year in range(2005, 2026))


@pytest.fixture
def site(tmp_path, monkeypatch):
    folder = tmp_path / "site"
    folder.mkdir()
    write(table(BOX), folder / "flight.csv")
    (folder / "campaign.toml").write_text(
        "format = 1\n[site]\nname = 'Site'\n"
        "[[flights]]\nid = 'one'\nfiles = [{ path = 'flight.csv' }]\n"
    )
    monkeypatch.setenv("GEOFLUX_FOLDER", str(folder))
    return folder


def test_a_search_for_cow_leads_to_a_verdict(site):
    app = opened("ipcc")
    assert labelled(app.button, "Save to the campaign").disabled
    labelled(app.selectbox, "Sector").set_value("Livestock")
    labelled(app.text_input, "Search").set_value("cow").run()
    factors = labelled(app.multiselect, "Factors")
    assert len(factors.options) == 14
    factors.set_value(["dairy-cattle-western-europe-ch4-2019"]).run()
    labelled(app.text_input, "Amount").set_value("2000 head").run()
    assert "Methane is consistent with the inventory." in text_of(app)
    assert "dairy-cattle" not in text_of(app)
    labelled(app.button, "Save to the campaign").click().run()
    saved = inventory_of(open_campaign(site).config)
    assert (saved.activities[0].amount, saved.fossil_methane) == ("2000 head", "by-sector")


def test_a_landfill_from_an_upload(site):
    app = opened("ipcc")
    labelled(app.selectbox, "Sector").set_value("Landfill").run()
    labelled(app.selectbox, "Climate").set_value("temperate-wet")
    gapped = HISTORY.replace("2010,9000\n", "")
    app.file_uploader[0].set_value(("waste.csv", gapped.encode(), "text/csv")).run()
    assert "no row for 2010" in app.error[0].value
    app.file_uploader[0].set_value(("waste.csv", HISTORY.encode(), "text/csv")).run()
    assert "below the IPCC&#39;s landfill model" in text_of(app)
    labelled(app.button, "Save to the campaign").click().run()
    assert len(inventory_of(open_campaign(site).config).landfill.history) == 21
    labelled(app.number_input, "Methane recovered (t)").set_value(5000).run()
    assert "is recovered in 2025" in app.error[0].value
    assert not app.exception


def test_an_invalid_field_stops_the_save_and_the_verdict_and_loses_no_edit(site):
    app = opened("ipcc")
    labelled(app.multiselect, "Factors").set_value(["dairy-cattle-western-europe-ch4-2019"])
    labelled(app.text_input, "Amount").set_value("2000 head").run()
    save = labelled(app.button, "Save to the campaign")
    labelled(app.text_input, "Activity").set_value("Cows")
    labelled(app.text_input, "Amount").set_value("many head")
    save.click().run()
    assert "There is no verdict" in text_of(app)
    assert "consistent" not in text_of(app).lower()
    assert not inventory_of(open_campaign(site).config).activities
    assert not [one for one in app.toast if "Saved" in one.value]
    labelled(app.text_input, "Amount").set_value("2100 head").run()
    labelled(app.button, "Save to the campaign").click().run()
    (saved,) = inventory_of(open_campaign(site).config).activities
    assert (saved.name, saved.amount) == ("Cows", "2100 head")


def test_a_waste_history_waits_for_its_climate(site):
    app = opened("ipcc")
    labelled(app.selectbox, "Sector").set_value("Landfill").run()
    app.file_uploader[0].set_value(("waste.csv", HISTORY.encode(), "text/csv")).run()
    assert "needs its climate" in app.info[0].value
    assert labelled(app.button, "Save to the campaign").disabled
    labelled(app.selectbox, "Climate").set_value("temperate-wet").run()
    labelled(app.button, "Save to the campaign").click().run()
    assert len(inventory_of(open_campaign(site).config).landfill.history) == 21


def test_a_number_in_a_table_is_read_as_typed_and_comes_back_unchanged(site):
    with (site / "campaign.toml").open("a") as file:
        file.write("[[inventory.estimates]]\nname = 'Own'\ngas = 'ch4'\nrate_kg_h = 1.125\n")
    app = opened("ipcc")
    assert labelled(app.button, "Save to the campaign").disabled
    key = next(one.key for one in app.data_editor if "estimates" in one.key)
    edits = {"edited_rows": {0: {"rate_kg_h": "52,000"}}, "added_rows": [], "deleted_rows": []}
    app.session_state[key] = edits
    app.run()
    app.session_state[key] = edits
    labelled(app.button, "Save to the campaign").click().run()
    assert inventory_of(open_campaign(site).config).estimates[0].rate_kg_h == 52_000
