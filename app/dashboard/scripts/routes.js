// Addresses within the page: #/series/ID, or none for the start.

export const linkTo = (id) => `#/series/${id}`;

/** Ids need no escaping, so anything else in the address names no series. */
export const chosenSeries = () => /^#\/series\/(\w[\w.:-]*)$/.exec(location.hash)?.[1] ?? null;

/** Go to a series, or to the start. Opens it anew if it is there already. */
export function navigate(id) {
  history.pushState(null, "", id ? linkTo(id) : "#");
  dispatchEvent(new HashChangeEvent("hashchange"));
}
