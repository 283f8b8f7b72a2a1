// A series' server-sent events, read with fetch because EventSource cannot send a key.

import { request, seriesPath } from "../api.js";
import { sleep } from "../timing.js";

const RETRY_MILLISECONDS = 2000;

/** Calls `onEvents(names)` for each batch and `onConnection(isOpen)`, until the signal ends. */
export async function followEvents(id, { onEvents, onConnection }, signal) {
  while (!signal.aborted) {
    try {
      const reply = await request("GET", `${seriesPath(id)}/events`, { signal });
      onConnection(true);
      await readNames(reply.body.pipeThrough(new TextDecoderStream()).getReader(), onEvents);
    } catch {
      // The page's next request says what is wrong.
    }
    if (signal.aborted) return;
    onConnection(false);
    await sleep(RETRY_MILLISECONDS);
  }
}

async function readNames(reader, onEvents) {
  let unfinished = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const lines = (unfinished + part.value).split("\n");
    unfinished = lines.pop();
    const named = lines.filter((line) => line.startsWith("event:"));
    if (named.length) onEvents(new Set(named.map((line) => line.slice("event:".length).trim())));
  }
}
