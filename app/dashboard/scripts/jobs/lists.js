// Jobs: those under way with their progress, and those that have ended.

import { post } from "../api.js";
import { attempt } from "../dialogs.js";
import { el } from "../dom.js";
import { ago, duration, percent } from "../format.js";
import { isActive } from "../series/feed.js";
import { badge, button, empty, heading, notice, table } from "../widgets.js";

const SHOWN = 8;
const PATIENCE_MILLISECONDS = 30_000;
const VERBS = { train: "Training", backtest: "Backtesting", tune: "Tuning" };
const TONES = { succeeded: "good", failed: "bad" };
const NO_WORKER =
  "No job of this series has started. Workers may be busy with others; if none is running, " +
  "start one with `hybridcast worker`.";

function title({ kind, request }) {
  const models = request.models ?? [request.model];
  return `${VERBS[kind]} ${models.map((model) => model?.type ?? "auto").join(", ")}`;
}

export function jobsUnderway({ jobs, refresh }) {
  const active = jobs.filter(isActive).reverse();
  const isOverdue = (job) =>
    job.status === "queued" && Date.now() - Date.parse(job.created_at) > PATIENCE_MILLISECONDS;
  return [
    active.slice(0, SHOWN).map((job) => progress(job, refresh)),
    active.length > 0 && active.every(isOverdue) && notice(NO_WORKER, "warning"),
    jobs[0]?.status === "failed" && notice(`${title(jobs[0])} failed. ${jobs[0].error}`),
  ];
}

function progress(job, refresh) {
  const cancel = attempt(() => post(`jobs/${job.id}/cancel`).then(refresh));
  return el(
    "div.job",
    { "data-job": job.id },
    el("strong", title(job)),
    el("progress", { value: job.progress, "aria-label": title(job) }),
    el("span.muted", stage(job)),
    button("Cancel", cancel, { class: "quiet" }),
  );
}

function stage({ status, progress }) {
  if (status === "queued") return "Queued";
  return progress ? percent(progress) : "Starting";
}

export function jobHistory({ jobs }) {
  const ended = jobs.filter((job) => !isActive(job)).slice(0, SHOWN);
  const columns = [
    { title: "Job", cell: (job) => el("span.prose", title(job), cause(job)) },
    { title: "Status", cell: (job) => badge(job.status, TONES[job.status]) },
    { title: "Outcome", cell: outcome },
    { title: "Took", numeric: true, minor: true, cell: took },
    { title: "Ended", numeric: true, minor: true, cell: (job) => ago(job.finished_at) },
  ];
  const list = ended.length ? table("Jobs", columns, ended) : empty("No job has ended yet.");
  return [heading("Recent jobs"), list];
}

const cause = ({ trigger }) => trigger !== "request" && el("span.muted", " · automatic");

function outcome({ error, version, result }) {
  if (error) return el("span.prose", error);
  if (version) return `Version ${version}${result.activated ? "" : ", not activated"}`;
  return result?.leaderboard ? `${result.leaderboard[0].model} did best` : "–";
}

const took = ({ started_at: started, finished_at: finished }) =>
  started ? duration((Date.parse(finished) - Date.parse(started)) / 1000) : "–";
