"""A column of text to numbers, with one decimal mark for the whole column."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from app.errors import InvalidInputError
from app.ingest.clock import Flags, Floats
from app.ingest.rows import quoted
from app.ingest.spellings import CURRENCY, MISSING_MARKS, SPACES
from app.ingest.table import Cells, flags, matches

_MULTIPLES = {"k": 1e3, "m": 1e6, "b": 1e9}
_DRESSED = (
    rf"^(?P<before>[<>(]? ?[-+]?(?:{CURRENCY})?[{SPACES}]?[-+]?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,{SPACES}]*\d)?\.?(?:e[-+]?\d+)?)"
    rf"(?P<after>[{SPACES}]?(?:{CURRENCY}|[%kmb])?[-)]?)$"
)


def _written_with(decimal: str) -> str:
    thousands = f"[{'.' if decimal == ',' else ','}{SPACES}]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{thousands}\d{{2,3}})*{thousands}\d{{3}}"
    return rf"(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?"


WRITTEN_WITH = {mark: _written_with(mark) for mark in ".,"}


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where missing or unreadable
    unreadable: Flags
    decimal: str = "."
    below_limit: int = 0  # cells such as <1


def is_missing(cells: Cells) -> Flags:
    return flags(pc.is_in(pc.ascii_lower(cells), pa.array(sorted(MISSING_MARKS))))


def plain_numbers(cells: Cells) -> Floats:
    """NaN for every cell that is not a number as programs write them."""
    is_plain = matches(cells, r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
    return _cast(cells, is_plain)


def read_numbers(
    cells: Cells, decimal: str | None, settle: Callable[[Cells], str], *, typed: bool
) -> Numbers:
    """`settle` names the decimal mark when every cell, like 1,234, can be read with either.

    A `typed` file has real numbers, which reach this point with a decimal point.
    """
    present = ~is_missing(cells)
    try:
        values = _cast(cells, present)
    except pa.ArrowInvalid:
        return _read_dressed(cells, present, decimal, settle)
    if (
        not typed
        and decimal != "."
        and pc.any(pc.match_substring(cells.filter(present), ".")).as_py()
    ):
        is_evident = any(evident_mark(cell) == "." for cell in cells[:1000].to_pylist())
        if decimal == "," or not is_evident:
            return _read_dressed(cells, present, decimal, settle)
    return Numbers(values, present & np.isnan(values))


def _read_dressed(
    cells: Cells, present: Flags, decimal: str | None, settle: Callable[[Cells], str]
) -> Numbers:
    """Numbers as people write them: with thousands marks, currencies, brackets and suffixes."""
    text = pc.replace_substring_regex(pc.utf8_lower(_narrowed(cells)), "[\u2212\u2013]", "-")
    parts = pc.extract_regex(text, _DRESSED)
    before, digits, after = (pc.fill_null(part, "") for part in parts.flatten())
    fits = {mark: matches(digits, pattern) for mark, pattern in WRITTEN_WITH.items()}
    decimal = decimal or _decimal_mark(digits, fits, settle)
    bare = pc.replace_substring_regex(digits, f"[{'.' if decimal == ',' else ','}{SPACES}]", "")
    values = _cast(pc.replace_substring(bare, ",", "."), fits[decimal])
    values[matches(before, ".*[-(].*") | matches(after, ".*-")] *= -1
    for letter, multiple in _MULTIPLES.items():
        values[matches(after, f"{letter}[-)]?")] *= multiple
    is_below = matches(before, "<.*") & fits[decimal]
    values[is_below] /= 2
    values[matches(text, "[-+]?(?:inf|infinity|∞)")] = np.inf
    # "5 m" is a length rather than five million, and a bracket must close.
    values[matches(after, ".[kmb].?") | (matches(before, r"\(.*") != matches(after, r".*\)"))] = (
        np.nan
    )
    return Numbers(values, present & np.isnan(values), decimal, int(is_below.sum()))


def _cast(cells: Cells, readable: Flags) -> Floats:
    numbers = (cells if readable.all() else pc.if_else(readable, cells, None)).cast(pa.float64())
    return np.array(numbers.to_numpy(zero_copy_only=False), dtype=np.float64)


def _narrowed(cells: Cells) -> Cells:
    """Full-width digits as ordinary ones."""
    is_wide = pc.match_substring_regex(cells, "[\uff01-\uff5e]")
    wide = [unicodedata.normalize("NFKC", cell) for cell in cells.filter(is_wide).to_pylist()]
    return pc.replace_with_mask(cells, is_wide, pa.array(wide, pa.string())) if wide else cells


def _decimal_mark(digits: Cells, fits: dict[str, Flags], settle: Callable[[Cells], str]) -> str:
    only_point, only_comma = fits["."] & ~fits[","], fits[","] & ~fits["."]
    if only_point.any() and only_comma.any():
        point, comma = (quoted(digits[int(f.argmax())].as_py()) for f in (only_point, only_comma))
        raise InvalidInputError(
            f"The values mix decimal points ({point}) and decimal commas ({comma}). "
            "Write them all one way."
        )
    if only_point.any() or only_comma.any():
        return "." if only_point.any() else ","
    readable = digits.filter(fits["."])
    return settle(readable) if matches(readable, ".*[.,].*").any() else "."


def evident_mark(cell: str) -> str | None:
    """The decimal mark of a number that can be read in only one way."""
    fitting = [mark for mark in ".," if re.fullmatch(WRITTEN_WITH[mark], cell.lstrip("-"))]
    return fitting[0] if len(fitting) == 1 else None
