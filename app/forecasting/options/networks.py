"""Options of the single networks, and the pieces that the neural hybrids' options are made of."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.forecasting.models.network import Architecture, Layer
from app.forecasting.options.base import ForecastOptions

Units = Annotated[int, Field(ge=1, le=512)]
Window = Annotated[int, Field(ge=1, le=512)]
Cell = Literal["lstm", "peephole_lstm", "elman", "jordan"]

MOST_WEIGHTS = 500_000
MOST_MULTIPLICATIONS = 5_000_000
LONGEST_DEFAULT_WINDOW = 49
_FEWEST_POINTS, _FEWEST_EXAMPLES = 24, 12
_MOST_CONTEXT_INPUTS = 64


class NeuralOptions(ForecastOptions):
    """How a network is trained."""

    neural = True

    epochs: int = Field(default=100, ge=1, le=10_000)
    """The most passes over the data."""
    patience: int = Field(default=12, ge=1, le=1000)
    """Stop after this many epochs without a gain on the newest 15% of the training data."""
    learning_rate: float = Field(default=0.012, gt=0, le=1)
    """Adam's step size."""
    batch_size: int | None = Field(default=None, ge=1, le=4096)
    """Examples in each step of Adam. By default 16 to 128, as the data allows."""
    weight_decay: float = Field(default=0.2, ge=0, le=2)
    """Shrinks the weights at each step, by this times the learning rate."""

    def largest_networks(self) -> list[Architecture]:
        """The networks that these options give on a long series."""
        raise NotImplementedError

    def lookback(self) -> int:
        """The longest stretch of the past that the user has asked for; 0 if it is left to adapt."""
        raise NotImplementedError

    def minimum_length(self) -> int:
        # A fifth of the points is held out.
        return max(_FEWEST_POINTS, math.ceil(1.25 * (self.lookback() + 1 + _FEWEST_EXAMPLES)))

    @model_validator(mode="after")
    def _bound_the_size(self) -> Self:
        networks = self.largest_networks()
        for name, size, most in (
            ("weights", sum(each.weight_count for each in networks), MOST_WEIGHTS),
            (
                "multiplications a step",
                sum(each.multiplications for each in networks),
                MOST_MULTIPLICATIONS,
            ),
        ):
            if size > most:
                raise ValueError(
                    f"These options give a model of {size:,} {name}, and the limit is {most:,}. "
                    "Use fewer units, filters or layers, or a shorter window."
                )
        return self


class WindowOptions(NeuralOptions):
    """What a network sees of the series."""

    window: Window | None = None
    """How many of the last values the network reads. By default it follows length and season."""
    difference: bool | None = None
    """Model the changes, not the values. By default only if the series has no fixed level."""

    def lookback(self) -> int:
        return self.window or 0


class SingleOptions(WindowOptions):
    context: bool = False
    """Add seasonal lags, smoothed levels and a linear term, which see beyond the window."""

    def architecture(self, window: int, extras: int) -> Architecture:
        """The network for a window, and for `extras` inputs of context if it can use them."""
        raise NotImplementedError

    def largest_networks(self) -> list[Architecture]:
        extras = _MOST_CONTEXT_INPUTS if self.context else 0
        return [self.architecture(self.window or LONGEST_DEFAULT_WINDOW, extras)]


class FeedForwardOptions(SingleOptions):
    activation: Literal["relu", "tanh", "sigmoid"] = "relu"
    """Of the convolutional and dense layers."""
    dropout: float = Field(default=0.0, ge=0, le=0.9)
    """The share of each dense layer's outputs dropped in training."""

    def _dense(self, sizes: list[int]) -> tuple[Layer, ...]:
        hidden = (Layer("dense", units, 1, self.activation, self.dropout) for units in sizes)
        return *hidden, Layer("dense", 1)


class MlpOptions(FeedForwardOptions):
    """A multilayer perceptron on a sliding window."""

    type: Literal["mlp"] = "mlp"
    dense_units: list[Units] = Field(default=[48, 24], min_length=1, max_length=4)
    """The neurons of each hidden layer."""

    def architecture(self, window: int, extras: int) -> Architecture:
        return Architecture(window, 1, (Layer("join"), *self._dense(self.dense_units)), extras)


class ConvolutionOptions(FeedForwardOptions):
    filters: list[Units] = Field(default=[16, 16], min_length=1, max_length=4)
    """The filters of each convolutional layer. A pooling layer follows each."""
    kernel_size: int = Field(default=3, ge=1, le=32)
    """The steps that a filter spans."""
    pooling: Literal["mean", "max"] = "mean"
    """How a pooling layer sums up its steps."""
    pool_size: int = Field(default=2, ge=1, le=8)
    """The steps that are pooled into one; 1 for no pooling."""
    dense_units: list[Units] = Field(default=[32], max_length=4)
    """The neurons of each dense layer before the output."""

    def architecture(self, window: int, extras: int) -> Architecture:
        layers = *self._convolutions(), Layer("join"), *self._dense(self.dense_units)
        return Architecture(window, 1, layers, extras)

    def _convolutions(self) -> list[Layer]:
        pool = Layer("mean_pool" if self.pooling == "mean" else "max_pool", size=self.pool_size)
        return [
            layer
            for filters in self.filters
            for layer in (Layer("convolution", filters, self.kernel_size, self.activation), pool)
        ]


class CnnOptions(ConvolutionOptions):
    """A convolutional network on a sliding window: the base branch of `hnra`, trained alone."""

    type: Literal["cnn"] = "cnn"


class CnnLstmOptions(ConvolutionOptions):
    """A convolutional network whose feature maps are read, step by step, by an LSTM."""

    type: Literal["cnn_lstm"] = "cnn_lstm"
    filters: list[Units] = Field(default=[16], min_length=1, max_length=4)
    """The filters of each convolutional layer. A pooling layer follows each."""
    lstm_units: list[Units] = Field(default=[16], min_length=1, max_length=4)
    """The cells of each LSTM layer."""

    def architecture(self, window: int, extras: int) -> Architecture:
        memory = *(Layer("lstm", units) for units in self.lstm_units), Layer("last"), Layer("join")
        layers = *self._convolutions(), *memory, *self._dense(self.dense_units)
        return Architecture(window, 1, layers, extras)


def recurrent_layers(cell: Cell, sizes: list[int], outputs: int = 1) -> tuple[Layer, ...]:
    """A stack of recurrent layers, and a linear readout of its last step."""
    stack = *(Layer(cell, units, outputs) for units in sizes), Layer("last")
    return stack if cell == "jordan" else (*stack, Layer("dense", outputs))


class CellOptions(NeuralOptions):
    units: list[Units] = Field(default=[24], min_length=1, max_length=4)
    """The cells of each recurrent layer."""

    @property
    def cell(self) -> Cell:
        return "elman" if self.type.endswith("elman") else "jordan"


class PeepholeOptions(CellOptions):
    peephole: bool = False
    """Let the LSTM's gates see its cell."""

    @property
    def cell(self) -> Cell:
        return "peephole_lstm" if self.peephole else "lstm"


class RecurrentOptions(CellOptions, SingleOptions):
    def architecture(self, window: int, extras: int) -> Architecture:
        return Architecture(window, 1, recurrent_layers(self.cell, self.units))


class LstmOptions(PeepholeOptions, RecurrentOptions):
    """A long short-term memory network on a sliding window."""

    type: Literal["lstm"] = "lstm"


class ElmanOptions(RecurrentOptions):
    """A recurrent network on a sliding window that feeds back its hidden layer."""

    type: Literal["elman"] = "elman"


class JordanOptions(RecurrentOptions):
    """A recurrent network on a sliding window that feeds back its output. Each step reads a
    third of the window, since one fed-back number cannot carry a season."""

    type: Literal["jordan"] = "jordan"

    def architecture(self, window: int, extras: int) -> Architecture:
        lags = window // 3
        entry = (Layer("convolution", lags, lags),) if lags > 1 else ()
        return Architecture(window, 1, (*entry, *recurrent_layers(self.cell, self.units)))
