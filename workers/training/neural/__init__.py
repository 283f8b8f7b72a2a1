"""The trainer of each neural and wavelet type."""

from typing import Any

from workers.training.neural.hnra import train_hnra
from workers.training.neural.single import train_single
from workers.training.problem import Trainer

TRAINERS: dict[str, Trainer[Any]] = {
    **dict.fromkeys(("mlp", "cnn", "lstm", "elman", "jordan", "cnn_lstm"), train_single),
    "hnra": train_hnra,
}
