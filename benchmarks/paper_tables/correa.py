"""Table 1 of Corrêa et al., and what decomposing the whole series first does to such a table."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view

from paper_tables.protocol import Split, mean, print_table, read, split_at, trials, with_range

TRAINING = 100
AR_12 = {"order": [12, 0, 0], "drift": False}

# The model if it is a type of ours, and the published MSE and MAE.
ROWS = {
    "`naive`": ({"type": "naive"}, None, None),
    "`arima`, AR(12) (Zhang, 2003)": ({"type": "arima", **AR_12}, 0.020486, 0.112255),
    "`arima`, defaults": ({"type": "arima"}, None, None),
    "`mlp` (Zhang, 2003)": ({"type": "mlp"}, 0.020466, 0.112109),
    "`arima_ann`, additive (Zhang, 2003)": ({"type": "arima_ann", **AR_12}, 0.017233, 0.103972),
    "`arima_ann`, nonlinear (Khashei and Bijari, 2011)": (
        {"type": "arima_ann", "form": "nonlinear", **AR_12}, 0.00999, 0.085055,
    ),
    "`wavelet_ann`, preset": ({"type": "wavelet_ann", "preset": "lynx"}, 0.00017, 0.010396),
    "`wavelet_ann`, defaults": ({"type": "wavelet_ann"}, None, None),
    "SETAR (Kajitani, 2005)": (None, 0.014, None),
    "Hybrid (Aladag, 2009)": (None, 0.009, None),
    "ANN(p,d,q) (Khashei and Bijari, 2010)": (None, 0.01361, 0.089625),
    "BS-RBF (Zheng and Zhong, 2011)": (None, 0.002809, None),
    "BS-RBFAR (Zheng and Zhong, 2011)": (None, 0.002199, None),
    "ARIMA/PNN (Khashei and Bijari, 2012)": (None, 0.01146, 0.084381),
    "ANN/PNN (Khashei and Bijari, 2012)": (None, 0.01487, 0.079628),
    "FRAR (Karnaboopathy and Venkatesan, 2012)": (None, 0.00455, None),
    "Ensemble (Adhikari and Agrawal, 2013)": (None, 0.00715, None),
    "SVR (Ismail and Shabri, 2014)": (None, 0.0085, 0.0746),
    "LSSVR (Ismail and Shabri, 2014)": (None, 0.003, 0.0418),
}  # fmt: skip


def run(data_dir: Path, seeds: int) -> None:
    lynx = np.log10(read(data_dir, "lynx"))
    split = split_at(lynx, TRAINING)
    print_table(
        f"Corrêa, log10 lynx: {TRAINING} to train, {len(split.test)} to test",
        ["Model", "Published MSE", "Published MAE", "Our MSE", "Our MAE"],
        rows(split, seeds),
    )
    noises = np.random.default_rng(0).normal(size=(100, len(lynx)))
    print_table(
        "The whole series decomposed first (looks ahead), with a linear model for each band",
        ["Series", "Test MSE"],
        [
            ["log10 lynx", f"{leaky_mse(lynx.to_numpy(copy=True)):.4f}"],
            ["White noise of variance 1", f"{np.mean([leaky_mse(each) for each in noises]):.4f}"],
        ],
    )


def rows(split: Split, seeds: int) -> Iterator[list[object]]:
    for name, (model, *published) in ROWS.items():
        ours = [None, None]
        if model:
            done = trials(split, model, seeds)
            ours = [with_range(done, "mse", 4), f"{mean(done, 'mae'):.4f}"]
        yield [name, *published, *ours]


def leaky_mse(values: np.ndarray, window: int = 12) -> float:
    """Each band is fitted on the training years alone, but was computed from all the years."""
    errors = 0.0
    for band in pywt.mra(values, "db10", level=2, transform="dwt", mode="symmetric"):
        lags = sliding_window_view(band[:-1], window)
        inputs, targets = np.column_stack([lags, np.ones(len(lags))]), band[window:]
        cut = TRAINING - window
        slopes = np.linalg.lstsq(inputs[:cut], targets[:cut])[0]
        errors += targets[cut:] - inputs[cut:] @ slopes
    return float(np.mean(errors**2))
