"""The cautions of a flight reach its screens, its site and its headline."""

from dataclasses import replace

import pandas as pd
import pytest
from flights import CURTAIN, SOURCE, table, upload, write
from PIL import ImageDraw

import geoflux
from geoflux import MassBalanceSettings
from geoflux.analyses.massbalance import MassBalanceSummary, site_of_flights
from geoflux.analyses.massbalance.views.charts import screens_table
from geoflux.analyses.massbalance.views.story import flight_cards
from geoflux.analyses.massbalance.views.wall_figure import wall_figure
from geoflux.core.quality import Finding
from geoflux.simulation.scenarios import as_flight

CUT_OFF = replace(CURTAIN, levels_m=(4, 12, 20, 28))
FUTURE = "2099-06-03T10:00:00Z"
HEADING = Finding("wind_heading", "caution", "The wind follows the heading.", "Check it.")


def analysed(flight, **settings):
    return geoflux.mass_balance(flight, MassBalanceSettings(cell_m=(6, 3), **settings))


def codes(quality):
    return [one.code for one in quality.findings]


def test_a_files_caution_reaches_each_screen_and_the_first_card_once():
    data = pd.concat([table(start=FUTURE), table(start="2099-06-03T11:00:00Z")])
    result = analysed(geoflux.read_flight(upload(data)))
    assert [codes(screen.quality) for screen in result.screens] == [["future_date"]] * 2
    assert codes(result.quality) == ["future_date"]
    card = flight_cards(result)[0]
    assert (card.verdict, card.reason) == ("caution", result.quality.findings[0].message)
    stored = MassBalanceSummary.model_validate(result.to_dict())
    assert (
        stored.quality.restored() == site_of_flights([stored]).quality_of("ch4") == result.quality
    )


def test_a_stated_wind_lifts_the_caution_about_the_measured_one():
    flight = replace(as_flight(table()), notes=(HEADING,))
    assert codes(analysed(flight).quality) == ["wind_heading"]
    assert analysed(flight, wind_speed_m_s=4, wind_from_deg=270).quality.verdict == "good"


def test_a_calm_hides_no_caution_of_the_flight():
    flight = replace(as_flight(table().assign(wind_speed_m_s=0.0)), notes=(HEADING,))
    assert codes(analysed(flight).quality) == ["light_wind", "wind_heading"]


def test_a_lesser_gas_that_is_unusable_is_a_caution_for_the_flight():
    above = replace(SOURCE, gas="co2", rate_kg_h=1000, height_m=75)
    result = analysed(as_flight(table(sources=[SOURCE, above])))
    assert [card.verdict for card in flight_cards(result)] == ["good", "unusable"]
    assert result.quality.verdict == result.site.verdict == "caution"


@pytest.mark.parametrize("command", ["massbalance", "plume"])
def test_a_command_opens_with_the_answer_its_verdict_and_reason(cli, tmp_path, command):
    answer, card, *_ = cli.text(
        command, write(table(start=FUTURE), tmp_path / "a.csv")
    ).splitlines()
    assert "kg/h of methane" in answer
    assert "Use with caution" in card
    assert "in the future" in card
    unusable = cli.text(command, write(table(CUT_OFF), tmp_path / "b.csv"))
    assert "Unusable. The methane plume is open at the top" in unusable.splitlines()[1]
    assert "kg/h" not in unusable


def test_an_unusable_screen_has_no_rate_in_its_picture_or_its_row(monkeypatch):
    result, written = analysed(as_flight(table(CUT_OFF))), []
    monkeypatch.setattr(
        ImageDraw.ImageDraw, "text", lambda _, at, text, *more: written.append(text)
    )
    wall_figure(result.screens[0])
    assert any(text.startswith("Unusable. The methane plume is open") for text in written)
    assert not any("kg/h" in text for text in written)
    assert screens_table(result, "ch4")["Rate"].tolist() == ["No figure"]
