import numpy as np
import pytest

from tests.support.zigzags import zigzag

WEEKLY = (
    50 + 10 * np.sin(np.arange(300) * 2 * np.pi / 7) + np.random.default_rng(0).normal(size=300)
)
QUICK_TREND = {"type": "trend_svr", "max_examples": 300}


def test_a_backtest_gives_a_leaderboard_and_no_version(api, series_id):
    api.upload(series_id, WEEKLY)
    models = [{"type": "seasonal_naive", "season_lengths": [7]}, {"type": "ridge"}]
    job = api.train(series_id, None, kind="backtest", models=models, n_windows=4, h=5)
    result = job["result"]
    assert [each["model"] for each in result["leaderboard"]] == ["ridge", "seasonal_naive", "naive"]
    assert len(result["leaderboard"][0]["rmse_by_step"]) == 5
    assert [window["test_end"] for window in result["windows"]] == [254, 269, 284, 299]
    assert job["version"] is None
    assert api.versions(series_id) == []


def test_a_backtest_scores_what_a_version_would_have_served(embedded, series_id):
    embedded.upload(series_id, WEEKLY[:250])
    embedded.train(series_id, "ridge")
    errors = [each["observed"]["error"] for each in embedded.stream(series_id, WEEKLY[250:])]
    job = embedded.train(series_id, "ridge", kind="backtest", n_windows=1, test_size=50)
    best = job["result"]["leaderboard"][0]
    assert best["rmse"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))


def test_the_best_options_of_a_tune_job_become_the_active_version(api, series_id):
    api.upload(series_id, WEEKLY)
    grid = {"season_lengths": [[5], [7], [9]]}
    job = api.train(series_id, "seasonal_naive", kind="tune", grid=grid)
    assert len(job["result"]["trials"]) == 3
    (version,) = api.versions(series_id)
    assert (version["version"], version["active"]) == (job["version"], True)
    assert version["options"]["season_lengths"] == [7]


def test_trend_types_are_backtested_beside_both_baselines(embedded, series_id):
    embedded.upload(series_id, zigzag(60))
    plan = {"window": "sliding", "warm_start": True, "warm_start_fraction": 0.5, "repeats": 2}
    model = {"type": "trenet", "max_examples": 300, "epochs": 10}
    result = embedded.train(series_id, model, kind="backtest", n_windows=2, **plan)["result"]
    best, *baselines = result["leaderboard"]
    assert [each["model"] for each in baselines] == ["trend_mean", "trend_last"]
    assert 0 < best["deviation"]["slope_rmse"] < best["slope_rmse"]


def test_a_tuned_trend_type_becomes_the_trend_version(embedded, series_id):
    embedded.upload(series_id, zigzag(60))
    job = embedded.train(series_id, QUICK_TREND, kind="tune", n_trials=3, n_windows=2)
    assert job["result"]["best"]["score"] < job["result"]["baseline"]["score"]
    series = embedded.series(series_id)
    assert (series["active_version"], series["active_trend_version"]) == (None, job["version"])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (
            {"kind": "backtest", "model": {"type": "naive"}, "n_windows": 10, "h": 30},
            "3 points too",
        ),
        ({"kind": "backtest", "models": [{"type": "naive"}, QUICK_TREND]}, "share a leaderboard"),
        ({"kind": "tune", "model": {"type": "mlp"}, "grid": {"windw": [4]}}, "Did you mean window"),
        ({"kind": "tune", "model": {"type": "mlp"}, "grid": {"window": [0]}}, "window = 0"),
    ],
)
def test_a_job_that_cannot_run_is_refused_before_it_is_queued(embedded, series_id, fields, message):
    embedded.upload(series_id, WEEKLY)
    reply = embedded.post("/v1/jobs", json={"series_id": series_id, **fields})
    assert reply.status_code == 422
    assert message in reply.json()["detail"]
