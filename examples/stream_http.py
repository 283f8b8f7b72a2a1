"""Stream numbers to hybridcast over HTTP, with retries that can never store one twice.

    seq 10 | python examples/stream_http.py http://127.0.0.1:8000 my-series

Each line of input is a value, and an empty line is a missing one. If the service needs a key, set
HYBRIDCAST_KEY.
"""

import os
import random
import sys
import time

import httpx

ATTEMPTS = 8


def send(client: httpx.Client, method: str, path: str, body: dict) -> dict:
    """Repeat a request until the service has taken or refused it."""
    for attempt in range(ATTEMPTS):
        pause = random.uniform(0.1, 0.2) * 2**attempt
        try:
            reply = client.request(method, path, json=body)
        except httpx.TransportError as error:
            failure = repr(error)
        else:
            if reply.is_success:
                return reply.json()
            failure = reply.text
            if reply.is_client_error:  # The same request would be refused again.
                sys.exit(f"Refused: {failure}")
            pause += float(reply.headers.get("Retry-After", 0))
        time.sleep(pause)
    sys.exit(f"Gave up after {ATTEMPTS} attempts: {failure}")


def main(url: str, series_id: str) -> None:
    key = os.environ.get("HYBRIDCAST_KEY")
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    path = f"/v1/series/{series_id}"
    with httpx.Client(base_url=url, headers=headers, timeout=30) as client:
        series = send(client, "PUT", path, {})  # Creates it, or leaves it as it is.
        for step, line in enumerate(sys.stdin, start=series["next_step"]):
            value = float(line) if line.strip() else None
            # The step makes a retry safe: if only the reply was lost, the service sees a duplicate.
            prediction = send(client, "POST", f"{path}/predict", {"value": value, "step": step})
            for forecast in prediction["forecasts"]:
                print(f"step {forecast['step']}: {forecast['value']:g}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
