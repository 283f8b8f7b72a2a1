"""Bytes to a table to a series on a time grid. No storage."""
