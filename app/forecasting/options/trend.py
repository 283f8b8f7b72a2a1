"""Options of the trend types (Kouassi and Moodley, 2020). Presets are its tables 6, 8 and 9."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from app.forecasting.options.base import Options

SEGMENTATION_OPTIONS = ("tolerance", "angle_scale")
"""These define what a trend is, so scores compare only while they are equal."""

Width = Annotated[int, Field(ge=1, le=2048)]
Filters = Annotated[int, Field(ge=1, le=256)]
Dataset = Literal["voltage", "methane", "nyse", "jse"]

_WINDOWS = {"voltage": 19, "methane": 100, "nyse": 4, "jse": 2}


def _presets(names: str, **rows: tuple[Any, ...]) -> dict[str, dict[str, Any]]:
    return {
        dataset: {"window": _WINDOWS[dataset], **dict(zip(names.split(), row, strict=True))}
        for dataset, row in rows.items()
    }


class TrendOptions(Options):
    task = "trend"

    tolerance: float | None = Field(default=None, gt=0, le=1e100)
    """Neighbouring segments merge while that adds at most tolerance² to the squared error. In
    the series' units; larger gives longer trends. By default from the series' noise and scale."""
    angle_scale: float | None = Field(default=None, ge=1e-100, le=1e100)
    """The slope, in units per step, that is an angle of 45°. By default the typical trend's."""
    max_history: int = Field(default=200_000, ge=100, le=5_000_000)
    """Train on at most this many of the latest steps."""
    max_examples: int = Field(default=4000, ge=50, le=100_000)
    """Train on at most this many origins, spread over the history."""

    def minimum_length(self) -> int:
        return 30


class TrendLastOptions(TrendOptions):
    """The next trend is the same as the open one."""

    type: Literal["trend_last"] = "trend_last"


class TrendMeanOptions(TrendOptions):
    """The next trend is the mean of those in the training data."""

    type: Literal["trend_mean"] = "trend_mean"


class LearnerOptions(TrendOptions):
    window: int = Field(default=16, ge=2, le=1024)
    """How many recent points the model sees."""
    trend_window: int = Field(default=4, ge=1, le=32)
    """How many recent trends the model sees, the open one included."""


class RivalOptions(LearnerOptions):
    features: Literal["points", "trends", "both"] = "both"
    """What the model is given: recent points, recent trends or both."""


class NetworkOptions(LearnerOptions):
    neural = True

    epochs: int = Field(default=60, ge=1, le=5000)
    """At most this many passes over the examples."""
    patience: int | None = Field(default=10, ge=1, le=5000)
    """Stop after this many epochs without a gain on the newest examples; null never to."""
    batch_size: int | None = Field(default=None, ge=1, le=100_000)
    """Examples per step of Adam. By default 32 to 128, by the size of the data."""
    learning_rate: float = Field(default=0.005, gt=0, le=1)
    """Adam's step size."""
    weight_decay: float = Field(default=0.01, ge=0, le=1)
    """How strongly the weights shrink, as in AdamW."""
    dropout: float = Field(default=0.0, ge=0, le=0.9)
    """The share of hidden units dropped in training."""


class TrenetOptions(NetworkOptions):
    """TreNet: an LSTM on past trends and a CNN on recent points, projected and added."""

    presets: ClassVar = _presets(
        "weight_decay lstm_units filters fusion_units batch_size epochs learning_rate "
        "trend_window patience",
        voltage=(5e-4, [600], [16, 16], 300, 2000, 100, 1e-3, 1, None),
        methane=(5e-4, [1500], [4, 4], 1200, 2000, 2000, 1e-3, 1, None),
        nyse=(0.0, [600], [128, 128], 300, 5000, 100, 1e-3, 1, None),
        jse=(0.0, [5], [32, 32], 10, 500, 100, 1e-3, 1, None),
    )

    type: Literal["trenet"] = "trenet"
    preset: Dataset | None = None
    """The paper's settings for one of its data sets."""
    lstm_units: list[Width] = Field(default=[32], min_length=1, max_length=3)
    """The cells of each LSTM layer."""
    filters: list[Filters] = Field(default=[8, 8], min_length=1, max_length=3)
    """The number of filters in each convolution."""
    kernel_size: int = Field(default=3, ge=1, le=64)
    """The width of a filter, cut to the inputs that are left."""
    fusion_units: Width = 32
    """The size to which both branches are projected."""


class TrendMlpOptions(NetworkOptions, RivalOptions):
    """A multilayer perceptron that predicts the next trend."""

    type: Literal["trend_mlp"] = "trend_mlp"
    dense_units: list[Width] = Field(default=[64, 32], min_length=1, max_length=5)
    """The size of each hidden layer."""


class TrendLstmOptions(NetworkOptions, RivalOptions):
    """Stacked LSTMs that predict the next trend."""

    type: Literal["trend_lstm"] = "trend_lstm"
    units: list[Width] = Field(default=[32], min_length=1, max_length=3)
    """The size of each LSTM."""


class TrendCnnOptions(NetworkOptions, RivalOptions):
    """Convolutions and pooling that predict the next trend."""

    type: Literal["trend_cnn"] = "trend_cnn"
    filters: list[Filters] = Field(default=[16], min_length=1, max_length=3)
    """The number of filters in each convolution."""
    kernel_size: int = Field(default=3, ge=1, le=64)
    """The width of a filter, cut to the inputs that are left."""
    pool_size: int = Field(default=2, ge=1, le=16)
    """The width of the max pooling after each convolution; 1 for none."""


class TrendRfOptions(RivalOptions):
    """A random forest that predicts the next trend."""

    presets: ClassVar = _presets(
        "trees max_depth bootstrap min_leaf_size features",
        voltage=(50, 2, True, 1, "points"),
        methane=(50, 10, False, 1, "points"),
        nyse=(200, 1, True, 1, "points"),
        jse=(100, 1, False, 1, "points"),
    )

    type: Literal["trend_rf"] = "trend_rf"
    preset: Dataset | None = None
    """The paper's settings for one of its data sets."""
    trees: int = Field(default=50, ge=1, le=1000)
    """The number of trees for each of slope and duration."""
    max_depth: int = Field(default=8, ge=1, le=14)
    """The greatest depth of a tree."""
    min_leaf_size: int = Field(default=20, ge=1, le=1000)
    """The fewest examples in a leaf."""
    bootstrap: bool = True
    """Whether each tree sees its own sample of the examples."""


class TrendGbmOptions(RivalOptions):
    """Boosted trees that predict the next trend."""

    presets: ClassVar = _presets(
        "trees learning_rate features",
        methane=(10_000, 0.1, "points"),
        nyse=(1, 0.2, "points"),
        jse=(4, 0.1, "points"),
    )

    type: Literal["trend_gbm"] = "trend_gbm"
    preset: Literal["methane", "nyse", "jse"] | None = None
    """The paper's settings for one of its data sets."""
    trees: int = Field(default=200, ge=1, le=10_000)
    """At most this many trees for each of slope and duration."""
    learning_rate: float = Field(default=0.1, gt=0, le=1)
    """The shrinkage of each tree."""
    leaves: int = Field(default=15, ge=2, le=256)
    """The most leaves that a tree has."""
    min_leaf_size: int = Field(default=20, ge=1, le=1000)
    """The fewest examples in a leaf."""


class TrendSvrOptions(RivalOptions):
    """Support vector regression with a radial kernel that predicts the next trend."""

    presets: ClassVar = _presets(
        "gamma c features",
        voltage=(0.1, 4.0, "points"),
        methane=(1e-4, 10_000.0, "points"),
        nyse=(0.1, 100.0, "points"),
        jse=(1e-4, 500.0, "points"),
    )

    type: Literal["trend_svr"] = "trend_svr"
    preset: Dataset | None = None
    """The paper's settings for one of its data sets."""
    max_examples: int = Field(default=2000, ge=50, le=10_000)
    """Train on at most this many origins. Time grows with its square."""
    c: float = Field(default=1.0, gt=0, le=10_000)
    """The penalty on errors."""
    gamma: float | None = Field(default=None, gt=0, le=1000)
    """The kernel's sharpness. By default 1 / the number of inputs."""


class TrendAutoOptions(LearnerOptions):
    """Searches the trend algorithms and their options, with Hyperband pruning."""

    neural = True

    type: Literal["trend_auto"] = "trend_auto"
    window: int = Field(default=32, ge=2, le=1024)
    """The most recent points that a candidate may see."""
    trend_window: int = Field(default=8, ge=1, le=32)
    """The most recent trends that a candidate may see."""
    n_trials: int = Field(default=20, ge=1, le=500)
    """The most candidates to try."""
    time_budget: float = Field(default=60, gt=0, le=86_400)
    """Seconds after which the search settles for the best so far."""


TrendFamily = (
    TrenetOptions
    | TrendMlpOptions
    | TrendLstmOptions
    | TrendCnnOptions
    | TrendRfOptions
    | TrendGbmOptions
    | TrendSvrOptions
    | TrendLastOptions
    | TrendMeanOptions
    | TrendAutoOptions
)
