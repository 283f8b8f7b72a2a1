// The form that starts a backtest.

import { get, post } from "../api.js";
import { openDialog } from "../dialogs.js";
import { el } from "../dom.js";
import { TASKS } from "../series/scores.js";
import { checkbox, field, menu } from "../widgets.js";
import { typesFor } from "./options.js";

const QUICK = ["seasonal_naive", "ets", "theta", "ridge", "trenet"];
const KINDS = [["forecast", "Forecasting models"], ["trend", "Trend models"]];

export async function openBacktest({ id, refresh }) {
  const models = (await get("models")).items;
  const task = menu({ onchange: offer }, KINDS);
  const choices = el("div.choices", { role: "group", "aria-label": "Models" });
  const ahead = el("input", { type: "number", min: 1, max: 1000, placeholder: 1 });
  const windows = el("input", { type: "number", min: 1, max: 500, placeholder: "automatic" });

  function offer() {
    const { baseline } = TASKS[task.value];
    const types = typesFor(models, task.value).filter((type) => type !== baseline);
    const box = (type) => checkbox(type, { value: type, checked: QUICK.includes(type) });
    choices.replaceChildren(...types.map(box));
    ahead.disabled = task.value === "trend";
  }

  offer();
  openDialog({
    title: `Backtest models on ${id}`,
    content: [
      el("p.muted", "Each model walks forward through the history, beside a baseline."),
      field("Compare", task),
      choices,
      el("div.fields", field("Steps ahead", ahead), field("Test windows", windows)),
    ],
    confirm: el("button.primary", "Start the backtest"),
    async onSubmit() {
      const chosen = [...choices.querySelectorAll(":checked")].map((box) => ({ type: box.value }));
      if (!chosen.length) throw new Error("Tick at least one model.");
      const given = (input) => (input.value && !input.disabled ? input.valueAsNumber : undefined);
      const plan = { models: chosen, h: given(ahead), n_windows: given(windows) };
      await post("jobs", { json: { series_id: id, kind: "backtest", ...plan } });
      refresh();
    },
  });
}
