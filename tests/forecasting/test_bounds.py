import numpy as np
import pytest

from app.forecasting.issuing import BASE, CORRECTION, INTERVAL_SIZE, INTERVALS, VALUE
from app.forecasting.stream import Rules
from tests.support.signals import noise, served, wave

FALLING = 101 - np.arange(100.0) + 0.3 * noise(100)

pytestmark = pytest.mark.parametrize("model", ["arima", "ets", "ridge", "auto"])


def everything(rows):
    """The forecasts and both ends of their intervals."""
    ends = [rows[:, INTERVALS + end :: INTERVAL_SIZE] for end in (1, 2)]
    return np.column_stack([rows[:, VALUE], *ends])


def test_min_and_max_hold_for_forecasts_and_intervals(model):
    values = 10 + 5 * wave(250, 12) + noise(250)
    stream = served(model, values[:150], Rules(minimum=7, maximum=12))
    rows = np.vstack([stream.run(values[150:]), stream.forecast(200)])
    assert (everything(rows).min(), everything(rows).max()) == (7, 12)
    assert np.array_equal(rows[:, VALUE], np.clip(rows[:, BASE] + rows[:, CORRECTION], 7, 12))


def test_no_forecast_is_negative_until_a_negative_value_arrives(model):
    stream = served(model, FALLING)
    assert everything(stream.forecast(50)).min() == 0
    stream.observe(-0.5)
    assert stream.forecast(50)[-1, VALUE] < -10


def test_a_lower_min_allows_negative_forecasts(model):
    assert served(model, FALLING, Rules(minimum=-5)).forecast(50)[-1, VALUE] == -5
