"""What a user may ask of each model type."""
