import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geoflux.analyses.inventory.method.decay import (
    carbon_stock,
    collection_efficiency,
    landfill_methane,
)
from geoflux.analyses.inventory.reading import read_history
from geoflux.analyses.inventory.settings import Landfill
from geoflux.io.unpack import Upload

STEADY = "year,waste_t\n" + "".join(f"{year},50000\n" for year in range(2000, 2025))
WET = ("--year", 2024, "--climate", "temperate-wet")


def landfill(tonnes, **keys):
    history = [{"year": 2000 + number, "waste_t": one} for number, one in enumerate(tonnes)]
    return Landfill.checked(**{"climate": "temperate-wet", "history": history} | keys)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "waste.csv").write_text(text)
        return tmp_path / "waste.csv"

    return save


def test_the_stocks_of_a_steady_deposit():
    assert carbon_stock(np.full(7, 100.0), 0.1) == pytest.approx(
        [100, 190.5, 272.4, 346.4, 413.5, 474.1, 529.0], abs=0.05
    )


@pytest.mark.parametrize(
    ("climate", "rate"),
    [
        ("temperate-dry", 0.05),
        ("temperate-wet", 0.09),
        ("tropical-dry", 0.065),
        ("tropical-wet", 0.17),
    ],
)
def test_the_closed_form_of_a_steady_deposit(cli, saved, climate, rate):
    options = ("--doc", 0.2, "--mcf", 0.8, "--oxidation", 0.1, "--recovered-t", 500)
    found = cli.json("landfill", saved(STEADY), "--year", 2024, "--climate", climate, *options)
    generated = 50_000 * 0.2 * 0.5 * 0.8 * 0.5 * 16 / 12 * (1 - math.exp(-24 * rate))
    assert found["generated_t"] == pytest.approx(generated)
    assert found["emitted_t"] == pytest.approx((generated - 500) * 0.9)
    assert found["emitted_kg_h"] == pytest.approx(found["emitted_t"] / 8.76)
    assert found["interval_95_kg_h"][0] < found["emitted_kg_h"] < found["interval_95_kg_h"][1]


def test_each_type_of_waste_decays_at_its_own_rate():
    curve = landfill_methane(landfill([1e5], composition={"food": 0.4, "wood": 0.1}), 2010)
    food = 0.4 * 0.15 * 0.7 * math.exp(-9 * 0.185) * (1 - math.exp(-0.185))
    wood = 0.1 * 0.43 * 0.1 * math.exp(-9 * 0.03) * (1 - math.exp(-0.03))
    assert curve.at(2010).generated_t == pytest.approx(1e5 * (food + wood) * 2 / 3)
    assert curve.at(2000).generated_t == 0


@settings(max_examples=6)
@given(st.lists(st.floats(1, 1e6), min_size=1, max_size=8))
def test_all_the_decomposable_carbon_leaves_in_the_end(tonnes):
    curve = landfill_methane(landfill(tonnes, climate="tropical-wet", doc=0.2), 2070)
    made = sum(year.generated_t for year in curve.years)
    assert made == pytest.approx(sum(tonnes) * 0.2 * 0.5 * 2 / 3, rel=1e-5)


def test_the_range_agrees_with_adding_the_parameters_in_quadrature():
    # After a century the decay rate no longer matters.
    year = landfill_methane(landfill([1e5] * 100, doc=0.2, mcf=0.5), 2099).at(2099)
    half = (year.interval_95_t[1] - year.interval_95_t[0]) / 2 / year.emitted_t
    assert half == pytest.approx(math.hypot(0.1, 0.2, 0.2, 0.1, 0.05), rel=0.06)


def test_a_year_with_no_recovery_figure_keeps_the_last_share(cli, saved):
    text = STEADY.replace("waste_t", "waste_t,recovered_t").replace("000\n", "000,\n")
    found = cli.json("landfill", saved(text.replace("2020,50000,", "2020,50000,900")), *WET)
    years = {year["year"]: year for year in found["years"]}
    assert years[2019]["recovered_t"] == 0
    assert found["collection_efficiency"] == pytest.approx(900 / years[2020]["generated_t"])
    assert any("as in 2020" in note for note in found["assumptions"])


def test_the_collection_efficiency_counts_what_the_cover_oxidised():
    assert collection_efficiency(600, 360, 0.1) == pytest.approx(0.6)


@pytest.mark.parametrize(
    "text",
    [
        STEADY.replace("50000", '"50,000"'),
        STEADY.replace(",", ";").replace("50000", "50.000,0"),
        STEADY.replace("year,waste_t", "Year,Waste (kt)").replace("50000", "50"),
        "year,waste_t\n" + "".join(reversed(STEADY.splitlines(keepends=True)[1:])),
    ],
)
def test_one_history_as_people_save_it(cli, saved, text):
    plain = cli.json("landfill", saved(STEADY), *WET)
    assert cli.json("landfill", saved(text), *WET) == plain


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (STEADY.replace("2005,50000\n2006,50000\n", ""), (), "no row for 2005 to 2006"),
        (STEADY + "2010,7\n", (), "repeated years: 2010"),
        (STEADY.replace("2010,50000", "2010,-50"), (), "in 2010 is negative"),
        (STEADY.replace("2010,50000", "2010,"), (), "2010 has no tonnage"),
        (STEADY.replace("2010,50000", "2010,lots"), (), "'lots'"),
        (STEADY.replace("waste_t", "waste_m3"), (), "year and waste_t"),
        (STEADY, ("--recovered-t", 9000), "more methane is recovered in 2024"),
        (STEADY, ("--year", 1990), "says nothing of 1990"),
    ],
)
def test_a_faulty_history_is_named(cli, saved, text, options, words):
    assert words in " ".join(cli.error("landfill", saved(text), *WET, *options).split())


def history(text, **columns):
    deposits, notes = read_history(Upload("waste.csv", text.encode()), columns)
    return {one.year: one.waste_t for one in deposits}, {one.code: one.severity for one in notes}


@pytest.mark.parametrize(
    ("header", "cells", "tonnes"),
    [
        ("waste_t", ("20.000", "21.250"), (20_000, 21_250)),
        ("waste_t", ("52,000", "900"), (52_000, 900)),
        ("waste_t", ("20.125", "19.5"), (20.125, 19.5)),
        ("waste (kt)", ("20.000", "21.250"), (20_000, 21_250)),
        ("Waste (short tons)", ("1000", "2000"), (907.18474, 1814.36948)),
        ("Waste (metric tons)", ("1000", "2000"), (1000, 2000)),
    ],
)
def test_tonnages_follow_the_rule_for_typed_numbers(header, cells, tonnes):
    found, _ = history(f"year;{header}\n2020;{cells[0]}\n2021;{cells[1]}\n")
    assert list(found.values()) == pytest.approx(tonnes)


def test_columns_can_be_named_and_bare_tons_are_a_caution(cli, saved):
    text = "FY,Accepted tons\n2023,1000\n2024,1000\n"
    assert history(text, year="FY", waste="Accepted tons")[1] == {"tons_assumed": "caution"}
    named = ("--column", "year=FY", "--column", "waste=Accepted tons:t")
    plain = cli.json("landfill", saved("year,waste_t\n2023,1000\n2024,1000\n"), *WET)
    assert cli.json("landfill", saved(text), *WET, *named) == plain
    assert "--column year=NAME" in cli.error("landfill", saved(text), *WET)


@pytest.mark.parametrize(
    ("tonnes", "each", "severity"),
    [(45_000, 45_000, "note"), (900_000, 45_000, "note"), (200_000, 200_000, "caution")],
)
def test_a_span_of_years_is_held_against_the_year_after_it(tonnes, each, severity):
    found, notes = history(f"year,waste_t\n1990–2009,{tonnes}\n2010,50000\n2011,51000\n")
    assert [found[year] for year in range(1990, 2010)] == [each] * 20
    assert notes == {"span_of_years": severity}
