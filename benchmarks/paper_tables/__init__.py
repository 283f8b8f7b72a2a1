"""A module for each paper, whose `run(data_dir, seeds)` prints its tables."""
