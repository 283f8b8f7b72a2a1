import pytest

from tests.support.servers import Postgres, Valkey
from tests.support.service import Deployment


class Cluster:
    """Two replicas and a worker on a PostgreSQL and a Redis of their own, which tests may stop."""

    def __init__(self, deployment, postgres, valkey):
        self.deployment, self.postgres, self.valkey = deployment, postgres, valkey
        # Both at once on an empty database, so each start also tests concurrent migration.
        starting = [deployment.start_server("--no-worker") for _ in range(2)]
        self.first, self.second = (server.connect().client for server in starting)
        self.worker = deployment.worker()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Postgres() as postgres, Valkey() as valkey:
        settings = {"database_url": postgres.url, "redis_url": valkey.url, "job_lease_seconds": 3}
        with Deployment(tmp_path_factory.mktemp("cluster"), **settings) as deployment:
            yield Cluster(deployment, postgres, valkey)
