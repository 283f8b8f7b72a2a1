"""The neural and wavelet types."""

from app.forecasting.options.hnra import HnraOptions
from app.forecasting.options.networks import (
    CnnLstmOptions,
    CnnOptions,
    ElmanOptions,
    JordanOptions,
    LstmOptions,
    MlpOptions,
)

NeuralFamily = (
    MlpOptions
    | CnnOptions
    | LstmOptions
    | ElmanOptions
    | JordanOptions
    | CnnLstmOptions
    | HnraOptions
)
