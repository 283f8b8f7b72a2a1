"""Everything that runs in a Celery worker."""
