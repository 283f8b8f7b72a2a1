"""The catalogue of model types."""

import functools
import inspect
from typing import Any, Literal

from fastapi import APIRouter

from app.api.paging import Limit, NumberCursor, cut
from app.api.problems import errors
from app.api.schema import Reply
from app.forecasting.options.catalog import MODEL_TYPES, parse_options

router = APIRouter(prefix="/v1/models", tags=["models"])


class ModelType(Reply):
    type: str
    task: Literal["forecast", "trend"]
    description: str
    minimum_length: int
    """The points that it needs with default options."""
    options: dict[str, Any]
    """A JSON Schema for each option."""
    definitions: dict[str, Any]
    """What a `$ref` in the options refers to."""
    presets: dict[str, Any]


class ModelPage(Reply):
    items: list[ModelType]
    next_cursor: str | None


@router.get("", summary="List model types", responses=errors())
def list_models(limit: Limit = 100, cursor: NumberCursor = None) -> ModelPage:
    start = max(int(cursor or 0), 0)
    found, following = cut(_model_types()[start:], limit, lambda _: start + limit)
    return ModelPage(items=list(found), next_cursor=following)


@functools.cache
def _model_types() -> list[ModelType]:
    types = []
    for name, options in MODEL_TYPES.items():
        schema = options.model_json_schema(ref_template="#/definitions/{model}")
        del schema["properties"]["type"]
        described = ModelType(
            type=name,
            task=options.task,
            description=inspect.getdoc(options) or "",
            minimum_length=parse_options({"type": name}).minimum_length(),
            options=schema["properties"],
            definitions=schema.get("$defs", {}),
            presets=options.presets,
        )
        types.append(described)
    return types
