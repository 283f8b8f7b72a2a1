"""The options that a tune job searches unless it is given a grid or a space."""

from app.forecasting.options.base import Options
from app.forecasting.options.spaces import Range, Space, chosen_options

_RATE = Range(low=1e-3, high=2e-2, log=True)
_MAYBE = [False, True]
_LAYERS = [[8], [24], [48], [24, 12]]
_NETWORK: Space = {
    "window": Range(low=2, high=48, log=True),
    "learning_rate": _RATE,
    "weight_decay": Range(low=0.003, high=1, log=True),
    "difference": _MAYBE,
}
_RECURRENT: Space = {**_NETWORK, "units": _LAYERS}
_CONVOLUTION: Space = {**_NETWORK, "filters": [[8], [16], [16, 16]], "kernel_size": [2, 3, 5]}
_NOISE_REDUCTION: Space = {**_CONVOLUTION, "error_window": [2, 4, 8, 16], "lstm_units": _LAYERS}
_ARIMA: Space = {
    "order": [[p, d, q] for p in range(4) for d in range(2) for q in range(3)],
    "drift": _MAYBE,
}
_WAVELETS = ["haar", "db2", "db4", "db10", "coif1", "coif2", "sym4", "sym8"]
_LEVELS = Range(low=1, high=6, log=True)
_WAVELET_RECURRENT: Space = {
    **_RECURRENT,
    "window": Range(low=2, high=24, log=True),
    "wavelet": _WAVELETS,
    "level": Range(low=1, high=3),
}
_LAGS: Space = {
    "lags": Range(low=1, high=24, log=True),
    "harmonics": Range(low=0, high=8),
    "multiplicative": _MAYBE,
}
_BOOSTING: Space = {
    "learning_rate": Range(low=0.03, high=0.3, log=True),
    "leaves": Range(low=2, high=32, log=True),
}
_TREND_INPUTS: Space = {"window": [4, 8, 16, 32], "trend_window": [1, 2, 4, 8]}
_TREND_RIVAL: Space = {**_TREND_INPUTS, "features": ["points", "trends", "both"]}
_TREND_DESCENT: Space = {"learning_rate": _RATE, "dropout": [0.0, 0.1, 0.3]}

DEFAULT_SPACES: dict[str, Space] = {
    "mlp": {**_NETWORK, "dense_units": [[16], [48, 24], [96, 48]], "dropout": [0.0, 0.1, 0.3]},
    "cnn": _CONVOLUTION,
    "cnn_lstm": {**_CONVOLUTION, "lstm_units": _LAYERS},
    "lstm": {**_RECURRENT, "peephole": _MAYBE},
    "elman": _RECURRENT,
    "jordan": _RECURRENT,
    "nra": _NOISE_REDUCTION,
    "hnra": _NOISE_REDUCTION,
    "arima": {**_ARIMA, "seasonal_order": [[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]]},
    "fourier_arima": {**_ARIMA, "harmonics": Range(low=1, high=10)},
    "fourier_arima_lstm": {**_RECURRENT, "harmonics": Range(low=1, high=10)},
    "arima_ann": {
        "form": ["additive", "nonlinear"],
        "error_window": [2, 4, 8, 16],
        "dense_units": _LAYERS,
        "learning_rate": _RATE,
    },
    "wavelet_lstm": _WAVELET_RECURRENT,
    "wavelet_elman": _WAVELET_RECURRENT,
    "wavelet_jordan": _WAVELET_RECURRENT,
    "wavelet_ann": {
        **dict.fromkeys(("wavelet", "trend_wavelet", "noise_wavelet"), _WAVELETS),
        **dict.fromkeys(("level", "trend_level", "noise_level"), _LEVELS),
        "rule": ["hard", "soft"],
        "threshold": ["universal", "sure"],
        "window": Range(low=1, high=20, log=True),
        "hidden_units": Range(low=1, high=9, log=True),
    },
    "auto": {
        "members": [
            ["naive", "ets", "theta", "arima"],
            ["naive", "ridge", "gbm"],
            ["naive", "ets", "fourier_arima", "ridge"],
            ["naive", "ridge", "hnra"],
        ]
    },
    "ets": {
        "trend": ["none", "damped", "linear"],
        "multiplicative": _MAYBE,
        "autocorrelated_errors": _MAYBE,
    },
    "theta": {"theta": Range(low=1, high=20, log=True), "multiplicative": _MAYBE},
    "ridge": {**_LAGS, "forgetting": [0.99, 0.999, 1.0]},
    "gbm": {**_LAGS, **_BOOSTING},
    "trenet": {
        **_TREND_INPUTS,
        **_TREND_DESCENT,
        "lstm_units": [[8], [32], [64]],
        "filters": [[4, 4], [8, 8], [16, 16]],
        "fusion_units": [16, 32, 64],
    },
    "trend_mlp": {**_TREND_RIVAL, **_TREND_DESCENT, "dense_units": [[16], [64, 32], [64, 64, 32]]},
    "trend_lstm": {**_TREND_RIVAL, **_TREND_DESCENT, "units": [[8], [32], [16, 16]]},
    "trend_cnn": {
        **_TREND_RIVAL,
        **_TREND_DESCENT,
        "filters": [[8], [16], [16, 16]],
        "pool_size": [1, 2],
    },
    "trend_rf": {**_TREND_RIVAL, "max_depth": Range(low=1, high=12)},
    "trend_gbm": {**_TREND_RIVAL, **_BOOSTING},
    "trend_svr": {
        **_TREND_RIVAL,
        "c": Range(low=0.03, high=30, log=True),
        "gamma": Range(low=0.003, high=0.5, log=True),
    },
    "trend_auto": _TREND_INPUTS,
}


def default_space(model: Options) -> Space:
    """The type's usual space, less the options that `model` or its preset has set."""
    chosen, space = chosen_options(model), DEFAULT_SPACES.get(model.type, {})
    return {name: values for name, values in space.items() if name not in chosen}
