"""`--demo`: a real series, trained and then streamed slowly, all through the public API.

The data is weekly CO2 at Mauna Loa (Keeling and Whorf; public domain), as statsmodels ships it.
"""

import csv
import importlib.util
import logging
import threading
from datetime import date
from pathlib import Path
from typing import Any

import httpx
import typer

from app.services.backend import Backend

_SERIES = "/v1/series/demo"
_HELD_BACK = 600
_PAUSE_SECONDS = 2.0

logger = logging.getLogger(__name__)


class Demo:
    def __init__(self, backend: Backend, url: str) -> None:
        self.job_id: str | None = None
        self._stopping, self._url = backend.stopping, url
        keys = backend.settings.api_keys
        headers = {"Authorization": f"Bearer {keys[0]}"} if keys else {}
        self._client = httpx.Client(base_url=url, headers=headers, timeout=90, trust_env=False)

    def start(self) -> None:
        threading.Thread(target=self._run, name="demo", daemon=True).start()

    def _run(self) -> None:
        try:
            dates, values = _read_co2()
            series = self._load(dates[:-_HELD_BACK], values[:-_HELD_BACK])
            self._suggest_a_request()
            self._train(series)
            self._replay(values)
        except httpx.HTTPError as error:
            if not self._stopping.is_set():
                logger.warning("The demo has stopped: %s", error)

    def _load(self, dates: list[str], values: list[float | None]) -> Any:
        if self._client.get(_SERIES).status_code == httpx.codes.NOT_FOUND:
            self._call("POST", f"{_SERIES}/data", {"timestamps": dates, "values": values})
        return self._call("GET", _SERIES)

    def _suggest_a_request(self) -> None:
        likely = self._call("GET", f"{_SERIES}/predict")["forecasts"][0]["value"]
        key = ' -H "Authorization: Bearer $KEY"' if "Authorization" in self._client.headers else ""
        typer.echo(
            "The series 'demo' is weekly CO2 at Mauna Loa. Send it an observation:\n"
            f"  curl{key} {self._url}{_SERIES}/predict -H 'Content-Type: application/json' "
            f"-d '{{\"value\": {likely:.1f}}}'",
        )

    def _train(self, series: Any) -> None:
        earlier = self._call("GET", "/v1/jobs?series_id=demo")["items"]
        jobs = [job for job in earlier if job["status"] in ("queued", "running")] or [
            self._call("POST", "/v1/jobs", {"series_id": "demo", "model": {"type": model}})
            for model, active in (("auto", "active_version"), ("trenet", "active_trend_version"))
            if series[active] is None
        ]
        self.job_id = next((job["id"] for job in jobs + earlier), None)
        for job in jobs:
            while job["status"] in ("queued", "running") and not self._stopping.is_set():
                job = self._call("GET", f"/v1/jobs/{job['id']}?wait=60")
            if job["status"] == "succeeded":
                typer.echo(f"Trained {job['result']['model']} as version {job['version']}.")

    def _replay(self, values: list[float | None]) -> None:
        """An observation that the user sends takes the place of the one held back."""
        while not self._stopping.wait(_PAUSE_SECONDS):
            step = self._call("GET", _SERIES)["next_step"]
            if step >= len(values):
                return
            self._client.post(f"{_SERIES}/predict", json={"value": values[step], "step": step})

    def _call(self, method: str, path: str, body: Any = None) -> Any:
        return self._client.request(method, path, json=body).raise_for_status().json()


def _read_co2() -> tuple[list[str], list[float | None]]:
    """Read as a file, because importing statsmodels would cost the API its small footprint."""
    package = importlib.util.find_spec("statsmodels")
    assert package is not None
    file = Path(str(package.origin)).parent / "datasets" / "co2" / "co2.csv"
    rows = list(csv.DictReader(file.read_text().splitlines()))
    dates = [date.fromisoformat(row["date"]).isoformat() for row in rows]
    return dates, [float(row["co2"]) if row["co2"] else None for row in rows]
