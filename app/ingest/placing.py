"""A file's rows to the steps of a series, new or stored."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from app.errors import ConflictError, InvalidInputError
from app.ingest import clock, zoning
from app.ingest.clock import HOUR, Floats, Integers
from app.ingest.duplicates import merge_duplicates
from app.ingest.frequencies import settled
from app.ingest.inference import infer_timeline, keeps_opening_hours, shifted
from app.ingest.options import Limits, ReadOptions
from app.ingest.rows import NO_OFFSET, Counts, Rows, Stamps
from app.ingest.slips import require_no_slip
from app.ingest.timeline import Timeline


def _no_integers() -> Integers:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True)
class Stored:
    """What a series holds already. Only a series off the grid has `steps` with `times`."""

    timeline: Timeline = field(default_factory=Timeline)
    first_step: int = 0
    next_step: int = 0
    steps: Integers = field(default_factory=_no_integers)
    times: Integers = field(default_factory=_no_integers)

    @property
    def is_empty(self) -> bool:
        return self.next_step == self.first_step

    @property
    def last_time(self) -> int | None:
        if self.timeline.on_grid and not self.is_empty:
            return self.timeline.time(self.next_step - 1)
        return int(self.times[-1]) if len(self.times) else None


@dataclass(frozen=True)
class Placement:
    timeline: Timeline
    steps: Integers  # distinct and ascending
    values: Floats
    times: Integers | None  # to store, if the series is not on a grid
    warnings: list[str]
    newest_first: bool = False

    @property
    def gaps(self) -> int:
        return int(np.count_nonzero(np.diff(self.steps) > 1))

    @property
    def gap_steps(self) -> int:
        return int(self.steps[-1] - self.steps[0]) + 1 - len(self.steps)

    def label(self, row: int) -> str | None:
        if self.times is not None:
            return self.timeline.format(int(self.times[row]))
        return self.timeline.label(int(self.steps[row]))

    def name(self, row: int) -> str:
        return self.label(row) or f"step {self.steps[row]}"


def place(rows: Rows, stored: Stored, options: ReadOptions, limits: Limits) -> Placement:
    timeline = stored.timeline
    if options.timezone and (timeline.timezone is None or stored.last_time is None):
        steps = np.arange(stored.first_step, stored.next_step) if timeline.on_grid else stored.steps
        timeline = timeline.reconfigured(None, options.timezone, steps, stored.times)
        stored = replace(stored, timeline=timeline)
    if isinstance(rows.times, Stamps):
        placement = _by_time(rows, rows.times, stored, options)
    elif isinstance(rows.times, Counts):
        placement = _by_count(rows, rows.times, stored, options)
    else:
        steps = stored.next_step + np.arange(len(rows.values))
        placement = Placement(timeline, steps, rows.values, None, [])
    _require_within(placement, stored, limits)
    if placement.gaps:
        after = placement.name(int((np.diff(placement.steps) > 1).argmax()))
        placement.warnings.append(
            f"The data has {placement.gaps:,} gap(s), {placement.gap_steps:,} missing step(s) in "
            f"all, the first after {after}."
        )
    return placement


def _by_count(rows: Rows, counts: Counts, stored: Stored, options: ReadOptions) -> Placement:
    distinct, ranks = np.unique(counts.numbers, return_inverse=True)
    warnings: list[str] = []
    describe = _describer(rows, lambda row: f"{counts.numbers[row]:.15g}")
    _, values = merge_duplicates(ranks, rows.values, options.duplicates, describe, warnings)
    if counts.are_steps:
        return Placement(stored.timeline, distinct.astype(np.int64), values, None, warnings)
    strides = np.diff(distinct) / np.diff(distinct).min(initial=np.inf)
    if not (
        np.allclose(strides, strides.round(), rtol=0, atol=1e-3)
        and strides.sum() < 2 * len(strides) + 1
    ):
        warnings.append("The times are unevenly spaced numbers, so the rows go by step.")
        strides[:] = 1
    steps = stored.next_step + np.cumsum(np.append(0, strides.round()), dtype=np.int64)
    return Placement(stored.timeline, steps, values, None, warnings)


def _by_time(rows: Rows, stamps: Stamps, stored: Stored, options: ReadOptions) -> Placement:
    warnings: list[str] = []
    timeline = replace(stored.timeline, timezone=_zone(rows, stamps, stored, warnings))
    written_in = clock.zone_name(options.timezone) if options.timezone else timeline.timezone
    changes = np.diff(stamps.walls)
    newest_first = bool(np.count_nonzero(changes < 0) > np.count_nonzero(changes > 0))
    order = slice(None, None, -1 if newest_first else 1)
    times, skipped = (array[order] for array in zoning.to_times(stamps[order], written_in))
    # Some exports keep an empty row for the hour that the clocks skip.
    real = ~(skipped & np.isnan(rows.values))
    if real.any() and not real.all():
        rows = replace(rows, values=rows.values[real], lines=rows.lines[real])
        stamps, times, skipped = stamps[real], times[real], skipped[real]
    distinct = np.sort(times)
    distinct = distinct[np.diff(distinct, prepend=distinct[0] - 1) > 0]
    require_no_slip(timeline, distinct, stored.last_time)
    is_fixed = timeline.frequency is not None
    if not timeline.on_grid:
        timeline = _establish(timeline, distinct, stored, options, warnings)
    if skipped.any() and not timeline.wall_clock:
        raise InvalidInputError(
            f"The local time {clock.iso(int(stamps.walls[skipped.argmax()]))} does not exist in "
            f"{written_in}: the clocks went forward. If the file ignores daylight saving, set "
            "`timezone` to a fixed offset such as +01:00, or leave it out."
        )
    keys = _snapped(timeline, times, rows, is_fixed, warnings) if timeline.on_grid else times
    may_repeat = timeline.timezone is None and (np.diff(distinct) <= HOUR).any()
    hint = " If the clocks went back then, set `timezone`." if may_repeat else ""
    describe = _describer(rows, lambda row: timeline.format(int(times[row])), hint)
    keys, values = merge_duplicates(keys, rows.values, options.duplicates, describe, warnings)
    if timeline.on_grid:
        return Placement(timeline, keys, values, None, warnings, newest_first)
    return Placement(timeline, _in_sequence(keys, stored), values, keys, warnings, newest_first)


def _zone(rows: Rows, stamps: Stamps, stored: Stored, warnings: list[str]) -> str | None:
    if stored.timeline.timezone is not None:
        return stored.timeline.timezone
    if stored.last_time is None and not stored.timeline.on_grid:
        if rows.timezone:
            return clock.zone_name(rows.timezone)
        return zoning.zone_of_offsets(stamps, warnings)
    if ((stamps.offsets != NO_OFFSET) & (stamps.offsets != 0)).any():
        raise InvalidInputError(
            "The timestamps have offsets, but the stored ones have none. Set `timezone` to say "
            "where the stored times are, or leave the offsets out."
        )
    return None


def _establish(
    timeline: Timeline, times: Integers, stored: Stored, options: ReadOptions, warnings: list[str]
) -> Timeline:
    """The grid of a series that has none yet, or the timeline as it is if the times have none."""
    everything = np.union1d(stored.times, times) if len(stored.times) else times
    found = infer_timeline(everything, timeline.timezone, may_merge=bool(options.duplicates))
    if (wanted := timeline.frequency) is not None:
        if not found or found.freq != settled(wanted, found.anchor_time or 0).name:
            found = timeline.anchored(int(times[0]), 0)
    elif found and keeps_opening_hours(everything, found):
        warnings.append(
            "The data covers only part of each day, so it goes by step and forecasts carry no "
            f"timestamps. To treat the other hours as gaps, first set `freq` to {found.freq}."
        )
        return timeline
    if found and not len(stored.times):
        return shifted(found, int(times[0]), stored.next_step)
    if found:
        found = shifted(found, int(stored.times[0]), int(stored.steps[0]))
        if np.array_equal(found.snap(stored.times)[0], stored.steps):
            return found
    warnings.append(
        "The timestamps are irregular, so the series goes by step and forecasts carry no "
        "timestamps."
        if len(everything) > 2
        else "There are too few timestamps to tell the frequency, so the series goes by step. "
        "Send more, or set `freq`."
    )
    return timeline


def _snapped(
    timeline: Timeline, times: Integers, rows: Rows, is_fixed: bool, warnings: list[str]
) -> Integers:
    steps, lateness = timeline.snap(times)
    offness = np.abs(lateness)
    strays = offness > (timeline.frequency.tolerance if timeline.frequency else 0)
    if is_fixed and strays.any():
        row = int(strays.argmax())
        raise InvalidInputError(
            f"The timestamp {timeline.format(int(times[row]))} on line {rows.lines[row]} is not on "
            f"this series' grid (freq {timeline.freq}); the closest step is "
            f"{timeline.label(int(steps[row]))}. Correct it, or upload to a new series."
        )
    if moved := np.count_nonzero(offness):
        warnings.append(
            f"Snapped {moved:,} timestamp(s) to the {timeline.freq} grid, by at most "
            f"{offness.max() / clock.SECOND:,.6g} s."
        )
    return steps


def _in_sequence(times: Integers, stored: Stored) -> Integers:
    """Steps for the times of a series off the grid: stored ones, then before and after those."""
    if not len(stored.times):
        return stored.next_step + np.arange(len(times))
    early, late = times < stored.times[0], times > stored.times[-1]
    found = np.searchsorted(stored.times, times).clip(max=len(stored.times) - 1)
    if (between := ~early & ~late & (stored.times[found] != times)).any():
        raise ConflictError(
            f"The timestamp {stored.timeline.format(int(times[between.argmax()]))} falls between "
            "two stored steps of a series without a frequency, and steps are permanent. Leave it "
            "out, or delete the series and upload everything at once."
        )
    steps = stored.steps[found]
    steps[early] = stored.first_step - np.arange(early.sum(), 0, -1)
    steps[late] = stored.next_step + np.arange(late.sum())
    return steps


def _describer(rows: Rows, name: Callable[[int], str], hint: str = "") -> Callable[[int, int], str]:
    return lambda one, other: (
        f"There are two values for {name(one)}: {rows.values[one]:.15g} on line "
        f"{rows.lines[one]} and {rows.values[other]:.15g} on line {rows.lines[other]}.{hint}"
    )


def _require_within(placement: Placement, stored: Stored, limits: Limits) -> None:
    steps = placement.steps
    # Only what the upload adds outside the stored steps can open a gap.
    before = np.append(steps[steps < stored.first_step], stored.first_step)
    after = np.append(stored.next_step - 1, steps[steps >= stored.next_step])
    gaps = np.concatenate([np.diff(before), np.diff(after), [1]]) - 1
    size, widest = int(gaps.max()), int(gaps.argmax())
    row = widest if widest < len(before) - 1 else widest - len(gaps) + 1
    if size > limits.gap_steps:
        raise InvalidInputError(
            f"There is a gap of {size:,} steps beside {placement.name(row)}, and the limit is "
            f"{limits.gap_steps:,}. Check that time, or raise HYBRIDCAST_MAX_GAP_STEPS."
        )
    if (total := int(gaps.sum())) > max(limits.rows, limits.gap_steps):
        raise InvalidInputError(
            f"The gaps in the data come to {total:,} steps, which is more than an upload may have "
            "rows. Check the times, or use a coarser `freq`."
        )
    if np.nanmax(np.abs(placement.values), initial=0) > limits.largest_value:
        raise InvalidInputError(f"A sum of duplicates is beyond ±{limits.largest_value:g}.")
