"""Stream numbers to hybridcast over a WebSocket, reconnecting without storing one twice.

    seq 10 | python examples/stream_websocket.py http://127.0.0.1:8000 my-series

Each line of input is a value, and an empty line is a missing one. If the service needs a key, set
HYBRIDCAST_KEY.
"""

import json
import os
import sys
import time

import httpx
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

ATTEMPTS = 8


def main(url: str, series_id: str) -> None:
    key = os.environ.get("HYBRIDCAST_KEY")
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    address = f"{url.rstrip('/')}/v1/series/{series_id}"
    series = httpx.put(address, json={}, headers=headers)  # Creates it, or leaves it as it is.
    if not series.is_success:
        sys.exit(f"Refused: {series.text}")

    # The step makes it safe to send an observation again when its reply is lost.
    observations = (
        {"value": float(line) if line.strip() else None, "step": step}
        for step, line in enumerate(sys.stdin, start=series.json()["next_step"])
    )
    pending, failures = next(observations, None), 0
    while pending is not None:
        try:
            stream = f"{address.replace('http', 'ws', 1)}/stream"
            with connect(stream, additional_headers=headers) as socket:
                while pending is not None:
                    socket.send(json.dumps(pending))
                    report(json.loads(socket.recv(timeout=30)))
                    pending, failures = next(observations, None), 0
        except (OSError, WebSocketException) as error:
            if (failures := failures + 1) == ATTEMPTS:
                sys.exit(f"Gave up after {ATTEMPTS} attempts: {error}")
            time.sleep(0.1 * 2**failures)


def report(reply: dict) -> None:
    """A reply is a prediction, or a problem document."""
    if reply.get("status", 200) >= 500:
        raise ConnectionError(reply["detail"])
    if "detail" in reply:
        sys.exit(f"Refused: {reply['detail']}")
    for forecast in reply["forecasts"]:
        print(f"step {forecast['step']}: {forecast['value']:g}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
