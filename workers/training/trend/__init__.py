"""Training of the trend types (Kouassi and Moodley, 2020)."""

from workers.training.trend.pipeline import TrainedTrend, train_trend

__all__ = ["TrainedTrend", "train_trend"]
