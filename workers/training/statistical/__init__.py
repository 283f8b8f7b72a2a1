from typing import Any

from workers.training.problem import Trainer

TRAINERS: dict[str, Trainer[Any]] = {}
