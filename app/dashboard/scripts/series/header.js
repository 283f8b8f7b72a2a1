// The series' name, its description, and what can be done with it.

import { request, seriesPath } from "../api.js";
import { attempt, openDialog } from "../dialogs.js";
import { el } from "../dom.js";
import { frequency, moment, plural } from "../format.js";
import { openBacktest } from "../jobs/backtest.js";
import { openTraining } from "../jobs/training.js";
import { navigate } from "../routes.js";
import { chooseFile } from "../upload/files.js";
import { badge, button } from "../widgets.js";

export function header(context) {
  const { id, series, live } = context;
  const { first_timestamp: first, last_timestamp: last } = series;
  const description = [
    plural(series.length, "point"),
    frequency(series.freq),
    first && last && `${moment(first)} to ${moment(last)}`,
    series.timezone,
  ];
  return [
    el(
      "div",
      el("div.name", el("h1", id), live ? badge("Live", "live") : badge("Connecting…")),
      el("p.muted", description.filter(Boolean).join(" · ")),
    ),
    el(
      "div.actions",
      button("Add data", () => chooseFile(id), { class: "quiet" }),
      button("Export", attempt(() => download(id)), { class: "quiet" }),
      button("Delete", () => confirmDeletion(id), { class: "quiet" }),
      button("Backtest", attempt(() => openBacktest(context))),
      button("Train", attempt(() => openTraining(context)), { class: "primary" }),
    ),
  ];
}

/** Through fetch, because a plain link could not send the key. */
async function download(id) {
  const reply = await request("GET", `${seriesPath(id)}/data`, { query: { format: "csv" } });
  const href = URL.createObjectURL(await reply.blob());
  el("a", { href, download: `${id}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function confirmDeletion(id) {
  openDialog({
    title: `Delete ${id}?`,
    content: el("p", "Its data and versions are removed for good, and its jobs are cancelled."),
    confirm: el("button.danger", "Delete for good"),
    async onSubmit() {
      await request("DELETE", seriesPath(id));
      navigate(null);
    },
  });
}
