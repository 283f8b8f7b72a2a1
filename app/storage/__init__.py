"""SQL tables and queries, artifacts and Redis."""
