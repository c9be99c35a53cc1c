"""From a new campaign to the hot spots' file in Chromium, counting the clicks."""

import csv
import datetime as dt
import io
import zipfile

import pytest
from browsing import expect, running_app, sees, settle, visit
from small_site import BOX, SURVEY, flown

from geoflux import open_campaign
from geoflux.analyses.emission_map.simulation import Leak
from geoflux.campaign import history
from geoflux.campaign.folder import campaign_folders
from geoflux.simulation.plumes import to_csv

pytestmark = pytest.mark.browser
ROUTES = {"west": (BOX, 270), "south": (BOX, 180), "north": (BOX, 20), "low": (SURVEY, 230)}
AREAS = {"Tip": (-100, 0), "Yard": (10, 60), "Pond": (70, 130)}  # pixels from the map's middle


def write_day(path):
    with zipfile.ZipFile(path, "w") as archive:
        for number, (name, (route, wind)) in enumerate(ROUTES.items(), 1):
            data = flown(route, [Leak(-25 + 12j, 60)], wind, number).data
            data["time"] += dt.timedelta(days=1 - number, hours=number)
            archive.writestr(f"day/{name}.csv", to_csv(data, "Simulated"))
    return path


def outline(page, left, right, half_height):
    box = page.get_by_label("Map of the site").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    for across, down in ((left, -1), (right, -1), (right, 1), (left, 1)):
        page.mouse.click(x + across, y + down * half_height)
    page.keyboard.press("Enter")


def test_a_day_takes_at_most_sixteen_clicks(browser, tmp_path):
    root, clicks = tmp_path / "campaigns", []
    root.mkdir()

    def click(target, **more):
        clicks.append(target)
        target.click(**more)
        settle(page)

    def button(name):
        return page.get_by_role("button", name=name).first

    def link(title):
        return page.get_by_test_id("stSidebarNavLink").filter(has_text=title)

    with running_app(root) as address, visit(browser, address, height=1300) as page:
        click(button("New campaign"))
        click(page.get_by_label("Name of the site"))
        page.keyboard.type("North works")
        click(button("Create"), click_count=2, delay=60)
        sees(page, "This campaign has no measurements yet.")
        click(link("Add data"))
        with page.expect_file_chooser() as chooser:
            click(page.get_by_test_id("stFileUploaderDropzone").first)
        chooser.value.set_files(write_day(tmp_path / "day.zip"))
        sees(page, "These files hold 4 flights or surveys")
        page.reload()
        click(button("Save and show"), click_count=2, delay=60)
        sees(page, "To undo: Added 3 flights and 1 survey")
        click(page.get_by_role("tab", name="Site"))
        click(button("Draw the boundary"))
        outline(page, -120, 150, 110)
        sees(page, "To undo: Added 'Boundary'")
        for name, sides in AREAS.items():
            click(button("Draw an area"))
            page.keyboard.type(name)
            outline(page, *sides, 80)
            sees(page, f"To undo: Added '{name}'")
        click(link("Emission map"))
        with page.expect_download() as download:
            click(button("Hot spots (CSV)"))
        spots = list(csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig"))))

        assert len(clicks) <= 16
        assert "In Tip" in spots[0].values()
        (folder,) = campaign_folders(root)
        campaign = open_campaign(folder)
        assert [one.name for one in campaign.config.flights] == ["west", "south", "north"]
        assert [one.name for one in campaign.config.surveys] == ["low"]

        # The clicks are far enough apart for the page to show the next change under the pointer.
        link("Campaign").click()
        page.get_by_role("tab", name="Site").click()
        settle(page)
        button("Undo").click()
        sees(page, "To undo: Added 'Yard'")
        page.mouse.down(click_count=2)
        page.mouse.up(click_count=2)
        settle(page)
        expect(page.get_by_text("To undo: Added 'Yard'")).to_be_visible()
        assert len(history.undone(history.changes(campaign))) == 1
