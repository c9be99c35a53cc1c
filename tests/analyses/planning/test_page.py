from pages import labelled, opened, text_of


def offered(app):
    return [button.label for button in app.main.get("download_button")]


def test_files_are_offered_only_for_the_form_on_screen(tmp_path, monkeypatch):
    (tmp_path / "campaign.toml").write_text("format = 1\n[site]\nname = 'Somewhere'")
    monkeypatch.setenv("GEOFLUX_FOLDER", str(tmp_path))
    app = opened("plan")
    labelled(app.selectbox, "Pattern").set_value("survey")
    labelled(app.number_input, "Obstacles (m)").set_value(0.0)
    labelled(app.number_input, "Latitude").set_value(47.0)
    labelled(app.number_input, "Longitude").set_value(8.0).run()
    assert "return height on the aircraft to 30 m" in text_of(app)
    assert "DJI mission (KMZ)" in offered(app)
    assert not labelled(app.number_input, "Ceiling (m)").form_id, "the server must hear of changes"

    labelled(app.number_input, "Ceiling (m)").set_value(25.0).run()
    assert (offered(app), len(app.warning)) == ([], 1)
    labelled(app.button, "Plan the flight").click().run()
    assert "return height on the aircraft to 25 m" in text_of(app)
    assert ("DJI mission (KMZ)" in offered(app), len(app.warning)) == (True, 0)

    labelled(app.number_input, "Latitude").set_value(48.0).run()
    assert offered(app) == []
    labelled(app.number_input, "Latitude").set_value(47.0).run()
    assert offered(app)

    labelled(app.number_input, "Ceiling (m)").set_value(-5.0).run()
    assert (offered(app), len(app.error)) == ([], 1)
    labelled(app.button, "Plan the flight").click().run()
    assert (offered(app), len(app.error)) == ([], 1)
