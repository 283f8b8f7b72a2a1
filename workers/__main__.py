"""The worker process, which `hybridcast worker` and `hybridcast serve` start."""

import argparse
import contextlib
import os
import signal
import sys
import threading
import time
import warnings

from sqlalchemy.exc import ProgrammingError

from app.errors import HybridcastError, UnavailableError
from app.logs import configure_logging
from app.settings import Settings

_PRESENCE_SECONDS = 2.0
_NICENESS = 10


def main() -> None:
    parser = argparse.ArgumentParser(prog="hybridcast worker")
    parser.add_argument("--queue", action="append", choices=["cpu", "gpu"])
    parser.add_argument("--concurrency", type=int, default=1)
    parser.add_argument("--supervised", action="store_true", help="run beside an API")
    parser.add_argument("--check", action="store_true", help="only check the device")
    flags = parser.parse_args()
    # These models are too small to gain from threads. Set before NumPy and torch read it.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    if flags.supervised:
        os.nice(_NICENESS)
        threading.Thread(target=_end_with_supervisor, daemon=True).start()

    from workers.devices import resolve_device

    settings = Settings()
    device = os.environ["HYBRIDCAST_DEVICE"] = resolve_device(settings.device)
    if not flags.check:
        queues = flags.queue or (["cpu", "gpu"] if device == "cuda" else ["cpu"])
        _work(settings, queues, flags.concurrency)


def _work(settings: Settings, queues: list[str], concurrency: int) -> None:
    from app.storage.broker import Broker
    from workers.tasks import celery

    configure_logging(settings)
    # Celery's warning about root concerns pickled messages, which it does not accept here.
    warnings.filterwarnings("ignore", "You're running the worker with superuser")
    Broker(settings).prepare()
    threading.Thread(target=_report_presence, args=(settings, queues), daemon=True).start()
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    celery.worker_main(
        ["--quiet", "worker", "-Q", ",".join(queues), "-c", str(concurrency), *quiet]
    )


def _report_presence(settings: Settings, names: list[str]) -> None:
    """So that no job is sent to a queue that nobody serves."""
    from app.storage import queues
    from app.storage.database import Database

    database = Database(settings)
    while True:
        # ProgrammingError: the schema is not migrated yet.
        with (
            contextlib.suppress(UnavailableError, ProgrammingError),
            database.statement() as connection,
        ):
            queues.report_serving(connection, names, settings.job_lease_seconds)
        time.sleep(min(_PRESENCE_SECONDS, settings.job_lease_seconds / 3))


def _end_with_supervisor() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    try:
        main()
    except HybridcastError as error:
        sys.exit(f"hybridcast: {error.detail}")
