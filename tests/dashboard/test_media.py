import urllib.request
from urllib.error import HTTPError

from browsing import running_app
from visitors import visitor


def test_downloads_answer_only_a_browser_that_gave_the_password(tmp_path):
    """Streamlit answers 404 for a file that it lacks, so that shows a request that was let through."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def status(**headers):
        try:
            return direct.open(
                urllib.request.Request(f"{address}/media/a.csv", None, headers)
            ).status
        except HTTPError as error:
            with error:
                return error.code

    with running_app(tmp_path, GEOFLUX_PASSWORD="sesame") as address:
        own, other = (direct.open(address).headers["set-cookie"].split(";")[0] for _ in range(2))
        with visitor(address, Cookie=own) as guest:
            guest.open("")
            assert status(Cookie=own) == 403
            guest.open("", Password=("string_value", "sesame"), Open=("trigger_value", True))
            assert [status(Cookie=own), status(Cookie=other), status()] == [404, 403, 403]
