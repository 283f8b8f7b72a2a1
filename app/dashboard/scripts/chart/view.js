// Which steps the chart shows. A view is {span, end}; with a null end it follows the latest step.

const SHORTEST_SPAN = 10;

export const latest = (span) => ({ span, end: null });

export function stepsOf(view, series) {
  const end = Math.min(view.end ?? Infinity, series.next_step);
  return { start: Math.max(end - view.span, series.first_step), end };
}

/** The view nearest to these bounds that lies within the series. */
export function between(from, to, series) {
  const span = Math.max(Math.round(to - from), SHORTEST_SPAN);
  if (span >= series.next_step - series.first_step) return latest(Infinity);
  const end = Math.max(Math.round((from + to + span) / 2), series.first_step + span);
  return { span, end: end >= series.next_step ? null : end };
}

export function zoomed(view, series, factor) {
  const { start, end } = stepsOf(view, series);
  const change = (end - start) * (factor - 1);
  if (view.end === null) return between(start - change, end, series);
  return between(start - change / 2, end + change / 2, series);
}

export function panned(view, series, share) {
  const { start, end } = stepsOf(view, series);
  const shift = (end - start) * share;
  return between(start + shift, end + shift, series);
}
