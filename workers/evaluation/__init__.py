"""Backtests and tuning."""
