"""What is printed of eddy covariance."""

from geoflux.core.summary import ResultSummary


class EddySummary(ResultSummary):
    periods: list[dict[str, object]]  # the table's rows, whose columns follow the gases
