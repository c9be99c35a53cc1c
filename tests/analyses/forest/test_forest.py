import shutil

import numpy as np
import pandas as pd
import pytest
from pylr2 import regress2
from statsmodels.stats.oneway import anova_oneway

from geoflux import InputError, open_campaign, run_campaigns
from geoflux.analyses.forest.method.box import box_flux
from geoflux.analyses.forest.method.pairing import forest_exchange
from geoflux.analyses.forest.method.statistics import one_way_anova, reduced_major_axis
from geoflux.analyses.forest.result import ForestBudget
from geoflux.analyses.forest.settings import ForestSettings
from geoflux.analyses.forest.simulation import CanopyAir, simulate_box
from geoflux.analyses.forest.summary import BoxSummary, GradientSummary
from geoflux.analyses.forest.views.campaign import VIEWS
from geoflux.analyses.forest.views.story import forest_sentence, net_card
from geoflux.core.quality import Finding, Quality
from geoflux.core.resources import SAMPLES
from geoflux.core.summary import QualitySummary
from geoflux.geometry.projection import LocalPlane
from geoflux.io.tables.table import Table
from geoflux.io.unpack import Upload
from geoflux.signals.corrections import with_stated_lag
from geoflux.signals.files import read_flight
from geoflux.simulation.routes import Route, rectangle
from geoflux.viz.colours import ColourScale

KG_H_PER_FLUX = 1e4 * 44.01e-9 * 3600  # over a hectare


def test_suns_check_values():
    assert ForestBudget(1e4, 4.22, 0.26 / KG_H_PER_FLUX).net_kg_h == pytest.approx(4.48, abs=1e-3)
    assert ForestBudget(1e4, 0, 0).per_area(-10.732) == pytest.approx(-0.30, abs=0.005)


def box_through(layer, seed=0, day="2024-08-08"):
    """Unrounded: with no noise to dither it, rounding to 0.01 ppm doubles the top lap's 0.006."""
    levels = (35, 40, 45, 50, 60, 80, 100)
    route = Route("box", rectangle(100, 100), levels, speed_m_s=5, wander_m=0.4 * layer.gustiness)
    table = simulate_box(layer, route, pd.Timestamp(day, tz="UTC"), LocalPlane(27, 115), seed)
    flight = read_flight(Upload("box.csv", table.to_csv(index=False).encode()))
    return box_flux(with_stated_lag(flight, 0)).summarise()


@pytest.mark.parametrize("sideways", [-6, 6])
def test_a_box_gives_uptake_or_release_through_a_layered_background(sideways):
    found = box_through(CanopyAir(-12, advection_umol_m2_s=sideways, gustiness=0))
    rates = [found.horizontal_kg_h, found.horizontal_by_level_kg_h]
    assert rates == pytest.approx([sideways * KG_H_PER_FLUX] * 2, abs=0.6)


@pytest.mark.parametrize("sideways", [-6, 6])
def test_in_gusts_a_boxs_range_holds_and_is_narrow(sideways):
    """One box's range rests on four degrees of freedom, so its width is judged over several."""
    halves = []
    for seed in range(3):
        found = box_through(CanopyAir(-12, advection_umol_m2_s=sideways), seed)
        halves.append(1.96 * np.linalg.norm(list(found.terms_kg_h.values())))
        rates = [found.horizontal_kg_h, found.horizontal_by_level_kg_h]
        assert rates == pytest.approx([sideways * KG_H_PER_FLUX] * 2, abs=halves[-1])
    assert np.mean(halves) < 3


def steady_box(**air):
    return box_through(CanopyAir(-12, advection_umol_m2_s=-3, gustiness=0, **air))


@pytest.mark.parametrize(
    ("wind_from", "gradient", "drift"),
    [(150, 0.002, 0), (270, -0.002, 0), (45, 0.02, 0), (200, -0.005, 8)],
)
def test_a_gradient_across_the_wind_adds_nothing(wind_from, gradient, drift):
    found = steady_box(wind_from_deg=wind_from, crosswind_ppm_m=gradient, drift_ppm_h=drift)
    assert found.horizontal_kg_h == pytest.approx(-3 * KG_H_PER_FLUX, rel=0.05)
    assert found.horizontal_by_level_kg_h == pytest.approx(-3 * KG_H_PER_FLUX, rel=0.05)


def test_a_gradient_across_the_wind_widens_the_range_by_what_a_degree_of_it_carries():
    heights = np.linspace(35, 100, 200)
    moles_m_s = 40.1 * np.trapezoid(0.45 / 0.4 * np.log((heights - 13.5) / 1.2), heights)
    expected = 0.01 * np.radians(1) * moles_m_s * KG_H_PER_FLUX
    assert steady_box(crosswind_ppm_m=0.01).terms_kg_h["crosswind"] == pytest.approx(
        expected, rel=0.05
    )


def test_a_box_inherits_the_cautions_of_its_file_and_its_wall_but_none_about_a_plume():
    air = CanopyAir(-12, advection_umol_m2_s=-3)
    assert box_through(air).quality.verdict == "good"
    (card,) = VIEWS.cards(future := box_through(air, day="2090-08-08"))
    (reason,) = future.quality.restored().reasons
    assert (card.verdict, card.reason) == ("caution", reason.message)
    calm = box_through(CanopyAir(-1, friction_m_s=0.15))
    assert "light_wind" in [finding.code for finding in calm.quality.findings]


def test_a_depletion_gets_a_scale_of_its_own():
    scale = ColourScale.for_anomaly("CO₂", "ppm", np.linspace(-2, 0, 50))
    assert (round(scale.low), scale.high) == (-2, 0)
    assert scale.rgba(np.array([[-2.0, 0.0]]))[0, :, 3].tolist() == [242, 0]


@pytest.mark.parametrize("slope", [0.8, -1.7])
def test_the_regression_against_pylr2(slope):
    rng = np.random.default_rng(3)
    x = rng.normal(-5, 4, 60)
    y = slope * x + rng.normal(1, 2, 60)
    ours, theirs = reduced_major_axis(x, y), regress2(x, y, _method_type_2="reduced major axis")
    assert (ours.slope, ours.intercept, ours.r) == pytest.approx(
        (theirs["slope"], theirs["intercept"], theirs["r"])
    )
    assert np.ptp(ours.slope_95) == pytest.approx(2 * 1.96 * theirs["std_slope"], rel=0.35)
    # Mirrored through the origin, the points have their mean there.
    origin = regress2(np.append(x, -x), np.append(y, -y), _method_type_2="reduced major axis")
    assert reduced_major_axis(x, y, through_origin=True).slope == pytest.approx(origin["slope"])


def test_the_anova_against_statsmodels():
    rng = np.random.default_rng(4)
    groups = [rng.normal(mean, 1, size) for mean, size in ((0, 7), (0.5, 12), (1.2, 9))]
    ours, theirs = one_way_anova(groups), anova_oneway(groups, use_var="equal")
    assert (ours.f, ours.p) == pytest.approx((theirs.statistic, theirs.pvalue))


def flown(time, severity):
    start = pd.Timestamp(f"2024-01-10 {time}", tz="UTC")
    findings = (Finding("fault", severity, "It is at fault.", ""),) if severity else ()
    evidence = {"quality": QualitySummary.of(Quality(findings)), "assumptions": []}
    return {"start": start, "end": start + pd.Timedelta(minutes=4), **evidence}


def profile_at(time, friction=0.5, terms=(("sampling", 1),), severity=None):
    return GradientSummary(
        gas="co2", height_m=31, flux_umol_m2_s=-10, friction_velocity_m_s=friction, richardson=0,
        terms_umol_m2_s=dict(terms), interval_95_umol_m2_s=(-12, -8), ascents=1, profile=[], no_answer=[],
        **flown(time, severity),
    )  # fmt: skip


def box_at(time, area_m2=1e4, severity=None):
    return BoxSummary(
        latitude=-30, longitude=0, area_m2=area_m2, horizontal_kg_h=-1, horizontal_by_level_kg_h=-1,
        terms_kg_h={"sampling": 0.1}, findings=[], **flown(time, severity),
    )  # fmt: skip


@pytest.mark.parametrize(
    ("term", "left"), [("sampling", 1 / 3), ("stability", 1), ("displacement", 1)]
)
def test_nine_flights_shrink_a_random_error_and_no_systematic_one(term, left):
    times = [f"{hour:02}:00" for hour in range(1, 19, 2)]
    profiles = {time: profile_at(time, terms={term: 1}) for time in times}
    boxes = {time: box_at(time) for time in times}
    found = forest_exchange(boxes, profiles, None, ForestSettings(displacement_m=10), (-30, 0))
    mean, _, high = found.net()
    assert high - mean == pytest.approx(left * 1.96 * 0.04401, rel=0.01)


def test_pairing_matching_and_flags():
    profiles = {"noon": profile_at("13:10"), "dusk": profile_at("19:40", 0.4)}
    areas = {"12:55": 2500, "13:15": 1e4, "13:55": 22_500, "19:50": 1e4, "23:00": 1e4}
    times = pd.date_range("2024-01-10", periods=48, freq="30min", tz="UTC")
    data = pd.DataFrame(
        {
            "time": times,
            "co2_flux_umol_m2_s": np.arange(48.0),
            "friction_velocity_m_s": np.where(times.hour < 18, 0.5, 0.05),
        }
    )
    tower = Table("tower", "plain", data, {}, (), (), stamps_the_end=True)
    boxes = {time: box_at(time, area) for time, area in areas.items()}
    found = forest_exchange(boxes, profiles, tower, ForestSettings(displacement_m=10), (-30, 0))
    assert found.profiles["tower_flux_umol_m2_s"].tolist() == [27, 40]
    assert found.boxes["profile"].tolist() == ["noon"] * 3 + ["dusk"]
    assert found.boxes["verdict"].tolist() == ["good"] * 3 + ["caution"]
    assert set(found.boxes["season"]) == {"summer"}
    assert found.compared["size_m"].tolist() == [50, 100]
    assert [note.subject for note in found.notes if note.code == "box_unpaired"] == ["23:00"]
    assert [(one.code, one.subject) for one in found.quality.reasons] == [
        ("weak_turbulence", "dusk")
    ]


def exchange_of(boxes, profiles):
    return forest_exchange(boxes, profiles, None, ForestSettings(displacement_m=10), (-30, 0))


def test_a_mean_inherits_the_cautions_of_its_own_boxes_and_their_profiles():
    hours = {"morning": "07", "noon": "13", "evening": "19"}
    profiles = {f"up-{name}": profile_at(f"{hour}:00") for name, hour in hours.items()}
    boxes = {name: box_at(f"{hour}:10") for name, hour in hours.items()}
    profiles["up-morning"] = profile_at("07:00", severity="caution")
    boxes["noon"] = box_at("13:10", severity="caution")
    found = exchange_of(boxes, profiles)
    cards = [net_card(found, name) for name in hours]
    assert [card.verdict for card in cards] == ["caution", "caution", "good"]
    assert [card.reason.split(":")[0] for card in cards] == ["up-morning", "noon", ""]
    assert found.boxes["verdict"].tolist() == ["caution", "caution", "good"]
    assert found.to_dict()["quality"]["verdict"] == "caution"


def test_an_unusable_box_is_left_out_and_alone_gives_no_figure():
    profiles, bad = {"up": profile_at("13:00")}, {"bad": box_at("13:10", severity="unusable")}
    assert exchange_of(bad | {"fine": box_at("13:20")}, profiles).quality.verdict == "good"
    alone = exchange_of(bad, profiles)
    assert (alone.quality.verdict, net_card(alone, "noon").value) == ("unusable", "No figure")
    assert not any(map(str.isdigit, forest_sentence(alone)))


def test_profiles_with_no_box_keep_their_cautions():
    assert (
        exchange_of({}, {"up": profile_at("13:00", severity="caution")}).quality.verdict
        == "caution"
    )


def test_the_sample_runs_and_a_changed_setting_redoes_only_the_profiles(cli, tmp_path):
    folder = shutil.copytree(SAMPLES / "qianyanzhou-forest", tmp_path / "forest")
    found = cli.json("forest", folder)
    assert (len(found["boxes"]), found["errors"]) == (20, [])
    assert found["regressions"]["flux"]["all"]["r"] > 0.9
    assert found["regressions"]["flux"]["noon"]["slope"] == pytest.approx(1, abs=0.2)
    assert min(profile["richardson"] for profile in found["profiles"]) < -0.2
    assert any("Businger-Dyer functions, the default" in note for note in found["assumptions"])
    assert found["anova"]["box_size"]["p"] > 0.05
    assert found["against_factor"]["tower"]["ratio"] > 0
    inherited = found["against_factor"]["drone"]["quality"]["findings"]
    assert "light_wind" in [finding["code"] for finding in inherited]
    config = folder / "campaign.toml"
    config.write_text(config.read_text().replace("height_m = 31 ", "height_m = 35 "))
    redone = {
        type(o.entry).__name__
        for o in run_campaigns([open_campaign(folder)], jobs=1)
        if o.status == "computed"
    }
    assert redone == {"ProfileEntry"}
    cli.text("report", folder)
    assert "The drone against the tower" in (folder / "results" / "report.html").read_text()
    config.write_text(
        config.read_text().replace('id = "winter-noon-50"', 'id = "x"\nprofile = "none"')
    )
    with pytest.raises(InputError, match="names the profile 'none'"):
        open_campaign(folder)
