"""Uploads beside pandas.read_csv, how they grow, and what they do to predictions meanwhile.

    python benchmarks/upload.py [--rounds 3] [--only speed growth stalls]

An upload is timed from its first byte to the reply, which follows the commit. Needs Linux.
"""

import argparse
import gzip
import io
import itertools
import os
import re
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.support.service import Client, Deployment

MILLION = 1_000_000
_numbers = itertools.count()


def minutes(rows: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(1000, 100, rows).round(3)
    times = pd.date_range("2010-01-01", periods=rows, freq="min")
    return pd.DataFrame({"timestamp": times, "value": values})


def as_csv(frame: pd.DataFrame, **options) -> bytes:
    return frame.to_csv(index=False, **options).encode()


@contextmanager
def running_server(warm: bool = True):
    with tempfile.TemporaryDirectory() as folder, Deployment(folder) as deployment:
        server = deployment.serve("--no-worker")
        if warm:
            upload(server, as_csv(minutes(100)), 100)
        yield server


def cpu_seconds(pids: list[int]) -> float:
    stats = [Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in pids]
    return sum(int(fields[11]) + int(fields[12]) for fields in stats) / os.sysconf("SC_CLK_TCK")


def megabytes(pid: int, field: str) -> float:
    return int(re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def upload(server, content: bytes, rows: int) -> tuple[float, float]:
    """Seconds on the clock, and seconds of CPU in the API and its reader."""
    path = f"/v1/series/upload-{next(_numbers)}/data"
    used = cpu_seconds([server.pid, *server.children()])
    started = time.perf_counter()
    reply = server.client.ok("POST", path, content=io.BytesIO(content))
    elapsed = time.perf_counter() - started
    assert reply["series"]["length"] == rows, reply
    return elapsed, cpu_seconds([server.pid, *server.children()]) - used


def read_with_pandas(content: bytes, **options) -> tuple[float, float]:
    started, used = time.perf_counter(), time.process_time()
    frame = pd.read_csv(io.BytesIO(content), parse_dates=["timestamp"], **options)
    assert frame["timestamp"].dtype.kind == "M"
    return time.perf_counter() - started, time.process_time() - used


def speed(rounds: int) -> None:
    frame = minutes(MILLION)
    plain, german = as_csv(frame), {"sep": ";", "decimal": ","}
    zoned = plain.replace(b":00,", b":00+05:30,")
    files = {
        "CSV, ISO times": (plain, {}),
        "the same, gzipped": (gzip.compress(plain, 1), {"compression": "gzip"}),
        "CSV, times with offsets": (zoned, {}),
        "CSV, 31.01.2024 and decimal commas": (
            as_csv(frame, date_format="%d.%m.%Y %H:%M", **german),
            german | {"date_format": "%d.%m.%Y %H:%M"},
        ),
    }
    print("| A million rows | Upload, s | read_csv, s | Ratio | Ratio of CPU time |")

    def report(name: str, pairs: list[tuple[float, ...]]) -> None:
        ours, our_cpu, theirs, their_cpu = np.median(pairs, axis=0)
        ratios = f"{ours / theirs:.1f} | {our_cpu / their_cpu:.1f}"
        print(f"| {name} | {ours:.2f} | {theirs:.2f} | {ratios} |", flush=True)

    def race(server, content: bytes, **options) -> tuple[float, ...]:
        return *upload(server, content, MILLION), *read_with_pandas(content, **options)

    with running_server() as server:
        for name, (content, options) in files.items():
            report(name, [race(server, content, **options) for _ in range(rounds)])
    firsts = []
    for _ in range(rounds):
        with running_server(warm=False) as server:
            firsts.append(race(server, plain))
    report("CSV, ISO times, as a server's first upload", firsts)


def growth(rounds: int) -> None:
    print(
        "| Rows | File, MB | Seconds | Server CPU, s | Added peak memory, MB | API afterwards, MB |"
    )
    lines = as_csv(minutes(8 * MILLION))
    ends = np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n"))
    for rows in (MILLION, 2 * MILLION, 4 * MILLION, 8 * MILLION):
        content = lines[: ends[rows] + 1]
        with running_server() as server:
            pids = [server.pid, *server.children()]
            idle = sum(megabytes(pid, "VmRSS") for pid in pids)
            timings = [upload(server, content, rows)]
            added = sum(megabytes(pid, "VmHWM") for pid in pids) - idle
            timings += [upload(server, content, rows) for _ in range(rounds - 1)]
            after = megabytes(server.pid, "VmRSS")
        elapsed, used = np.median(timings, axis=0)
        figures = f"{len(content) / 1e6:.0f} | {elapsed:.2f} | {used:.2f} | {added:.0f}"
        print(f"| {rows:,} | {figures} | {after:.0f} |", flush=True)


def stalls(rounds: int) -> None:
    frame = minutes(MILLION)
    columns = {"timestamps": frame["timestamp"].astype(str), "values": frame["value"]}
    arrays = ",".join(f'"{k}":{v.to_json(orient="values")}' for k, v in columns.items())
    files = {
        "nothing": None,
        "CSV": as_csv(frame),
        "Parquet": frame.to_parquet(),
        "JSON arrays": f"{{{arrays}}}".encode(),
        "JSON records": frame.to_json(orient="records", date_format="iso").encode(),
    }
    print("| Uploading | Seconds each | Predictions | Median, ms | 99th percentile | Slowest |")
    with running_server() as server, Client(server.url) as client, ThreadPoolExecutor(1) as pool:
        client.upload("other", [1.0])
        client.predict("other", 1.0)

        def keep_busy(content: bytes | None) -> float:
            if content is None:
                time.sleep(2)
                return 0.0
            return statistics.median(upload(server, content, MILLION)[0] for _ in range(rounds))

        for name, content in files.items():
            busy, waits = pool.submit(keep_busy, content), []
            while not busy.done():
                started = time.perf_counter()
                client.predict("other", 1.0)
                waits.append(1000 * (time.perf_counter() - started))
            figures = " | ".join(f"{wait:.1f}" for wait in np.percentile(waits, [50, 99, 100]))
            print(f"| {name} | {busy.result():.2f} | {len(waits)} | {figures} |", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (speed, growth, stalls)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    for name in arguments.only:
        parts[name](arguments.rounds)
        print()


if __name__ == "__main__":
    main()
