// Where the axes have ticks, and what they say.

import { count, exact } from "../format.js";

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const MONTH = 30.44 * DAY;
const A_MONDAY = 4 * DAY;

const dates = (options) => new Intl.DateTimeFormat("en", { timeZone: "UTC", ...options }).format;
const clock = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
const [asSecond, asMinute] = [dates({ ...clock, second: "2-digit" }), dates(clock)];
const asDay = dates({ day: "numeric", month: "short" });
const [asMonth, asYear] = [dates({ month: "short", year: "numeric" }), dates({ year: "numeric" })];

// A unit has a length, rounds a time down to a whole one of itself, and labels that.
const fixed = (length, label) => ({
  length,
  floor: (time) => Math.floor((time - A_MONDAY) / length) * length + A_MONDAY,
  label: (time) => (time % DAY ? label : asDay)(time),
});
const months = (many, label) => ({
  length: many * MONTH,
  floor(time) {
    const date = new Date(time);
    const whole = Math.floor((12 * date.getUTCFullYear() + date.getUTCMonth()) / many) * many;
    return new Date(0).setUTCFullYear(0, whole);
  },
  label,
});
const UNITS = [
  ...[1, 5, 15, 30].map((n) => fixed(n * SECOND, asSecond)),
  ...[1, 2, 5, 15, 30].map((n) => fixed(n * MINUTE, asMinute)),
  ...[1, 2, 3, 6, 12].map((n) => fixed(n * HOUR, asMinute)),
  ...[1, 2, 7, 14].map((n) => fixed(n * DAY, asDay)),
  ...[1, 2, 3, 6].map((n) => months(n, asMonth)),
  ...[1, 2, 5, 10, 20, 50, 100, 500].map((n) => months(12 * n, asYear)),
];

/** The time that the series' own clock shows, whatever zone the browser is in. */
const wallTime = ({ timestamp }) => Date.parse(`${timestamp.slice(0, 19)}Z`);

/** A map from steps to labels: at round times if the rows have times, else at round steps. */
export function timeTicks(rows, most) {
  const timed = rows.filter((row) => row.timestamp);
  const span = rows.at(-1).step - rows[0].step;
  const ticks = new Map();
  if (timed.length > rows.length / 2) {
    const times = timed.map(wallTime);
    const unit = UNITS.find(({ length }) => length * most >= times.at(-1) - times[0]);
    let previous = -Infinity;
    timed.forEach(({ step }, at) => {
      const round = unit?.floor(times[at]);
      const isNew = unit && (at ? round > unit.floor(times[at - 1]) : round === times[0]);
      // Irregular times can crowd their ticks.
      if (isNew && step - previous >= (0.6 * span) / most) {
        ticks.set(step, unit.label(round));
        previous = step;
      }
    });
  }
  return ticks.size ? ticks : stepTicks(rows[0].step, span, most);
}

function stepTicks(first, span, most) {
  const wanted = Math.max(span / most, 1);
  const power = 10 ** Math.floor(Math.log10(wanted));
  const gap = power * [1, 2, 5, 10].find((n) => n * power >= wanted);
  const ticks = new Map();
  for (let step = Math.ceil(first / gap) * gap; step <= first + span; step += gap) {
    ticks.set(step, count(step + 0)); // Adding zero turns -0 into 0.
  }
  return ticks;
}

/** With the fewest digits that keep the values exact, and large ones as 1.5M. */
export function valueLabels(values) {
  const largest = Math.max(...values.map(Math.abs));
  const gap = values.length > 1 ? values[1] - values[0] : largest;
  const digits = Math.min(Math.ceil(Math.log10(largest / gap || 1)) + 2, 15);
  if (gap < 10_000 || largest >= 1e15) return values.map((value) => exact(value, digits));
  const compact = { notation: "compact", maximumSignificantDigits: digits };
  return values.map(new Intl.NumberFormat("en", compact).format);
}
