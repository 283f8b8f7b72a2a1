"""What a trend learner is given, and what it returns."""

from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from workers.training.problem import Monitor

LearntT = TypeVar("LearntT", covariant=True)


@dataclass(frozen=True)
class Learnt(Generic[LearntT]):
    model: LearntT
    details: dict[str, Any] = field(default_factory=dict)
    """What training chose or found, as JSON. It is shown with the version."""


@dataclass(frozen=True)
class Lesson:
    seed: int = 0
    device: str = "cpu"
    monitor: Monitor = field(default_factory=Monitor)
    previous: Learnt[Any] | None = None
    """An earlier fit with the same options, whose choices and weights to start from."""
    final: bool = False
    """Whether this refits `previous` on all the data, so that nothing need be held back."""
    effort: float = 1.0
    """The share of the usual epochs to spend when starting from `previous`."""
