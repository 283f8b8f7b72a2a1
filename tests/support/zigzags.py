"""Series made of straight legs, for the trend tests."""

import numpy as np


def legs(slopes, durations, noise=0.0, seed=0):
    line = 100 + np.concatenate([[0.0], np.cumsum(np.repeat(slopes, durations))])
    return line + noise * np.random.default_rng(seed).normal(size=len(line))


def zigzag(count=90, noise=0.3, seed=0):
    """Each fall undoes the rise before it, and each rise follows from the one before that."""
    shapes = [(1.0, 12), (0.4, 30), (2.0, 18), (0.7, 22), (1.5, 9)]
    slopes, durations = [], []
    for index in range(count // 2):
        slope, duration = shapes[index % len(shapes)]
        fall = 36 - duration
        slopes += [slope, -slope * duration / fall]
        durations += [duration, fall]
    return legs(slopes, durations, noise, seed)
