// Waiting and repeating.

const SHORTEST_REST = 400;

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * A function that asks for `work` to be done. Requests made meanwhile become one, and it rests
 * longer after slow work, so a fast stream cannot make the page load the service.
 */
export function coalesced(work) {
  let [busy, wanted] = [false, false];
  return async () => {
    wanted = true;
    while (wanted && !busy) {
      [busy, wanted] = [true, false];
      const began = performance.now();
      await work().catch(reportError);
      await sleep(Math.min(SHORTEST_REST + 2 * (performance.now() - began), 5000));
      busy = false;
    }
  };
}

/** Call `start(signal)` whenever the tab comes into view. The signal ends that turn. */
export function whileVisible(start, signal) {
  let turn;
  const switchTurn = () => {
    turn?.abort();
    turn = new AbortController();
    if (!document.hidden) start(AbortSignal.any([turn.signal, signal]));
  };
  document.addEventListener("visibilitychange", switchTurn, { signal });
  switchTurn();
}

/** A function that cancels the signal it gave last, and gives a new one. */
export function latestOnly() {
  let controller;
  return () => {
    controller?.abort();
    controller = new AbortController();
    return controller.signal;
  };
}
