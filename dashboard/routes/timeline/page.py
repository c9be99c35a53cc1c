"""How has the site changed, and what does a year come to?"""

from dashboard.shell.results import results_of
from dashboard.shell.workspace import open_now
from dashboard.widgets import pieces
from dashboard.widgets.story import show_answer, show_evidence
from geoflux.analyses.timeline.gathering import timeline_of
from geoflux.analyses.timeline.views.context import SiteContext
from geoflux.analyses.timeline.views.story import timeline_story

campaign = open_now()
with pieces.errors_shown():
    results = results_of(campaign) if campaign else None
    if results:
        pieces.show_failures(results)
    if results and (timeline := timeline_of(results)).rounds:
        story = timeline_story(timeline, SiteContext.compared(results, timeline.gas))
        show_answer(results.campaign, story)
        show_evidence(story)
    else:
        pieces.empty_page(
            "Over time", "There is no flight or survey here yet. Open Add data to bring some in."
        )
