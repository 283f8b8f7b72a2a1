"""Model options, inference and stream state. No I/O and no torch."""
