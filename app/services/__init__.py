"""The rules for series, jobs, versions and streams."""
