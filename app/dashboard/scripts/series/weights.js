// The live weights of an ensemble's members.

import { el } from "../dom.js";
import { percent } from "../format.js";
import { bar, empty, heading } from "../widgets.js";

export const weights = (context) => [heading("Ensemble weights"), content(context)];

function content({ state, versions }) {
  if (!state.weights) {
    return empty("Train ", el("code", "auto"), " to mix several models by their recent errors.");
  }
  const members = Object.entries(state.weights).sort(([, a], [, b]) => b - a);
  const failed = versions.find(({ version }) => version === state.version)?.details.failed ?? [];
  const row = ([name, weight]) =>
    el("li", el("span", name), bar(weight), el("span.numeric", percent(weight)));
  return [
    el("ul.weights", members.map(row)),
    failed.map(({ name, reason }) => el("p.note", `${name} is left out. ${reason}`)),
  ];
}
