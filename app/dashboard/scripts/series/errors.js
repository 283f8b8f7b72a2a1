// The model's error buffer, as bars above and below zero.

import { el } from "../dom.js";
import { plural, signed } from "../format.js";
import { empty, heading, notice } from "../widgets.js";

const MOST_BARS = 96;

export const errorBuffer = ({ state }) => [heading("Error buffer"), content(state)];

function content({ error, errors }) {
  if (error) return notice(error.message);
  if (!errors.length) return empty("The model's latest errors appear here as observations arrive.");
  const shown = errors.slice(-MOST_BARS);
  const largest = Math.max(...shown.map(Math.abs));
  const label = `Errors, oldest first: ${shown.map(signed).join(", ")}`;
  return [
    el(
      "div.errors",
      el("div.scale", [largest, 0, -largest].map((value) => el("span", signed(value)))),
      el("div.columns", { role: "img", "aria-label": label }, shown.map(column(largest))),
    ),
    el("p.note", `Value minus forecast, for the last ${plural(shown.length, "step")}.`),
  ];
}

const column = (largest) => (error) =>
  el(error < 0 ? "span.below" : "span.above", {
    title: signed(error),
    style: { height: `${((50 * Math.abs(error)) / (largest || 1)).toFixed(1)}%` },
  });
