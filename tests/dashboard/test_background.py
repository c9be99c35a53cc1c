import os
import shutil

import pytest
from browsing import expect, running_app, settle, visit, wait_until

from geoflux import open_campaign, run_campaigns
from geoflux.core.resources import SAMPLES

pytestmark = pytest.mark.browser


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="it holds the work up with a named pipe")
def test_the_overview_is_usable_before_its_results_and_fills_in_by_itself(browser, tmp_path):
    folder = shutil.copytree(SAMPLES / "bifor-canopy", tmp_path / "campaigns" / "canopy")
    # Reading the stored result blocks until the test lets it go.
    (folder / "results").mkdir()
    os.mkfifo(gate := folder / "results" / "arrays.json")
    with (
        running_app(folder.parent, log=tmp_path / "log.txt") as address,
        visit(browser, address) as page,
    ):
        expect(page.frame_locator("iframe").locator(".gf-pin")).to_have_count(1)
        expect(page.get_by_text("Working out its figures")).to_be_visible()
        page.get_by_role("button", name="New campaign").click()
        page.get_by_label("Name of the site").fill("North works")
        with gate.open("w"):
            gate.unlink()
        wait_until(gate.exists, "the result")
        page.wait_for_timeout(2000)
        settle(page)
        expect(page.get_by_label("Name of the site")).to_have_value("North works")
        page.keyboard.press("Escape")
        expect(page.locator(".gf-value")).to_be_visible()
    assert [one.status for one in run_campaigns([open_campaign(folder)])] == ["up to date"]
