"""The cautions of both sides stand beside a comparison's verdict, wherever it is shown."""

import datetime as dt
import html
import io
import re

import pandas as pd
import pypdfium2
import pytest
from flights import BOX, table, write
from pages import opened, text_of

from geoflux import compare, open_campaign
from geoflux.analyses.inventory.accounts import accounts
from geoflux.analyses.inventory.entry import inventory_of
from geoflux.analyses.inventory.gathering import _averaged, gather
from geoflux.analyses.inventory.measurements import CampaignMeasurements, Measurement
from geoflux.analyses.inventory.method.factors import library
from geoflux.analyses.inventory.settings import Inventory
from geoflux.analyses.inventory.views import charts, comparison, tables
from geoflux.analyses.inventory.views.campaign import VIEWS
from geoflux.analyses.inventory.views.report import inventory_section
from geoflux.campaign.report import build_report
from geoflux.campaign.results import Results
from geoflux.core.quality import Finding, Quality
from geoflux.core.repeats import Repeat
from geoflux.viz.tour import Tour

HISTORY = [{"year": year, "waste_t": 9000, "recovered_t": 0.1} for year in range(2005, 2026)]
HISTORY[0]["recovered_t"] = 0
UNCONFIRMED = next(one for one in library().values() if one.status == "unconfirmed")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A flight that is dated in the future, over a landfill whose history ends long before it."""
    folder, flight = tmp_path_factory.mktemp("site"), table(BOX)
    write(flight.assign(time=flight["time"] + pd.DateOffset(years=30)), folder / "flight.csv")
    rows = ", ".join(f"{{ year = {year}, waste_t = 9000 }}" for year in range(2005, 2026))
    (folder / "campaign.toml").write_text(
        "format = 1\n[site]\nname = 'Site'\n"
        "[[flights]]\nid = 'one'\nfiles = [{ path = 'flight.csv' }]\n"
        "corrections = { inlet_lag_s = 0 }\n"
        f"[inventory.landfill]\nclimate = 'temperate-wet'\nhistory = [{rows}]\n"
    )
    return open_campaign(folder)


@pytest.fixture(scope="module")
def account(site):
    return accounts(gather(Results.gathered(site)), inventory_of(site.config))[0]


def has_both_reasons(text, account):
    text = " ".join(html.unescape(text).split())
    measurement, landfill = account.quality.reasons
    return f"landfill model: {landfill.message} Measurement: {measurement.message}" in text


def test_a_comparison_inherits_from_both_sides(account):
    assert [one.code for one in account.latest.quality.reasons] == [
        "future_date",
        "history_ends_early",
    ]
    assert account.summarise().quality.verdict == "caution"
    card = comparison.account_cards([account])[0]
    assert (card.verdict, card.reason) == ("caution", account.quality.reasons[0].message)


def test_the_report_gives_both_reasons_beside_the_verdict(site, account, monkeypatch):
    monkeypatch.setenv("GEOFLUX_PDF_TILES", "none")
    report = build_report(site)
    first_page = pypdfium2.PdfDocument(report.pdf())[0].get_textpage().get_text_range()
    assert has_both_reasons(first_page.partition("Higher")[2], account)
    assert has_both_reasons(report.html(), account)
    sheet = pd.read_excel(
        io.BytesIO(report.workbook()), "The editions side by side", engine="calamine"
    )
    assert has_both_reasons(sheet["Main reason for caution"][0], account)


def test_so_do_the_command_the_page_and_the_tour(cli, site, account, monkeypatch):
    assert has_both_reasons(cli.text("compare", site.folder).splitlines()[0], account)
    monkeypatch.setenv("GEOFLUX_FOLDER", str(site.folder))
    assert has_both_reasons(text_of(opened("ipcc")), account)
    tour = Tour("Site", "")
    VIEWS.tour(Results.gathered(site), (), tour)
    assert has_both_reasons(tour.steps[0].text, account)


def test_the_landfill_command_warns_beside_its_figure(cli, tmp_path):
    pd.DataFrame(HISTORY).to_csv(tmp_path / "waste.csv", index=False)
    command = ("landfill", tmp_path / "waste.csv", "--climate", "temperate-wet", "--year")
    assert cli.json(*command, 2026)["quality"]["verdict"] == "good"
    (finding,) = cli.json(*command, 2027)["quality"]["findings"]
    assert finding["code"] == "history_ends_early"
    assert finding["message"] in cli.text(*command, 2027).splitlines()[1]


def test_an_unconfirmed_factor_is_a_caution():
    assert compare("ch4", 120, [("coke-ch4-2019", "255.6 t/h")]).quality.verdict == "good"
    rice = compare("ch4", 1, [(UNCONFIRMED, "40 ha")])
    assert [one.code for one in rice.quality.reasons] == ["factor_unconfirmed"]


def measured(basis, *severities):
    """A measurement of 777 kg/h for each severity, with a finding whose code is that severity."""
    time, rate = dt.datetime(2025, 6, 1, tzinfo=dt.UTC), Repeat(777, (770, 784))
    each = [
        ("ch4", Measurement(name, time, rate, Quality((Finding(name, name, "It was calm.", ""),))))
        for name in severities
    ]
    return CampaignMeasurements(tuple(_averaged(basis, each)))


def test_a_mean_inherits_only_from_what_counts_towards_it():
    (series,) = measured("nights", "caution", "unusable").series
    assert [(one.code, one.subject) for one in series.quality.reasons] == [("caution", "caution")]


@pytest.mark.parametrize(("severity", "is_shown"), [("caution", True), ("unusable", False)])
def test_an_unusable_measurement_gets_no_number_ratio_or_agreement(severity, is_shown):
    inventory = Inventory.checked(
        landfill={"climate": "temperate-wet", "history": HISTORY},
        sources=[{"name": "Cover", "amount": "40 ha", "factor": UNCONFIRMED.id}],
    )
    (account,) = accounts(measured("flights", severity), inventory)
    section = inventory_section([account])
    drawn = (charts.comparison_chart, charts.reconciliation_chart, charts.decay_chart)
    made = (tables.editions_table, tables.measurements_table)
    shown = [
        f"{section.headline} {section.answer}",
        str(section.cards[0]),
        *map(comparison.verdict_text, section.conclusions),
        *(make([account]).to_csv() for make in made),
        tables.reconciliation_table(account).to_csv(),
        *(str(list(draw(account).to_dict()["datasets"].values())) for draw in drawn),
    ]
    for text in shown:
        assert bool(re.search(r"(?<![\d.])777\b|times|Higher", text)) == is_shown, text
    assert section.conclusions[1].reason.startswith("Inventory: ")
    assert account.to_dict()["editions"][""]["measured_kg_h"] == 777
