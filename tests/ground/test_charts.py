import numpy as np
import pytest

from cubesat_adcs.ground.report.charts import Chart, Line, TimeAxis, plain


@pytest.mark.parametrize("dots", [False, True])
def test_thinning_a_long_record_keeps_its_few_values(dots):
    values = np.full(50_000, np.nan)
    values[[7, 20_001, 49_999]] = 1, 2, 3
    chart = Chart(
        TimeAxis.of(np.arange(50_000.0), "then"), "Value", [Line("few", values, dots=dots)]
    )
    (trace,) = chart.plotly()["data"]
    assert [each for each in trace["y"] if each is not None] == [1, 2, 3]
    assert len(trace["y"]) < 3000


def test_rounding_draws_no_steps_in_a_nearly_flat_line():
    values = 20.1 + np.linspace(0, 0.002, 200)
    assert np.abs(np.array(plain(values, 4)) - values).max() < 0.002 / 100
    assert plain(np.array([0.123456, np.nan, 98.7654]), 4) == [0.1235, None, 98.77]


@pytest.mark.parametrize(("greatest", "kind"), [(0.204, None), (20, "log")])
def test_an_axis_is_logarithmic_only_where_it_would_have_numbers(greatest, kind):
    line = Line("rate", np.array([0.197, 0, np.nan, greatest]))
    chart = Chart(TimeAxis.of(np.arange(4.0), "then"), "Rate", [line], logarithmic=True)
    assert chart.plotly()["layout"]["yaxis"].get("type") == kind
