"""Table 2 of Haykal, Cardot and Ragot (2019)."""

from collections.abc import Iterator
from pathlib import Path

from app.forecasting.options.hnra import HnraOptions
from paper_tables.protocol import Split, mean, print_table, read, split_at, trials, with_range

# The paper's RMSE for naive, lstm, cnn, cnn_lstm, nra and hnra; then the rival that we lack.
PUBLISHED = {
    "nikkei": ([188.17, 184.60, 179.79, 178.47, 178.29, 177.30], "GA-WA", 185.37),
    "electricity": ([20.57, 17.35, 17.30, 16.89, 16.80, 16.53], "Random forest", 19.46),
    "sp500": ([15.17, 14.67, 14.01, 13.19, 12.86, 12.40], "GA-WA", 14.80),
}


def run(data_dir: Path, seeds: int) -> None:
    header = ["Model", "Paper RMSE", "Paper vs naive", "Our RMSE", "Ours vs naive"]
    for preset, split in splits(data_dir).items():
        title = f"Haykal, {preset}: {len(split.training):,} to train, {len(split.test)} to test"
        print_table(title, header, rows(preset, split, seeds))


def splits(data_dir: Path) -> dict[str, Split]:
    def stock(name: str) -> Split:
        closes = read(data_dir, name)[:"2015-06"]
        return split_at(closes, len(closes[:"2014-06"]))

    prices = read(data_dir, "pjm_dayahead_price_hourly_2017")[:"2017-04"]
    return {
        "nikkei": stock("nikkei225"),
        "electricity": split_at(prices, len(prices[:"2017-03"]), 24, 168),
        "sp500": stock("sp500"),
    }


def models(preset: str) -> dict[str, dict]:
    """The paper gives no sizes for its single networks, so they take those of its HNRA."""
    paper = HnraOptions(preset=preset)
    shared = {"window": paper.window, "difference": True, "learning_rate": paper.learning_rate}
    cnn = shared | paper.model_dump(include={"filters", "dense_units", "activation"})
    return {
        "`naive`": {"type": "naive"},
        "`lstm`": {"type": "lstm", **shared, "units": paper.lstm_units},
        "`cnn`": {"type": "cnn", **cnn},
        "`cnn_lstm`": {"type": "cnn_lstm", **cnn, "lstm_units": paper.lstm_units},
        "`nra`, preset": {"type": "nra", "preset": preset},
        "`hnra`, preset": {"type": "hnra", "preset": preset},
        "`hnra`, defaults": {"type": "hnra"},
    }


def rows(preset: str, split: Split, seeds: int) -> Iterator[list[object]]:
    published, rival, rival_rmse = PUBLISHED[preset]

    def quoted(rmse: float | None) -> list[object]:
        return [f"{rmse:.2f}", f"{rmse / published[0] - 1:+.1%}"] if rmse else [None, None]

    naive = mean(trials(split, {"type": "naive"}, 1), "rmse")
    for (name, model), theirs in zip(models(preset).items(), [*published, None], strict=True):
        done = trials(split, model, seeds)
        ours = with_range(done, "rmse", 3 if naive < 10 else 2)
        yield [name, *quoted(theirs), ours, f"{mean(done, 'rmse') / naive - 1:+.1%}"]
    yield [rival, *quoted(rival_rmse), None, None]
