"""The comparison tables of the papers, with our figures beside theirs, as Markdown.

    python benchmarks/papers.py DATA_DIR [--only haykal lee ...] [--seeds 5]

DATA_DIR holds the papers' series as `timestamp,value` files, itself or in a folder `papers`.
"""

import argparse
import importlib
from pathlib import Path

PAPERS = ["haykal", "lee", "sugiartawan", "correa", "kouassi"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data_dir", type=Path)
    parser.add_argument("--only", nargs="+", choices=PAPERS, default=PAPERS)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    folder = arguments.data_dir
    if not folder.is_dir():
        parser.error(f"{folder} is not a folder")
    if (folder / "papers").is_dir():
        folder /= "papers"
    for paper in arguments.only:
        importlib.import_module(f"paper_tables.{paper}").run(folder, arguments.seeds)


if __name__ == "__main__":
    main()
