// The start: straight on to the first series, or a welcome until there is one.

import { get } from "./api.js";
import { el, show } from "./dom.js";
import { linkTo } from "./routes.js";
import { sleep } from "./timing.js";
import { chooseFile } from "./upload/files.js";
import { button, notice } from "./widgets.js";

const RETRY_MILLISECONDS = 3000;

export async function openStart(page, signal) {
  while (!signal.aborted) {
    try {
      const [first] = (await get("series", { limit: 1 }, signal)).items;
      if (first) return location.replace(linkTo(first.id));
      show(page, welcome());
    } catch (error) {
      if (!signal.aborted) show(page, notice(error.message));
    }
    await sleep(RETRY_MILLISECONDS);
  }
}

function welcome() {
  const address = new URL("v1/series/sales/data", location.href);
  return el(
    "section.welcome",
    el("h1", "Forecast your first series"),
    el("p", "Give it a file with a column of numbers, and dates if you have them."),
    el(
      "div.dropzone",
      el("strong", "Drop a file anywhere"),
      el("span", "CSV, TSV, Excel, Parquet or JSON. You see how it is read before it is stored."),
      button("Choose a file", () => chooseFile(), { class: "primary" }),
    ),
    el("p", "Or from a terminal:"),
    el("pre", `curl ${address} --data-binary @sales.csv`),
    el("p", "No data at hand? ", el("code", "hybridcast serve --demo"), " brings a real series."),
  );
}
