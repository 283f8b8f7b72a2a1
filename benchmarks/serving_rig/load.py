"""Load from wrk, on loopback and for a bounded time."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

_SCRIPT = Path(__file__).with_name("requests.lua")


@dataclass(frozen=True)
class Load:
    per_second: float
    """Observations, which is requests unless they were batches."""
    median_ms: float
    p99_ms: float


def drive(url: str, prefix: str, series: int, seconds: int, connections=64, batch=1) -> Load:
    flags = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout=30s", "-s", _SCRIPT]
    command = ["wrk", *flags, url, "--", prefix, str(series), str(batch)]
    result = json.loads(subprocess.check_output(command, text=True).splitlines()[-1])
    if result["failures"]:
        raise RuntimeError(f"{result['failures']} of {result['requests']} requests failed")
    return Load(batch * result["requests"] / result["seconds"], result["median"], result["p99"])
