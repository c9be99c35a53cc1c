"""Nights in the overview, the report and the tour."""

from geoflux.analyses.night.entry import NightEntry
from geoflux.analyses.night.summary import NightSummary
from geoflux.analyses.night.views.map import night_map
from geoflux.analyses.night.views.story import night_story
from geoflux.campaign.results import Results
from geoflux.campaign.views import Views, basemap_of
from geoflux.core.gases import GASES
from geoflux.core.quality import Quality
from geoflux.core.repeats import mean_of_repeats
from geoflux.viz.cards import Card, present_flux
from geoflux.viz.overview import Headline
from geoflux.viz.story import Chapter


class NightViews(Views):
    def cards(self, summary: NightSummary) -> list[Card]:
        label = f"Night-time {GASES[summary.gas].formula} flux"
        flux = summary.flux_umol_m2_s, *summary.interval_95_umol_m2_s
        return [present_flux(label, flux, summary.gas, summary.quality.restored(), summary.times())]

    def headline(self, results: Results) -> Headline | None:
        if not (found := results.of(NightEntry, NightSummary)):
            return None
        gas = found[0][1].gas
        found = [(entry, night) for entry, night in found if night.gas == gas]
        nights = [night for _, night in found]
        trend = tuple((one.t0, one.flux_umol_m2_s, *one.interval_95_umol_m2_s) for one in nights)
        mean = mean_of_repeats([night.as_repeat() for night in nights])
        quality = Quality.of(
            one.about(entry.title) for entry, night in found for one in night.quality.findings
        )
        label = f"{GASES[gas].formula} at night" + f", mean of {len(nights)}" * (len(nights) > 1)
        flux, times = (mean.value, *mean.interval_95), [night.t0 for night in nights]
        return Headline(present_flux(label, flux, gas, quality, times), trend)

    def chapter(self, results: Results, entry: NightEntry) -> Chapter:
        result, campaign, view = results.full(entry), results.campaign, None
        if found := result.footprints:
            credit = campaign.config.site.landcover_credit
            view = night_map(found, found.mean, basemap_of(campaign), campaign.features(), credit)
        about = (
            "This is the land that the profiles saw",
            "The air drifted over this land since dusk, and gathered what the land breathed out.",
        )
        return Chapter(f"Night: {entry.title}", night_story(result), view, about)


VIEWS = NightViews()
