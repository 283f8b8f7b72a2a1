// What is painted under the lines: the forecast's bands, and the trend segments.

const BAND_OPACITY = 0.14;
const TREND_OPACITY = 0.55;

export function drawBands(plot, { past, future, isThinned }, colour) {
  if (!future.length) return;
  const last = past.at(-1);
  const origin = last.value == null || isThinned ? [] : [[last.step, last.value]];
  paint(plot, (context, trace) => {
    context.fillStyle = colour("forecast")();
    context.globalAlpha = BAND_OPACITY;
    future[0].intervals.forEach((_, index) => {
      const edge = (side) => future.map((row) => [row.step, row.intervals[index][side]]);
      trace([...origin, ...edge("upper"), ...edge("lower").reverse()]);
      context.fill();
    });
  });
}

export function drawTrend(plot, { trend }, colour) {
  if (!trend) return;
  const { segments, current } = trend;
  paint(plot, (context, trace) => {
    context.strokeStyle = colour("trend")();
    context.lineWidth = 4 * uPlot.pxRatio;
    context.lineCap = "round";
    context.globalAlpha = TREND_OPACITY;
    for (const segment of [...segments, current]) {
      trace([[segment.start_step, segment.start_value], [segment.end_step, segment.end_value]]);
      context.stroke();
    }
  });
}

/** Call `draw` with the canvas, and a function that makes a path of [step, value] points. */
function paint(plot, draw) {
  const { ctx: context, bbox } = plot;
  context.save();
  context.beginPath();
  context.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  context.clip();
  draw(context, (points) => {
    context.beginPath();
    for (const [step, value] of points) {
      context.lineTo(plot.valToPos(step, "x", true), plot.valToPos(value, "y", true));
    }
  });
  context.restore();
}
