import numpy as np
import pytest

from cubesat_adcs.ground.report.charts import Chart, Line, TimeAxis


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
