"""Table 3 of Lee (2020)."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from paper_tables.protocol import Split, Trial, print_table, read, split_at, trials, with_range

# The file, the training points, the calendar's periods, the digits shown, and the paper's RMSE
# for w = 0, 0.1 ... 1.
STUDIES = {
    "power": (
        "household_power_daily", 1009, (7, 365.25), 4,
        [0.2700, 0.2650, 0.2607, 0.2569, 0.2538, 0.2514, 0.2497, 0.2486, 0.2482, 0.2486, 0.2497],
    ),
    "sunspots": (
        "sunspots_monthly", 2224, (12,), 3,
        [18.948, 18.701, 18.482, 18.294, 18.137, 18.011, 17.917, 17.857, 17.829, 17.835, 17.874],
    ),
    "beer": (
        "beer_monthly", 464, (12,), 3,
        [12.202, 11.725, 11.308, 10.959, 10.684, 10.489, 10.378, 10.354, 10.417, 10.567, 10.798],
    ),
}  # fmt: skip


def run(data_dir: Path, seeds: int) -> None:
    for preset, (name, count, periods, digits, published) in STUDIES.items():
        split = split_at(read(data_dir, name), count, *periods)
        hybrids = [
            trials(split, {"type": "fourier_arima_lstm", "preset": given}, seeds)
            for given in (preset, None)
        ]
        naive = with_range(trials(split, {"type": "naive"}, 1), "rmse", digits)
        print_table(
            f"Lee, {preset}: {count:,} to train, {len(split.test)} to test; naive's RMSE {naive}",
            ["", "Paper", "Ours, preset", "Ours, defaults"],
            rows(split, hybrids, published, digits),
        )


def rows(
    split: Split, hybrids: list[list[Trial]], published: list[float], digits: int
) -> Iterator[list[object]]:
    for tenths, theirs in enumerate(published):
        ours = (np.mean([rmse_at(split, each, tenths / 10) for each in done]) for done in hybrids)
        yield [f"RMSE at w = {tenths / 10}", *(f"{rmse:.{digits}f}" for rmse in (theirs, *ours))]
    chosen = (", ".join(str(each.trained.details["weight"]) for each in done) for done in hybrids)
    yield ["Chosen w", np.argmin(published) / 10, *chosen]
    yield ["RMSE", min(published), *(with_range(done, "rmse", digits) for done in hybrids)]
    yield ["MAE", None, *(with_range(done, "mae", digits) for done in hybrids)]
    yield ["Training, CPU seconds", None, *(with_range(done, "seconds", 0) for done in hybrids)]


def rmse_at(split: Split, trial: Trial, weight: float) -> float:
    """The test RMSE that the same two members give with another w."""
    forecaster = trial.trained.forecaster
    blend = dataclasses.replace(forecaster.predictor, weight=weight)
    return split.score(dataclasses.replace(forecaster, predictor=blend))["rmse"]
