import re

import numpy as np
import pytest
from browsing import (
    choose,
    expect,
    pixels,
    plume_pixels,
    running_app,
    settle,
    tile_share,
    visit,
    wait_until,
)

from dashboard.shell.navigation import pages
from geoflux.core.resources import SAMPLES

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def app(data_with_sample_results):
    with running_app(GEOFLUX_DATA=str(data_with_sample_results)) as address:
        yield address


def test_walls_stand_on_mock_imagery(browser, app):
    with visit(browser, f"{app}/emissions", tiles=True) as page:
        chart = page.get_by_test_id("stDeckGlJsonChart")
        wait_until(
            lambda: plume_pixels(chart) > 1500 and tile_share(chart) > 0.4, "walls over tiles"
        )
        expect(page.get_by_text("imagery is unavailable")).to_be_hidden()
        assert all("World_Imagery" in address for address in page.outside)


def test_walls_and_a_dragged_patch_with_no_network(browser, app):
    with visit(browser, f"{app}/emissions?flight=december", height=1500) as page:
        wait_until(lambda: plume_pixels(page.get_by_test_id("stDeckGlJsonChart")) > 1500, "walls")
        expect(page.get_by_text("imagery is unavailable")).to_be_visible()
        box = page.get_by_test_id("stVegaLiteChart").first.bounding_box()
        page.mouse.move(box["x"] + 0.15 * box["width"], box["y"] + 0.27 * box["height"])
        page.mouse.down()
        page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 0.7 * box["height"], steps=4)
        page.mouse.up()
        expect(
            page.get_by_text(re.compile(r"1[12]\d kg/h passes through this patch"))
        ).to_be_visible()


def test_folded_settings_keep_what_was_typed(browser, app):
    with visit(browser, f"{app}/night") as page:
        title = page.get_by_text("Settings", exact=True)
        expect(page.get_by_text("the land gave off")).to_be_visible()
        settle(page)
        expect(page.get_by_test_id("stNumberInput")).to_have_count(0)
        title.click()
        page.get_by_role("tab", name="Footprint").click()
        field = page.get_by_role("spinbutton", name="Particles")
        field.fill("120")
        page.keyboard.press("Enter")
        expect(page.get_by_text("Not saved yet")).to_be_visible()
        for _ in ("folded", "unfolded"):
            title.click()
            settle(page)
        expect(field).to_have_value("120")


def drop_empa(page, empa):
    page.locator("input[type=file]").set_input_files(list(empa))
    page.get_by_label("Mast height (m)", exact=True).fill("2")
    page.keyboard.press("Enter")


def shown_rate(page):
    answer = page.get_by_text(re.compile("of methane passes through the curtain"))
    return float(re.search(r"([\d.]+) kg/h", answer.inner_text())[1])


def test_the_controlled_release_through_the_upload(browser, app, empa):
    with visit(browser, f"{app}/emissions") as page:
        settle(page)
        drop_empa(page, empa)
        assert 0.7 <= shown_rate(page) <= 1.8


def pick(page, label, option):
    box = page.get_by_role("combobox", name=label)
    choose(box, page.get_by_role("option", name=option, exact=True))
    settle(page)


def test_a_saved_upload_is_found_again_after_a_restart(browser, empa, tmp_path):
    with (
        running_app(tmp_path) as address,
        visit(browser, f"{address}/add_data", height=2400) as page,
    ):
        drop_empa(page, empa)
        expect(page.get_by_text("Time window (UTC)")).to_be_visible()
        page.get_by_text("Correct a column, unit or clock").first.click()
        columns = page.get_by_role("combobox", name="Columns").first
        choose(columns, page.get_by_role("option", name="Methane"))
        page.keyboard.press("Escape")
        pick(page, "Methane: column", "CH4_spec_corr")
        pick(page, "Methane: unit", "ppb")
        page.get_by_label("Name of the new campaign").fill("Dübendorf release")
        page.keyboard.press("Enter")
        settle(page)
        page.get_by_role("button", name="Save and show").click()
        before = shown_rate(page)
    folder = tmp_path / "dübendorf-release"
    assert 'ch4 = "CH4_spec_corr:ppb"' in (folder / "campaign.toml").read_text()
    assert (folder / "data" / empa[0].name).read_bytes() == empa[0].read_bytes()
    with running_app(tmp_path) as address, visit(browser, f"{address}/emissions") as page:
        assert 0.7 <= shown_rate(page) == before <= 1.8


PAGES = {
    "": "Qianyanzhou forest",
    "tour": "This tour as one file",
    "map": "of it from",
    "emissions": "The site emits about",
    "monitoring": "Events through time",
    "timeline": "Round by round",
    "ipcc": "times the 2019 default",
    "forest": "The forest takes up",
    "night": "the land gave off",
    "footprints": "The tower sees",
    "residence": "Air stays in the canopy",
    "add_data": "Drop in the files",
    "plan": "Fly a box",
    "campaign": "in this campaign",
}


def test_the_list_of_pages_is_whole():
    assert {name or "overview" for name in PAGES} == set(pages())


@pytest.mark.parametrize("name", PAGES)
def test_every_page_with_no_network(browser, app, name):
    with visit(browser, f"{app}/{name}") as page:
        expect(page.get_by_text(PAGES[name]).first).to_be_visible()
        settle(page)
        expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
        if name not in ("ipcc", "add_data", "campaign"):
            picture = page.locator("iframe, [data-testid=stDeckGlJsonChart]").first
            wait_until(
                lambda: len(np.unique(pixels(picture).reshape(-1, 3)[::7] // 8, axis=0)) > 40,
                "a map",
            )
        if name in ("night", "footprints"):
            wait_until(lambda: plume_pixels(picture) > 1500, "the footprint")
        assert all("World_Imagery" in address for address in page.outside)
        page.set_viewport_size({"width": 390, "height": 800})
        spill = "(main => main.scrollWidth - main.clientWidth)(document.querySelector('[data-testid=stMain]'))"
        wait_until(lambda: page.evaluate(spill) <= 1, "the page to fit a phone")


def test_a_card_opens_its_campaign_with_only_the_pages_that_apply(browser, app):
    with visit(browser, app) as page:
        card = page.get_by_test_id("stColumn").filter(has_text="Fendt")
        expect(card.get_by_text("Good", exact=True)).to_be_visible()
        settle(page)
        card.get_by_role("button", name="Open").click()
        expect(page.get_by_text("the land gave off")).to_be_visible()
        expect(page.get_by_role("link", name="Emissions")).to_have_count(0)
        assert "campaign=sample.fendt-nights" in page.url
        pick(page, "Campaign", "Peat meadow tower (sample)")
        expect(page.get_by_text("The tower sees")).to_be_visible()


def test_the_exported_tour_plays_from_disk(browser, cli, tmp_path):
    cli.text("tour", SAMPLES / "coking-plant", "--out", tmp_path / "tour.html")
    with visit(browser, (tmp_path / "tour.html").as_uri()) as page:
        picture, title = page.locator(".stage:visible"), page.locator("h1:visible")
        wait_until(lambda: pixels(picture).std() > 15, "the site")
        page.get_by_role("button", name="Next").click()
        expect(title).to_contain_text("of methane (15 February 2022)")
        for _ in range(4):
            page.keyboard.press("ArrowRight")
        expect(title).to_contain_text("We flew around it")
        picture = page.locator(".gf-map:visible")
        wait_until(lambda: pixels(picture).std() > 15, "the flight")
        assert plume_pixels(picture) == 0
        page.keyboard.press("PageDown")
        wait_until(lambda: plume_pixels(picture) > 1500, "the plume")
        page.keyboard.press("ArrowRight")
        expect(title).to_contain_text("The site emits about")
        page.get_by_role("button", name="Back").click()
        expect(page.get_by_text("Step 7 of 14")).to_be_visible()
