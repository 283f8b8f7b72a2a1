"""Which inputs `ridge` and `gbm` get, and the table of them that they are fitted on."""

from dataclasses import dataclass

import numpy as np

from app.forecasting.compiled import FloatMatrix, Floats, IntMatrix
from app.forecasting.models.lags import NONE, Lags
from app.forecasting.options.simple import LagOptions
from workers.training.fourier import distinct, harmonic_frequencies
from workers.training.gaps import filled_forward, interpolated
from workers.training.problem import Problem

_LONGEST_LAG = 2100
"""A week of five-minute steps. A longer season has Fourier terms alone, to keep the state small."""
_LEVEL_RATES = (0.1, 0.02, 0.002)
_SEASON_RATES = (0.3, 0.06)
_STEPS_PER_INPUT = 8

Term = tuple[int, int, int, int, int]


@dataclass(frozen=True)
class Table:
    lags: Lags
    inputs: FloatMatrix
    changes: Floats


def build_table(options: LagOptions, problem: Problem) -> Table:
    values = problem.values
    known = ~np.isnan(values)
    lags, reach = _choose_lags(options, problem.seasons, len(values), int(known.sum()))
    # Interpolation looks as far ahead as a gap's end, so the step that ends one is no example.
    rows, filled = known & np.roll(known, 1), interpolated(values)
    if rows.sum() < known.sum() / 3:
        rows, filled = known.copy(), filled_forward(values)
    rows[: min(reach, int(np.flatnonzero(rows)[rows.sum() // 2]))] = rows[0] = False
    return Table(lags, lags.table(filled)[rows], np.diff(filled, prepend=0.0)[rows])


def with_terms(lags: Lags, terms: IntMatrix) -> Lags:
    """The same tracks, each with a ring just long enough for these terms."""
    return _lags(list(zip(lags.tracks[:, 0], lags.rates, strict=True)), terms, lags.frequencies)


def _lags(tracks: list[tuple[int, float]], terms: IntMatrix, frequencies: Floats) -> Lags:
    periods = np.array([period for period, _ in tracks], dtype=np.int64)
    sizes = np.ones(len(tracks), dtype=np.int64)
    for track, lag in np.vstack([terms[:, :2], terms[:, 2:4]]):
        if track != NONE:
            sizes[track] = max(sizes[track], lag, periods[track])
    layout = np.column_stack([np.minimum(periods, sizes), 1 + np.cumsum(sizes) - sizes, sizes])
    return Lags(layout, np.array([rate for _, rate in tracks]), terms.copy(), frequencies)


def _choose_lags(
    options: LagOptions, seasons: tuple[float, ...], length: int, known: int
) -> tuple[Lags, int]:
    """The inputs, and after how many steps all of them are real."""
    room = known // _STEPS_PER_INPUT
    recent = options.lags or int(np.clip(room // 4, 1, 24))
    tracks = [(1, 1.0), *((1, rate) for rate in _LEVEL_RATES)]
    terms: list[Term] = [(NONE, 0, NONE, 0, NONE)]
    terms += [_change(0, lag) for lag in range(1, recent + 1)]
    terms += [(0, 1, track, 1, NONE) for track in range(1, len(tracks))][-max(room // 4, 1) :]

    periods = [
        p for p in dict.fromkeys(map(round, seasons)) if p <= min(_LONGEST_LAG, length / 2.5)
    ]
    steering = [_change(0, 1), _change(0, 2)]
    for period in periods:
        sources = [0, *range(len(tracks), len(tracks) + len(_SEASON_RATES))]
        tracks += [(period, rate) for rate in _SEASON_RATES]
        for source in sources:
            offsets = (0, 1, 2, -1, 3) if room > 30 else (0, 1)
            terms += [_change(source, period + k) for k in offsets if period + k > 0]
            terms.append((0, 1, source, period + 1, NONE))

    cycles = [season for season in seasons if 1.5 * season <= length]
    count = min(room // (3 * max(len(cycles), 1)), 6)
    count = count if options.harmonics is None else options.harmonics
    frequencies = distinct(harmonic_frequencies(season, count) for season in cycles)
    terms += [(NONE, 0, NONE, 0, wave) for wave in range(2 * len(frequencies))]
    if cycles and room > 30:
        # How strongly a change carries on depends on the time of day.
        for frequency in harmonic_frequencies(min(cycles), min(count, 3)):
            wave = 2 * frequencies.index(frequency)
            steering += [(0, 1, 1, 1, NONE)]
            terms += [(*term[:4], wave + part) for term in steering for part in (0, 1)]
    table = np.array(list(dict.fromkeys(terms)), dtype=np.int64)
    return _lags(tracks, table, np.array(frequencies)), max([recent, *periods]) + 2


def _change(track: int, lag: int) -> Term:
    return track, lag, track, lag + 1, NONE
