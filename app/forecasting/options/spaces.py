"""The values that tuning may give to options."""

import difflib
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from app.errors import InvalidInputError
from app.forecasting.options.base import Options

Scalar = bool | int | float | str | None
Choices = Annotated[list[Scalar | list[Scalar]], Field(min_length=1, max_length=100)]


class Range(BaseModel):
    """Numbers from `low` to `high`: whole ones, if the option takes no others."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    low: float
    high: float
    log: bool = False
    """Sample evenly on a logarithmic scale."""

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.low > self.high:
            raise ValueError("low is above high; swap them")
        if self.log and self.low <= 0:
            raise ValueError("a log range needs a low above 0")
        return self


Space = Mapping[str, Range | list[Any]]


def chosen_options(model: Options) -> dict[str, Any]:
    """The least JSON that gives `model` again."""
    return {"type": model.type, **model.model_dump(mode="json", exclude_unset=True)}


def with_options(model: Options, changes: Mapping[str, Any]) -> Options:
    """`model` with some options changed, or a refusal that names the one at fault."""
    for name in changes:
        _require_option(model, name)
    try:
        return model.model_validate(chosen_options(model) | dict(changes))
    except ValidationError as error:
        given = ", ".join(f"{name} = {value!r}" for name, value in changes.items())
        cause = error.errors()[0]["msg"].removeprefix("Value error, ").rstrip(".")
        raise InvalidInputError(
            f"{model.type} cannot take {given}: {cause}. "
            "GET /v1/models lists what each option allows."
        ) from None


def json_types(model: Options, name: str) -> set[str]:
    """What an option takes, such as "integer" and "null"."""
    _require_option(model, name)
    schema = model.model_json_schema()["properties"][name]
    return {kind.get("type", "object") for kind in schema.get("anyOf", [schema])}


def _require_option(model: Options, name: str) -> None:
    known = type(model).model_fields
    if name == "type":
        raise InvalidInputError("type cannot be tuned. Compare types with a backtest job.")
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        cure = f"Did you mean {close[0]}?" if close else f"It has {', '.join(known)}."
        raise InvalidInputError(f"{model.type} has no option {name[:60]!r}. {cure}")
