"""The trainer of each neural and wavelet type."""

from typing import Any

from workers.training.neural.fourier_arima_lstm import train_fourier_arima_lstm
from workers.training.neural.hnra import train_hnra
from workers.training.neural.single import train_single
from workers.training.neural.two_stage import train_arima_ann, train_nra
from workers.training.neural.wavelet_ann import train_wavelet_ann
from workers.training.neural.wavelet_recurrent import train_wavelet_recurrent
from workers.training.problem import Trainer

TRAINERS: dict[str, Trainer[Any]] = {
    **dict.fromkeys(("mlp", "cnn", "lstm", "elman", "jordan", "cnn_lstm"), train_single),
    "nra": train_nra,
    "hnra": train_hnra,
    "fourier_arima_lstm": train_fourier_arima_lstm,
    "arima_ann": train_arima_ann,
    **dict.fromkeys(("wavelet_lstm", "wavelet_elman", "wavelet_jordan"), train_wavelet_recurrent),
    "wavelet_ann": train_wavelet_ann,
}
