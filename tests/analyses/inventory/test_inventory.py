import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoflux import InputError, compare, open_campaign
from geoflux.analyses.inventory.entry import inventory_of
from geoflux.analyses.inventory.method.factors import Factor, library
from geoflux.analyses.inventory.method.gwp import warming_potential
from geoflux.core.resources import SAMPLES


@pytest.mark.parametrize(
    ("factor", "gas", "measured", "inventory", "ratio"),
    [
        ("coke-co2-2006", "co2", 110_000, 143_100, 0.77),
        ("coke-ch4-2006", "ch4", 120, 0.02556, 4700),
        ("coke-co2-2019", "co2", 110_000, 130_400, 0.84),
        ("coke-ch4-2019", "ch4", 120, 22.7, 5.3),
    ],
)
def test_the_coking_plant(cli, factor, gas, measured, inventory, ratio):
    result = cli.json(
        "compare",
        "--gas",
        gas,
        "--rate-kg-h",
        measured,
        "--factor",
        factor,
        "--activity",
        "255.6 t/h",
    )
    assert result["inventory_kg_h"] == pytest.approx(inventory, rel=0.003)
    assert float(f"{result['ratio']:.2g}") == ratio
    assert result["measured_factor"] == pytest.approx(result["ratio"] * library()[factor].value)


def test_sentence_interval_and_equivalent(cli):
    arguments = (
        "compare",
        "--rate-kg-h",
        120,
        "--interval",
        "106,134",
        "--factor",
        "coke-ch4-2019",
        "--activity",
        "255.6 t/h",
    )
    assert "is about 5.3 times the 2019 default. Verdict: higher." in cli.text(*arguments)
    assert cli.json(*arguments)["ratio_interval_95"] == pytest.approx(
        [106 / 22.748, 134 / 22.748], rel=1e-4
    )
    assert cli.json(*arguments)["co2_equivalent_kg_h"] == pytest.approx(120 * 27.9)
    assert cli.json(*arguments, "--gwp", "AR4GWP100")["co2_equivalent_kg_h"] == pytest.approx(
        120 * 25
    )


@pytest.mark.parametrize(
    "amount",
    [
        "6134.4 t/day",
        "6,134.4 tonnes per day",
        "2.239056 Mt/yr",
        "2.239056 million t a year",
        "71 kg s-1",
        "255,6 tph",
    ],
)
def test_the_same_activity_in_other_words(amount):
    assert compare("co2", 1, [("coke-co2-2006", amount)]).inventory_kg_h == pytest.approx(143_136)


def test_the_warming_potentials_are_those_of_ar6():
    assert [warming_potential(gas) for gas in ("co2", "ch4", "n2o")] == [1, 27.9, 273]


def own(**keys):
    return Factor(id="own", value=1, **keys)


@pytest.mark.parametrize(
    ("factor", "amount", "kg_h"),
    [
        (own(gas="ch4", mass_unit="kg", per="head yr"), "8,760 head", 1),
        (own(gas="ch4", mass_unit="kg", per="ha day"), "0.24 km²", 1),
        (own(gas="co2", mass_unit="kg", per="TJ"), "1000 MW", 3.6),
        (own(gas="co2", mass_unit="t", per="ha yr", basis="C"), "8.76 ha", 44 / 12),
        (own(gas="n2o", mass_unit="kg", per="ha yr", basis="N"), "8760 ha", 44 / 28),
        (
            own(gas="co2", mass_unit="t", per="ha yr", basis="dry matter"),
            "8.76 ha",
            -0.47 * 44 / 12,
        ),
        (own(gas="ch4", mass_unit="m3", per="t"), "24 t/d", 0.67),
        (own(gas="ch4", mass_unit="t", per="million m3"), "1000 m3/h", 1),
    ],
)
def test_conversions(factor, amount, kg_h):
    assert compare(factor.gas, 1, [(factor, amount)]).inventory_kg_h == pytest.approx(
        kg_h, rel=1e-3
    )


@pytest.mark.parametrize(
    ("gas", "factor", "amount", "words"),
    [
        ("co2", "coke-co2-2006", "400 head", "is per t"),
        ("co2", "coke-co2-2006", "400 t", "no period"),
        ("co2", "coke-co2-2006", "400 tons/h", "short ton"),
        ("co2", "coke-co2-2006", "-4 t/h", "above zero"),
        ("ch4", "coke-co2-2006", "4 t/h", "not ch4"),
        ("co2", "coke-co2-206", "4 t/h", "Did you mean coke-co2-2006"),
        ("ch4", own(gas="ch4", mass_unit="kg", per="head yr"), "400 head/day", "standing amount"),
    ],
)
def test_what_does_not_fit_is_refused(gas, factor, amount, words):
    with pytest.raises(InputError, match=words):
        compare(gas, 1, [(factor, amount)])


@given(st.floats(0.1, 1e5), st.floats(0.1, 1e5))
def test_activities_add_up(first, second):
    parts = compare(
        "co2", 1, [("coke-co2-2019", f"{first} t/h"), ("coke-co2-2019", f"{second} t/h")]
    )
    whole = compare("co2", 1, [("coke-co2-2019", f"{first + second} t/h")])
    assert parts.inventory_range_kg_h == pytest.approx(whole.inventory_range_kg_h)
    assert parts.measured_factor is None


def test_a_flux_against_an_own_factor_per_hectare(cli, tmp_path):
    (tmp_path / "own.csv").write_text(
        "id;gas;value;mass_unit;per;basis\npeat;co2;3.788;t;ha yr;C\n"
    )
    result = cli.json(
        "compare",
        "--flux-umol-m2-s",
        2,
        "--factor",
        "peat",
        "--activity",
        "7 ha",
        "--factors",
        tmp_path / "own.csv",
    )
    # 1 µmol/(m² s) is 12.011e-6 × 31,536,000 = 378.8 g of carbon on a square metre in a year.
    assert result["ratio"] == pytest.approx(2, rel=1e-3)


def test_every_factor_says_where_it_is_from(cli):
    factors = cli.json("factors")["factors"]
    assert len(factors) >= 60
    assert all(
        factor["edition"] and factor["table"] and factor["read_in"] and factor["activity"]
        for factor in factors
    )
    assert "coke-ch4-2019" in cli.text("factors", "coke", "ch4")


def test_a_campaign_compares_each_edition(cli, tmp_path):
    shutil.copytree(SAMPLES / "coking-plant", tmp_path / "plant")
    methane = cli.json("compare", tmp_path / "plant")["gases"]["ch4"]
    assert (methane["flights"], methane["last_day"]) == (1, "2022-02-15")
    assert [edition["ratio"] for edition in methane["editions"].values()] == pytest.approx(
        [4700, 3.4], rel=0.1
    )


@pytest.mark.parametrize("sample", ["landfill", "coking-plant", "peat-meadow", "fendt-nights"])
def test_a_sample_with_a_flux_has_an_inventory(sample):
    stated = inventory_of(open_campaign(SAMPLES / sample).config)
    assert stated.activities or stated.landfill


def test_a_name_gas_and_edition_tell_the_librarys_factors_apart():
    assert len({(one.name, one.gas, one.edition) for one in library().values()}) == len(library())
