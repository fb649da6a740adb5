// Draws one Gantt chart. `page.js` holds its data, `gantt`, and the `view` of it.
"use strict";

const LEAST_OUTLINED_PIXELS = 6;
const LEAST_OUTLINED_HEIGHT_PIXELS = 4;
const LEAST_LABELLED_PIXELS = 11;
const MOST_BARS_WITH_STACKS = 1200;
const LABEL_PIXELS_PER_CHARACTER = 6.5;

// The bands of the sites in view, each with its `top`, and their height in lanes.
function placedBands() {
  let lanes = 0;
  const bands = view.sites.map((site) => {
    const top = lanes - 0.5;
    lanes += gantt.bands[site].height;
    return { ...gantt.bands[site], site, top };
  });
  return { bands, lanes, lanePixels: Math.max(16, Math.min(32, Math.floor(400 / lanes))) };
}

// What is in view, and what a pan may bring in.
function nearRange() {
  const reach = view.range[1] - view.range[0];
  return [view.range[0] - reach, view.range[1] + reach];
}

function nearBars(result, bands) {
  const tops = new Map(bands.map(({ site, top }) => [site, top]));
  const [from, until] = nearRange();
  return result.bars
    .filter(([site, , start, end]) => tops.has(site) && end >= from && start <= until)
    .map(([site, middle, start, end, job, kind, height, isStacked]) =>
      ({ row: tops.get(site) + middle, start, end, job, kind, height, isStacked }));
}

// Of several bars within one pixel of a lane, one is enough.
function thinned(bars, timePerPixel) {
  const drawnUntil = new Map();
  return bars.filter(({ row, end, job, kind }) => {
    const key = `${row} ${kind}`;
    if (end - drawnUntil.get(key) < timePerPixel && job !== view.job) return false;
    drawnUntil.set(key, end);
    return true;
  });
}

const shownTime = (bar) => Math.min(bar.end, view.range[1]) - Math.max(bar.start, view.range[0]);
const isFaded = (bar) => view.job !== null && bar.job !== view.job;

// Stacks hold too many bars for Plotly. It gets the largest in view, and a picture of the rest.
function largestAndRest(bars) {
  const size = (bar) => (bar.job === view.job ? Number.MAX_VALUE : shownTime(bar) * bar.height);
  bars.sort((one, other) => size(other) - size(one));
  return [bars.slice(0, MOST_BARS_WITH_STACKS), bars.slice(MOST_BARS_WITH_STACKS)];
}

function picture(bars, { lanes, lanePixels, pixels }) {
  const canvas = document.createElement("canvas");
  const sharpness = Math.min(2, 8000 / (lanes * lanePixels));
  canvas.width = sharpness * pixels;
  canvas.height = sharpness * lanes * lanePixels;
  const [from, until] = view.range;
  const [across, up] = [canvas.width / (until - from), canvas.height / lanes];
  const pen = canvas.getContext("2d");
  for (const bar of bars) {
    if (shownTime(bar) < 0) continue;
    pen.fillStyle = gantt.kinds[bar.kind].colour;
    const [left, top] = [Math.max(0, bar.start - from) * across, (bar.row + 0.5 - bar.height / 2) * up];
    pen.fillRect(left, top, Math.max(bar.isStacked ? 0.2 : 1.5, shownTime(bar) * across), bar.height * up);
  }
  return {
    source: canvas.toDataURL(), layer: "below", sizing: "stretch", opacity: view.job === null ? 1 : 0.25,
    xref: "x", x: toAxis(from), sizex: until - from, yref: "y", y: -0.5, sizey: lanes,
  };
}

function barTraces(result, visible, timePerPixel, lanePixels) {
  const name = (bar) => gantt.jobs[bar.job].name;
  const label = (bar) => {
    const isWide = shownTime(bar) / timePerPixel > LABEL_PIXELS_PER_CHARACTER * name(bar).length + 4;
    return isWide && bar.height * lanePixels >= LEAST_LABELLED_PIXELS ? asText(name(bar)) : "";
  };
  const hover = (bar) =>
    [`<b>${asText(name(bar))}</b>`, ...jobDetails(result, bar.job).map(asText)].join("<br>");
  // A thin bar is all outline, which must then tell its kind.
  const isThin = (bar) =>
    bar.end - bar.start < LEAST_OUTLINED_PIXELS * (bar.isStacked ? 2 : 1) * timePerPixel ||
    bar.height * lanePixels < LEAST_OUTLINED_HEIGHT_PIXELS;
  // In a stack, the outlines of thousands of thin bars would overstate the load.
  const outlineWidth = (bar) => (bar.job === view.job ? 2 : bar.isStacked && isThin(bar) ? 0.3 : 0.8);
  const outline = (bar) => {
    const kind = gantt.kinds[bar.kind];
    if (isThin(bar)) return kind.colour;
    if (bar.job === view.job) return colours.ink;
    return kind.is_dark ? "#fff" : colours.ink;
  };
  return gantt.kinds.map((kind, index) => {
    const bars = visible.filter((bar) => bar.kind === index);
    return {
      type: "bar",
      orientation: "h",
      name: kind.label,
      base: bars.map((bar) => toAxis(bar.start)),
      x: bars.map((bar) => bar.end - bar.start),
      y: bars.map((bar) => bar.row),
      width: bars.map((bar) => bar.height),
      customdata: bars.map((bar) => bar.job),
      text: bars.map(label),
      textposition: "inside",
      textangle: 0,
      constraintext: "none",
      insidetextanchor: "middle",
      textfont: { size: 10, color: bars.map((bar) => (kind.is_dark && !isFaded(bar) ? "#fff" : colours.ink)) },
      hovertext: bars.map(hover),
      hoverinfo: "text",
      marker: {
        color: kind.colour,
        opacity: bars.map((bar) => (isFaded(bar) ? 0.25 : 1)),
        line: { color: bars.map(outline), width: bars.map(outlineWidth) },
      },
    };
  });
}

// Each step has a point in its middle too, for the mouse to find.
function curveTraces({ label, unit, colour, edges, values, zero, scale }, top, pixels) {
  const [from, until] = nearRange();
  const steps = [...values.keys()].filter((step) => edges[step + 1] >= from && edges[step] <= until);
  const points = steps.flatMap((step) =>
    [edges[step], (edges[step] + edges[step + 1]) / 2].map((time) => [time, values[step]]));
  if (steps.length) points.push([edges[steps.at(-1) + 1], values[steps.at(-1)]]);
  const line = {
    x: points.map(([time]) => toAxis(time)),
    y: points.map(([, value]) => top + zero + scale * value),
    text: points.map(([, value]) => `${label} ${Number(value.toPrecision(6))} ${asText(unit ?? "")}`.trim()),
    hoverinfo: "text",
    fill: "tonexty",
    fillcolor: colour + "40",
    line: { color: colour, shape: "hv", width: steps.length > 3 * pixels ? 0.4 : 1.2 },
  };
  const ends = [...line.x.slice(0, 1), ...line.x.slice(-1)];
  const base = { x: ends, y: ends.map(() => top + zero), hoverinfo: "skip", line: { width: 0 } };
  return [base, line].map((trace) => ({ ...trace, type: "scatter", mode: "lines" }));
}

function ganttShapes(bands) {
  const across = { layer: "below", xref: "paper", x0: 0, x1: 1 };
  const shapes = bands
    .filter((_, index) => index % 2)
    .map(({ top, height }) => ({
      ...across, type: "rect", line: { width: 0 }, fillcolor: "rgba(27, 39, 51, 0.05)", y0: top, y1: top + height,
    }));
  for (const { top, stack } of bands) {
    for (const edge of stack ?? []) {
      shapes.push({ ...across, type: "line", line: { color: colours.frame, width: 1 }, y0: top + edge, y1: top + edge });
    }
  }
  for (const time of view.job === null ? [] : gantt.jobs[view.job].window) {
    if (time < view.range[0] || time > view.range[1]) continue;
    shapes.push({
      type: "line", line: { color: colours.ink, width: 1.5, dash: "dash" },
      x0: toAxis(time), x1: toAxis(time), yref: "paper", y0: 0, y1: 1,
    });
  }
  return shapes;
}

function ganttLayout({ bands, lanes, lanePixels }, margin, dragmode) {
  const laneLabels = bands.flatMap(({ site, top, labels, processor }) =>
    labels.map(([y, text]) => [top + y, y === processor ? `<b>${asText(gantt.sites[site])}</b>  ${asText(text)}` : text]));
  const scales = bands.flatMap(({ top, scales }) =>
    scales.map(([y, text]) => ({
      text: asText(text), y: top + y, xref: "paper", x: 1, xanchor: "left", xshift: 3, showarrow: false,
      font: { size: 10 },
    })));
  return {
    ...commonLayout,
    height: margin.t + margin.b + lanes * lanePixels,
    margin,
    dragmode,
    barmode: "overlay",
    showlegend: false,
    shapes: ganttShapes(bands),
    annotations: scales,
    xaxis: {
      type: gantt.dates ? "date" : "linear",
      range: view.range.map(toAxis),
      title: { text: gantt.title, standoff: 6, font: { size: 12 } },
      side: "top", exponentformat: "none", gridcolor: colours.grid, zeroline: false,
    },
    yaxis: {
      range: [lanes - 0.5, -0.5],
      tickvals: laneLabels.map(([y]) => y),
      ticktext: laneLabels.map(([, text]) => text),
      tickfont: { size: 11 },
      ticklabelstandoff: 6, automargin: true, fixedrange: true, showgrid: false, zeroline: false,
    },
  };
}

function drawGantt(chart, result, placed, margin) {
  const pixels = Math.max(100, chart.clientWidth - margin.l - margin.r);
  const timePerPixel = (view.range[1] - view.range[0]) / pixels;
  const near = nearBars(result, placed.bands);
  const [bars, rest] = hasStacks ? largestAndRest(near) : [thinned(near, timePerPixel), []];
  const curves = placed.bands.flatMap(({ top, curves }) => curves.flatMap((curve) => curveTraces(curve, top, pixels)));
  const traces = [...barTraces(result, bars, timePerPixel, placed.lanePixels), ...curves];
  const layout = ganttLayout(placed, margin, chart.layout?.dragmode);
  if (rest.length) layout.images = [picture(rest, { ...placed, pixels })];
  // From further off, a curve would take the mouse from the bars beneath it.
  if (curves.length) layout.hoverdistance = 10;
  return Plotly.react(chart, traces, layout, config(["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "toImage"]));
}
