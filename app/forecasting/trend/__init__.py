"""Cutting a series into trends, and predicting the next one."""
