from app.forecasting.compiled import Floats


def detect_seasons(values: Floats, calendar_periods: tuple[float, ...] = ()) -> tuple[float, ...]:
    return ()
