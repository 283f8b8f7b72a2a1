// The forecast in figures.

import { number, range, when } from "../format.js";
import { table } from "../widgets.js";

export function forecastTable(forecasts) {
  const intervals = forecasts[0].intervals.map(({ level }, index) => ({
    title: `${level}% interval`,
    numeric: true,
    cell: (row) => range(row.intervals[index]),
  }));
  const value = { title: "Forecast", numeric: true, cell: (row) => number(row.value) };
  return table("Forecast", [{ title: "When", cell: when }, value, ...intervals], forecasts);
}
