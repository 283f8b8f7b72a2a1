"""Model files, in a folder or an S3 bucket. A key is written once and never changed."""

import contextlib
import hashlib
import os
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from urllib.parse import unquote

from obstore.exceptions import BaseError
from obstore.store import LocalStore, S3Store

from app.errors import DamagedArtifactError, UnavailableError
from app.settings import Settings
from app.storage.versions import Version


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class Artifacts:
    def __init__(self, settings: Settings) -> None:
        url = settings.artifact_url or str(settings.data_path("artifacts"))
        self._folder: Path | None = None
        self._store: LocalStore | S3Store
        if url.startswith("s3://"):
            self._store = S3Store.from_url(
                url,
                client_options={"allow_http": True, "timeout": timedelta(seconds=30)},
                retry_config={"max_retries": 2, "retry_timeout": timedelta(seconds=10)},
            )
        else:
            self._folder = Path(unquote(url[7:]) if url.startswith("file://") else url).resolve()
            self._store = LocalStore(self._folder, mkdir=True, automatic_cleanup=True)

    def write(self, key: str, data: bytes) -> None:
        """Durable on return, so that a version row never points at a lost file."""
        with _reaching_the_store():
            self._store.put(key, data)
        if self._folder is not None:
            file = self._folder / key
            for path in (file, file.parent, self._folder):
                descriptor = os.open(path, os.O_RDONLY)
                try:
                    os.fsync(descriptor)
                finally:
                    os.close(descriptor)

    def read(self, version: Version) -> bytes:
        cure = "Restore it from a backup, activate another version, or train a new one."
        try:
            with _reaching_the_store():
                data = bytes(self._store.get(version.artifact_key).bytes())
        except FileNotFoundError:
            raise DamagedArtifactError(
                f"The artifact of version {version.number} is missing. {cure}"
            ) from None
        if checksum(data) != version.checksum:
            raise DamagedArtifactError(
                f"The artifact of version {version.number} is damaged: its checksum differs. {cure}"
            )
        return data

    def delete(self, key: str) -> None:
        with contextlib.suppress(FileNotFoundError), _reaching_the_store():
            self._store.delete(key)


@contextlib.contextmanager
def _reaching_the_store() -> Iterator[None]:
    try:
        yield
    except BaseError as error:
        raise UnavailableError(
            "The artifact store is unreachable or refuses access. Check HYBRIDCAST_ARTIFACT_URL "
            "and its credentials, then retry."
        ) from error
