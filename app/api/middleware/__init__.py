"""What every request passes through, outermost first: tracing, access, bodies, shortcut."""
