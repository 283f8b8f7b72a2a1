"""Thin FastAPI routes and their schemas, a file per resource."""
