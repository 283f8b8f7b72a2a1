"""The unit that artifacts are made of."""

from typing import ClassVar


class Part:
    """A frozen dataclass that an artifact can hold.

    Its fields are numbers, strings, None, arrays, other parts and tuples of these. The `kind`
    and the field names are written to users' artifacts, so they never change, and a field
    added later needs a default.
    """

    kind: ClassVar[str]
    by_kind: ClassVar[dict[str, type["Part"]]] = {}

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind is not None:
            if kind in Part.by_kind:
                raise TypeError(f"The kind '{kind}' is taken by {Part.by_kind[kind].__name__}")
            cls.kind = kind
            Part.by_kind[kind] = cls
