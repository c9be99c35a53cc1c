"""A site manager's whole job in Chromium, with no network and no file edited."""

import re
import zipfile

import pytest
from browsing import choose, downloaded, expect, go, press, running_app, sees, settle, visit
from flights import table, write

from geoflux import open_campaign
from geoflux.geometry.projection import LocalPlane

pytestmark = pytest.mark.browser
WIND = ["wind_speed_m_s", "wind_from_deg"]


@pytest.fixture
def flights(tmp_path):
    """Three flights' files. The last has its wind from a mast."""
    tables = [
        table(origin=LocalPlane(47.4, 8.6), start=f"2025-06-0{day}T10:00:00Z", seed=day)
        for day in (1, 2, 3)
    ]
    mast = tables[2][["time", *WIND]].copy()
    mast["wind_speed_m_s"] = mast["wind_speed_m_s"].median() * 0.8
    tables[2] = tables[2].drop(columns=tables[2].filter(like="wind").columns)
    paths = [[write(data, tmp_path / f"flight-{n}.csv")] for n, data in enumerate(tables, 1)]
    paths[2].append(write(mast, tmp_path / "mast.csv"))
    return paths


def enter(page, label, text):
    page.get_by_label(label, exact=True).first.fill(text)
    page.keyboard.press("Enter")
    settle(page)


def pick(page, label, option):
    box = page.get_by_role("combobox", name=re.compile(rf"{label}$")).first
    choose(box, page.get_by_role("option", name=option).first)
    settle(page)


def mean(page):
    return page.locator(".gf-card").first.inner_text()


def spot(page, right, down):
    """On the site's map, in pixels from its middle."""
    box = page.get_by_label("Map of the site").bounding_box()
    return box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 + down


def upload_flights(page, flights):
    go(page, "Add data")
    page.locator("input[type=file]").first.set_input_files(
        [one for paths in flights for one in paths]
    )
    enter(page, "Mast height (m)", "2")
    press(page, "Save and show")
    sees(page, "3 flights count in this campaign.")


def draw_the_site(page):
    go(page, "Campaign", "Site")
    page.get_by_role("button", name="Draw the boundary").click()
    for corner in ((-70, -60), (60, -60), (60, 60), (-70, 60), (-70, -60)):
        page.mouse.click(*spot(page, *corner))
    sees(page, "To undo: Added 'Boundary' to the site")
    settle(page)
    page.mouse.move(*spot(page, -70, 60))
    page.mouse.down()
    page.mouse.move(*spot(page, -90, 80), steps=3)
    page.mouse.up()
    sees(page, "To undo: Changed the shape of 'Boundary'")
    page.get_by_role("button", name="Place a point").click()
    page.mouse.click(*spot(page, 0, 0))
    sees(page, "To undo: Added 'Point' to the site")
    settle(page)
    enter(page, "Its name", "<i>Stack</i>")
    pick(page, "Its kind", "Stack or vent")
    enter(page, "Its height (m)", "32")
    sees(page, "<i>Stack</i>, 32 m")
    page.get_by_text("Add by coordinates").click()
    pick(page, "Kind", "Launch point")
    page.get_by_label("Coordinates", exact=True).fill("47.3985, 8.6")
    press(page, "Add to the site")
    sees(page, "To undo: Added 'Launch point' to the site")


def correct_mistakes(page):
    page.get_by_role("tab", name="Measurements").click()
    enter(page, "Reason to leave it out", "Rain in the inlet")
    press(page, "Leave out")
    sees(page, "2 flights count in this campaign. 1 is left out.")
    with_low_mast = mean(page)
    pick(page, "Change", "flight-3")
    page.get_by_text("mast.csv · mast").click()
    enter(page, "Mast height (m)", "10")
    press(page, "Save to the campaign")
    sees(page, "To undo: Changed “Mast height” of mast.csv")
    settle(page)
    corrected = mean(page)
    assert corrected != with_low_mast
    press(page, "Remove this file")
    sees(page, "1 has no result")
    press(page, "Undo")
    sees(page, "2 flights count in this campaign. 1 is left out.")
    settle(page)
    assert mean(page) == corrected
    return corrected


def compare_and_plan(page):
    go(page, "Measured vs IPCC")
    enter(page, "Amount", "255.6 t/h")
    go(page, "Campaign")
    go(page, "Measured vs IPCC")
    expect(page.get_by_label("Amount", exact=True).first).to_have_value("255.6 t/h")
    pick(page, "Factors", re.compile("[Cc]oke.*CH₄.*2019"))
    page.keyboard.press("Escape")
    sees(page, "From 2 flights")
    sees(page, "above the 2019 default")
    press(page, "Save to the campaign")
    page.get_by_role("button", name="Report").click()
    assert downloaded(page, "PDF").read_bytes().startswith(b"%PDF")
    page.keyboard.press("Escape")
    go(page, "Plan a flight")
    sees(page, re.compile("Fly a (box|curtain)"))
    with zipfile.ZipFile(downloaded(page, "DJI mission (KMZ)")) as mission:
        assert b"<coordinates>8.60" in mission.read("wpmz/waylines.wpml")


def test_the_whole_job(browser, flights, tmp_path):
    root = tmp_path / "campaigns"
    root.mkdir()
    with running_app(root) as address, visit(browser, address, height=1500) as page:
        press(page, "New campaign")
        page.get_by_label("Name of the site").fill("North works")
        page.get_by_label("Where it is (optional)", exact=True).fill("47.4, 8.6")
        press(page, "Create")
        sees(page, "This campaign has no measurements yet.")
        upload_flights(page, flights)
        draw_the_site(page)
        corrected = correct_mistakes(page)
        compare_and_plan(page)

    with running_app(root) as address, visit(browser, f"{address}/campaign", height=1500) as page:
        sees(page, "Left out: Rain in the inlet")
        assert mean(page) == corrected
        campaign = open_campaign(root / "north-works")
        assert [(one.name, one.kind, one.height_m) for one in campaign.site_features()] == [
            ("Boundary", "boundary", None),
            ("<i>Stack</i>", "stack", 32),
            ("Launch point", "launch", None),
        ]
        mast = campaign.config.flights[1].files[1]
        assert (mast.height_m, campaign.path(mast.path).read_bytes()) == (
            10,
            flights[2][1].read_bytes(),
        )
        assert campaign.config.inventory.activities[0].amount == "255.6 t/h"
        press(page, "Undo")
        sees(page, "To undo: Changed “Mast height” of mast.csv")

        page.set_viewport_size({"width": 390, "height": 800})
        page.reload()
        sees(page, "To undo")
        settle(page)
        page.get_by_test_id("stExpandSidebarButton").click()
        sidebar = page.get_by_test_id("stSidebar")
        expect(sidebar).to_have_attribute("data-collapsed", "false")
        go(page, "Emissions")
        expect(sidebar).to_have_attribute("data-collapsed", "true")
        page.get_by_test_id("stExpandSidebarButton").click()
        pick(page, "Flight", "flight-2")
        expect(sidebar).to_have_attribute("data-collapsed", "true")
