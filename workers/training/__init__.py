"""Arrays in, a fitted model out. No I/O."""
