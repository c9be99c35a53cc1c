import re
import zlib
from collections import Counter

import pytest

from geoflux import compare
from geoflux.analyses.inventory.method.activity import Activity
from geoflux.analyses.inventory.method.factors import library, parse_factors
from geoflux.analyses.inventory.method.search import search
from geoflux.core.resources import ROOT


@pytest.mark.parametrize(
    ("factor", "amount", "tonnes_a_year"),
    [
        ("oil-onshore-high-ch4-2019", "1000 m3/yr", 3.43),
        ("gas-production-low-ch4-2019", "1 million m3/yr", 2.54),
        ("gas-well-high-ch4-2019", "10 wells", 70.7),
        ("gas-transmission-low-ch4-2019", "100 km", 208),
        ("abandoned-well-unplugged-ch4-2019", "1 well", 0.088),
        ("coal-underground-post-mining-ch4-2019", "1000 t/yr", 2.5 * 0.67),
        ("wastewater-aerobic-europe-ch4-2019", "1000 people", 0.06 * 365 * 0.6 * 0.03),
        ("manure-dairy-slurry-cool-western-europe-ch4-2019", "1 head", 0.6 * 8.4 * 365 * 33.8e-6),
        ("forest-subtropical-humid-plantation-asia-co2-2019", "1 ha", -8 * 0.47 * 44 / 12),
    ],
)
def test_a_years_emission(factor, amount, tonnes_a_year):
    found = compare(library()[factor].gas, 1, [(factor, amount)])
    assert found.inventory_kg_h * 8.76 == pytest.approx(tonnes_a_year, rel=2e-3)


def test_a_flight_over_coke_ovens_sees_both_factors(cli):
    factors = ("--factor", "coke-ch4-2019", "--factor", "coke-fugitive-ch4-2019")
    arguments = ("compare", "--rate-kg-h", 120, *factors, "--activity", "255.6 t/h")
    found = cli.json(*arguments, "--fossil-methane", "by-sector")
    assert (found["inventory_kg_h"], found["ratio"]) == pytest.approx((35.3, 3.4), rel=2e-3)
    assert found["measured_factor"] == pytest.approx(120 / 255.6)
    assert found["co2_equivalent_kg_h"] == pytest.approx(120 * 29.8)


def test_the_released_factors_keep_their_values():
    later = (
        "coke-fugitive|coal-.*-2019|oil-|gas-(?!production-high)|abandoned|manure|"
        "wastewater-(?!maximum|aerobic-n2o)|forest-(?!temperate-oceanic)"
    )
    old = [one for one in library().values() if not re.match(later, one.id)]
    text = " ".join(sorted(f"{one.id}={one.value:g}{one.mass_unit}/{one.per}" for one in old))
    assert (len(old), zlib.crc32(text.encode())) == (89, 2184073213)


def test_rice_is_unconfirmed_and_no_source_is_a_search_phrase():
    for factor in library().values():
        assert (factor.status == "unconfirmed") == (
            factor.id.startswith("rice") and factor.edition == "2019"
        )
        assert "contains" not in factor.read_in
    notes = compare("ch4", 1, [("rice-ch4-2019", "3 ha")]).assumptions
    assert any("unconfirmed" in note for note in notes)


def test_the_manual_counts_the_factors_of_each_status():
    counts, manual = Counter(one.status for one in library().values()), ROOT / "docs/inventory.md"
    assert counts == {"checked": 177, "unconfirmed": 7}
    for status, count in counts.items():
        assert f"| `{status}` | {count} |" in manual.read_text("utf-8")


def test_the_factors_that_other_sources_misquote_have_the_database_s_values():
    forests = [
        library()[f"forest-temperate-{zone}-north-america-{age}-co2-2019"].value
        for zone in ("continental", "mountain")
        for age in ("older", "young")
    ]
    assert forests == [1.97, 1.96, 2.09, 1.38]
    # Table 10.14 is B₀ × MCF × 0.67 kg/m³, here 0.45 m³/kg and 37 %.
    solids = library()["manure-pig-slurry-warm-ch4-2019"]
    assert (solids.low, solids.value, solids.high) == pytest.approx(
        [0.45 * 0.37 * 670 * share for share in (0.7, 1, 1.3)], rel=0.002
    )
    for region, kg_a_day in (("western-europe", 0.076 * 4.5), ("north-america", 0.077 * 3.3)):
        one = library()[f"manure-pig-slurry-warm-{region}-ch4-2019"]
        assert (one.low, one.value, one.high) == pytest.approx(
            [0.1116 * kg_a_day * 365 * share for share in (0.5, 1, 1.5)], rel=0.003
        )
        assert one.activity == "all swine"


CUBIC_FOOT_M3, BARREL_M3 = 0.3048**3, 42 * 231 * 0.0254**3


@pytest.mark.parametrize(
    ("amount", "per", "a_day"),
    [
        ("5 scf/day", "m3", 5 * CUBIC_FOOT_M3),
        ("5 SCFH", "m3", 120 * CUBIC_FOOT_M3),
        ("5 Mscf/d", "m3", 5e3 * CUBIC_FOOT_M3),
        ("5 MCFD", "m3", 5e3 * CUBIC_FOOT_M3),
        ("5 MMscfd", "m3", 5e6 * CUBIC_FOOT_M3),
        ("5 MMSCF/D", "m3", 5e6 * CUBIC_FOOT_M3),
        ("365 Bcf/yr", "m3", 1e9 * CUBIC_FOOT_M3),
        ("1,200 bbls/day", "m3", 1200 * BARREL_M3),
        ("1200 BOPD", "m3", 1200 * BARREL_M3),
        ("2 Mbbl/d", "m3", 2000 * BARREL_M3),
        ("3 short tons per day", "t", 3 * 2000 * 0.45359237e-3),
        ("500.000 m3/day", "m3", 500_000),
    ],
)
def test_the_units_that_operators_use(amount, per, a_day):
    assert 24 * Activity.parse(amount).per_hour(per, "") == pytest.approx(a_day, rel=1e-5)


def test_numbers_that_could_be_read_two_ways():
    found = compare("ch4", 1, [("gas-gathering-ch4-2019", "500.000 m3/day")])
    assert "activity_number_doubt" in [one.code for one in found.quality.reasons]
    (own,) = parse_factors("id;gas;value;mass_unit;per\na;ch4;1,125;kg;t", "own.csv")
    assert own.value == 1.125


def test_no_id_or_package_is_in_what_a_reader_sees():
    for factor in library().values():
        amount = (
            f"1 {factor.per.rpartition(' ')[0]}"
            if factor.per.endswith((" yr", " day"))
            else f"1 {factor.per}/h"
        )
        notes = compare(factor.gas, 1, [(factor, amount)]).assumptions
        assert not re.search(rf"{factor.id}|bonsai|github", " ".join([*notes, factor.citation]))


@pytest.mark.parametrize(
    ("query", "word"),
    [
        ("cow", "cattle"),
        ("Cows", "cattle"),
        ("hog", "pig"),
        ("sewage", "wastewater"),
        ("peat", "drained"),
    ],
)
def test_everyday_words_find_factors(query, word):
    found = search(query, library().values())
    assert found
    assert all(word in f"{one.id} {one.activity}" for one in found)


def test_oil_does_not_find_soil():
    assert "Drained soils" not in {one.sector for one in search("oil", library().values())}
