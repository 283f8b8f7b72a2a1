"""The `hybridcast` command."""
