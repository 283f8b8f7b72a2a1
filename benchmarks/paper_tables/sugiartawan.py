"""Tables II and III of Sugiartawan, Pulungan and Sari (2017), on other years of their series."""

from collections.abc import Iterator
from pathlib import Path

from paper_tables.protocol import Split, mean, print_table, read, split_at, trials, with_range

# The same epochs for every network, with no early stop, so that their times compare.
EPOCHS = {"epochs": 100, "patience": 100}
PLAIN = {"window": 3, "units": [4], "learning_rate": 0.01, "difference": False, **EPOCHS}
WAVELET = {"preset": "tourists", **EPOCHS}

# The model, and the paper's MSE in training, its MSE in testing and its minutes of training.
ROWS = {
    "`naive`": ({"type": "naive"}, None, None, None),
    "`lstm`": ({"type": "lstm", "peephole": True, **PLAIN}, 0.00464, 0.02406, 59.2),
    "`wavelet_lstm`, level 1": ({"type": "wavelet_lstm", **WAVELET}, 0.11853, 0.12870, 32.0),
    "`wavelet_lstm`, level 2": (
        {"type": "wavelet_lstm", **WAVELET, "level": 2}, 0.23689, 0.02762, 14.3,
    ),
    "`wavelet_lstm`, level 3": (
        {"type": "wavelet_lstm", **WAVELET, "level": 3}, 0.44674, 1.15110, 5.8,
    ),
    "`elman`": ({"type": "elman", **PLAIN}, 0.24791, None, 20.3),
    "`wavelet_elman`, level 1": ({"type": "wavelet_elman", **WAVELET}, 0.14521, None, 12.6),
    "`jordan`": ({"type": "jordan", **PLAIN}, 0.35256, None, 17.5),
    "`wavelet_jordan`, level 1": ({"type": "wavelet_jordan", **WAVELET}, 0.21776, None, 9.9),
    "`lstm`, defaults": ({"type": "lstm"}, None, None, None),
    "`wavelet_lstm`, defaults": ({"type": "wavelet_lstm"}, None, None, None),
}  # fmt: skip


def run(data_dir: Path, seeds: int) -> None:
    arrivals = read(data_dir, "indonesia_tourists_2008_2025")
    count = int(0.9 * len(arrivals))
    low, high = arrivals.iloc[:count].min(), arrivals.iloc[:count].max()
    split = split_at((arrivals - low) / (high - low), count, 12)
    trials(split, {"type": "mlp", "epochs": 1}, 1)  # Loads what the first timing should not.
    print_table(
        f"Sugiartawan, tourists scaled to 0-1: {count} to train, {len(split.test)} to test",
        [
            "Model",
            "Paper training MSE",
            "Paper test MSE",
            "Paper minutes",
            "Our test MSE",
            "Our CPU seconds",
        ],
        rows(split, seeds),
    )


def rows(split: Split, seeds: int) -> Iterator[list[object]]:
    for name, (model, *published) in ROWS.items():
        done = trials(split, model, seeds)
        yield [name, *published, with_range(done, "mse", 4), f"{mean(done, 'seconds'):.2f}"]
