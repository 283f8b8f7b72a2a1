// Starts the dashboard, and shows the page that the address names.

import { chosenSeries } from "./routes.js";
import { openSeries } from "./series/page.js";
import { closeDrawer, refreshSidebar } from "./sidebar.js";
import { openStart } from "./start.js";
import { latestOnly } from "./timing.js";
import { acceptDrops, chooseFile } from "./upload/files.js";

const LIST_MILLISECONDS = 10_000;
const page = document.getElementById("page");
const nextSignal = latestOnly();

function route() {
  const id = chosenSeries();
  document.title = id ? `${id} · hybridcast` : "hybridcast";
  page.replaceChildren();
  scrollTo(0, 0);
  closeDrawer();
  refreshSidebar();
  if (id) openSeries(page, id, nextSignal());
  else openStart(page, nextSignal());
}

document.getElementById("skip").onclick = () => page.focus();
document.getElementById("add").onclick = () => chooseFile();
addEventListener("hashchange", route);
setInterval(() => document.hidden || refreshSidebar(), LIST_MILLISECONDS);
acceptDrops();
route();
