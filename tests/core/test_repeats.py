import numpy as np
import pytest

from geoflux.core.repeats import Repeat, mean_of_repeats, total_of


def measured(value, random=1.0, systematic=0.0):
    half = 1.96 * np.hypot(random, systematic)
    return Repeat(value, (value - half, value + half), systematic)


@pytest.mark.parametrize("count", [2, 3, 5])
@pytest.mark.parametrize("variation", [0, 3, 10])
def test_the_range_holds_whether_or_not_the_source_varies(count, variation):
    draws = np.random.default_rng(0).normal(100, np.hypot(1, variation), (1500, count))
    ranges = [mean_of_repeats([measured(value) for value in row]).interval_95 for row in draws]
    assert 0.90 <= np.mean([low <= 100 <= high for low, high in ranges]) <= 0.985


def test_random_errors_shrink_and_systematic_ones_do_not():
    mean = mean_of_repeats([measured(-50, random=4, systematic=1.5)] * 4)
    assert mean.interval_95 == pytest.approx((-50 - 1.96 * 2.5, -50 + 1.96 * 2.5))
    assert (mean.systematic, mean.count, mean.disagree) == (1.5, 4, False)


def test_exact_repeats_get_students_interval():
    mean = mean_of_repeats([measured(value, random=0) for value in (9, 10, 11)])
    assert mean.interval_95[1] - 10 == pytest.approx(4.303 / np.sqrt(3), rel=1e-3)
    assert mean.disagree


def test_two_clear_sources_never_average_to_a_sink():
    assert mean_of_repeats([measured(12), measured(30)]).interval_95[0] == 0


def test_a_shared_error_adds_in_a_sum_and_cancels_in_a_difference():
    one, other = measured(60, 3, 6), measured(50, 4, 5)
    assert total_of([one, other]).interval_95[1] == pytest.approx(110 + 1.96 * np.hypot(5, 11))
    difference = total_of([one, other.negated()])
    assert difference.interval_95[1] == pytest.approx(10 + 1.96 * np.hypot(5, 1))


def test_a_one_sided_shared_error_stays_in_a_mean_and_never_cancels():
    short = Repeat(60, (60 - 8, 60 + np.hypot(8, 50)), shared_95=(0, 50))
    mean = mean_of_repeats([short] * 4)
    assert mean.interval_95 == pytest.approx((60 - 4, 60 + np.hypot(4, 50)))
    assert mean.shared_95 == (0, 50)
    assert total_of([short, short]).shared_95 == (0, 100)
    assert total_of([short, short.negated()]).shared_95 == (50, 50)
