"""Activation functions, in a form that the compiler turns into SIMD."""

import numpy as np

from app.forecasting.compiled import Singles, vectorised

LINEAR, TANH, RELU, SIGMOID = range(4)

_ZERO, _HALF = np.float32(0.0), np.float32(0.5)
# tanh(x) = x P(x^2) / Q(x^2) to float32 precision: the minimax coefficients that Eigen publishes.
_SATURATED = np.float32(7.9053111)
_P0, _P1, _P2, _P3, _P4, _P5, _P6 = np.array(
    [4.8935246e-3, 6.3726193e-4, 1.4857224e-5, 5.1222971e-8, -8.6046715e-11, 2.0001879e-13,
     -2.7607685e-16],
    dtype=np.float32,
)  # fmt: skip
_Q0, _Q1, _Q2, _Q3 = np.array([4.8935252e-3, 2.2684346e-3, 1.1853471e-4, 1.1982584e-6], np.float32)


@vectorised
def tanh(x: np.float32) -> np.float32:
    x = _SATURATED if x > _SATURATED else x
    x = -_SATURATED if x < -_SATURATED else x
    s = x * x
    p = _P0 + s * (_P1 + s * (_P2 + s * (_P3 + s * (_P4 + s * (_P5 + s * _P6)))))
    return np.float32(x * p / (_Q0 + s * (_Q1 + s * (_Q2 + s * _Q3))))


@vectorised
def sigmoid(x: np.float32) -> np.float32:
    return _HALF + _HALF * tanh(_HALF * x)


@vectorised
def activate(activation: int, values: Singles) -> None:
    if activation == TANH:
        for index in range(len(values)):
            values[index] = tanh(values[index])
    elif activation == RELU:
        for index in range(len(values)):
            values[index] = _ZERO if values[index] < _ZERO else values[index]
    elif activation == SIGMOID:
        for index in range(len(values)):
            values[index] = sigmoid(values[index])
