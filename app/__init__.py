"""The hybridcast service: everything that runs in the API process."""
