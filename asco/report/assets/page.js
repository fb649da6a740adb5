// Draws the charts. The Gantt charts of all results show one `view`, so they zoom together.
"use strict";

const SITES_PER_PAGE = 20;
const DOUBLE_CLICK_MILLISECONDS = 300;
const LEAST_OUTLINED_PIXELS = 6;
const LABEL_PIXELS_PER_CHARACTER = 6.5;

const element = (id) => document.getElementById(id);
const { colours, gantt, charts } = JSON.parse(element("data").textContent);
const laneCount = gantt.lanes.length;
const everySite = gantt.sites.map((_, site) => site);
const spanMargin = 0.005 * (gantt.span[1] - gantt.span[0]);
const wholeRange = [gantt.span[0] - spanMargin, gantt.span[1] + spanMargin];

const commonLayout = {
  font: { family: "system-ui, sans-serif", size: 12, color: colours.ink },
  hovermode: "closest",
  hoverlabel: { align: "left", bgcolor: "#fff", bordercolor: colours.ink, font: { color: colours.ink } },
};
// The buttons are listed, because Plotly's default ones include an upload.
const config = (buttons) => ({
  modeBarButtons: [buttons],
  displaylogo: false,
  doubleClick: false,
  doubleClickDelay: DOUBLE_CLICK_MILLISECONDS,
  responsive: true,
  showTips: false,
  typesetMath: false,
});

// Plotly reads tags and entities in every text.
const asText = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

// On a date axis Plotly reads numbers in the viewer's own zone, but strings as they are.
const toAxis = (time) => (gantt.dates ? new Date(time).toISOString().slice(0, -1) : time);
function fromAxis(value) {
  if (!gantt.dates) return value;
  const [day, clock = "00:00"] = value.split(/[ T]/);
  return Date.parse(`${day}T${clock.length > 2 ? clock : `${clock}:00`}Z`);
}

function siteChoices() {
  const choices = [];
  if (everySite.length > SITES_PER_PAGE) {
    for (let first = 0; first < everySite.length; first += SITES_PER_PAGE) {
      const sites = everySite.slice(first, first + SITES_PER_PAGE);
      choices.push({ label: `${first + 1} to ${first + sites.length} of ${everySite.length}`, sites });
    }
  }
  choices.push({ label: `all ${everySite.length}`, sites: everySite });
  return choices.concat(everySite.map((site) => ({ label: gantt.sites[site], sites: [site] })));
}

const choices = siteChoices();
const view = { sites: choices[0].sites, range: wholeRange, job: null };
const jobDetails = (result, job) => [...gantt.jobs[job].details, ...result.outcomes[job]];

// The bars in view, and those that a pan may bring in. Of several within one pixel, one is enough.
function visibleBars(result, timePerPixel) {
  const firstRow = new Map(view.sites.map((site, index) => [site, laneCount * index]));
  const reach = view.range[1] - view.range[0];
  const drawnUntil = new Map();
  const bars = [];
  for (const [lane, start, end, job, kind] of result.bars) {
    const row = firstRow.get(Math.floor(lane / laneCount));
    if (row === undefined || end < view.range[0] - reach || start > view.range[1] + reach) continue;
    const key = lane * gantt.kinds.length + kind;
    if (end - drawnUntil.get(key) < timePerPixel && job !== view.job) continue;
    drawnUntil.set(key, end);
    bars.push({ row: row + (lane % laneCount), start, end, job, kind });
  }
  return bars;
}

function ganttTraces(result, pixels) {
  const timePerPixel = (view.range[1] - view.range[0]) / pixels;
  const visible = visibleBars(result, timePerPixel);
  const name = (bar) => gantt.jobs[bar.job].name;
  const label = (bar) => {
    const room = (Math.min(bar.end, view.range[1]) - Math.max(bar.start, view.range[0])) / timePerPixel;
    return room > LABEL_PIXELS_PER_CHARACTER * name(bar).length + 4 ? asText(name(bar)) : "";
  };
  const hover = (bar) =>
    [`<b>${asText(name(bar))}</b>`, ...jobDetails(result, bar.job).map(asText)].join("<br>");
  // A thin bar is all outline, which must then tell its kind.
  const outline = (bar) => {
    const kind = gantt.kinds[bar.kind];
    if (bar.end - bar.start < LEAST_OUTLINED_PIXELS * timePerPixel) return kind.colour;
    if (bar.job === view.job) return colours.ink;
    return kind.is_dark ? "#fff" : colours.ink;
  };
  const isFaded = (bar) => view.job !== null && bar.job !== view.job;
  return gantt.kinds.map((kind, index) => {
    const bars = visible.filter((bar) => bar.kind === index);
    return {
      type: "bar",
      orientation: "h",
      name: kind.label,
      base: bars.map((bar) => toAxis(bar.start)),
      x: bars.map((bar) => bar.end - bar.start),
      y: bars.map((bar) => bar.row),
      width: 0.8,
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
        line: { color: bars.map(outline), width: bars.map((bar) => (bar.job === view.job ? 2 : 0.8)) },
      },
    };
  });
}

function ganttShapes() {
  const shapes = view.sites
    .map((_, index) => ({
      type: "rect", layer: "below", line: { width: 0 }, fillcolor: "rgba(27, 39, 51, 0.05)",
      xref: "paper", x0: 0, x1: 1, y0: laneCount * index - 0.5, y1: laneCount * (index + 1) - 0.5,
    }))
    .filter((_, index) => index % 2);
  for (const time of view.job === null ? [] : gantt.jobs[view.job].window) {
    if (time < view.range[0] || time > view.range[1]) continue;
    shapes.push({
      type: "line", line: { color: colours.ink, width: 1.5, dash: "dash" },
      x0: toAxis(time), x1: toAxis(time), yref: "paper", y0: 0, y1: 1,
    });
  }
  return shapes;
}

function ganttLayout(margin, dragmode) {
  const rows = laneCount * view.sites.length;
  const laneLabels = view.sites.flatMap((site) =>
    gantt.lanes.map((lane, index) => (index ? lane : `<b>${asText(gantt.sites[site])}</b>  ${lane}`)));
  return {
    ...commonLayout,
    height: margin.t + margin.b + rows * Math.max(16, Math.min(32, Math.floor(400 / rows))),
    margin,
    dragmode,
    barmode: "overlay",
    showlegend: false,
    shapes: ganttShapes(),
    xaxis: {
      type: gantt.dates ? "date" : "linear",
      range: view.range.map(toAxis),
      title: { text: gantt.title, standoff: 6, font: { size: 12 } },
      side: "top", exponentformat: "none", gridcolor: colours.grid, zeroline: false,
    },
    yaxis: {
      range: [rows - 0.5, -0.5],
      tickvals: laneLabels.map((_, row) => row),
      ticktext: laneLabels,
      tickfont: { size: 11 },
      ticklabelstandoff: 6, automargin: true, fixedrange: true, showgrid: false, zeroline: false,
    },
  };
}

function drawGantts() {
  const longestName = Math.max(0, ...view.sites.map((site) => gantt.sites[site].length));
  const margin = { l: 80 + 7 * longestName, r: 20, t: gantt.dates ? 64 : 50, b: 6 };
  const drawings = gantt.results.map((result, index) => {
    const chart = element(`gantt-${index}`);
    if (!chart) return null;
    const details = element(`details-${index}`);
    details.hidden = view.job === null;
    if (view.job !== null) {
      details.textContent = `${gantt.jobs[view.job].name}: ${jobDetails(result, view.job).join("; ")}`;
    }
    const traces = ganttTraces(result, Math.max(100, chart.clientWidth - margin.l - margin.r));
    const buttons = ["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "toImage"];
    return Plotly.react(chart, traces, ganttLayout(margin, chart.layout?.dragmode), config(buttons));
  });
  return Promise.all(drawings);
}

function show(change) {
  Object.assign(view, change);
  element("job").value = view.job === null ? "" : gantt.jobs[view.job].name;
  element("job").setCustomValidity("");
  const chosen = choices.findIndex((choice) => choice.sites === view.sites);
  element("sites").selectedIndex = chosen < 0 ? choices.length : chosen;
  return drawGantts();
}

// Show the job's window, and the sites at which any of the results has it.
function findJob(name) {
  let job = gantt.jobs.findIndex((other) => other.name === name);
  if (job < 0) job = gantt.jobs.findIndex((other) => other.name.toLowerCase().includes(name.trim().toLowerCase()));
  if (job < 0) {
    element("job").setCustomValidity("No job has this name.");
    element("job").reportValidity();
    return;
  }
  const sites = new Set([gantt.jobs[job].home]);
  for (const result of gantt.results) {
    for (const [lane, , , owner] of result.bars) if (owner === job) sites.add(Math.floor(lane / laneCount));
  }
  const [arrival, deadline] = gantt.jobs[job].window;
  const length = Math.min(deadline, gantt.span[1]) - arrival;
  const range = length > 0 ? [arrival - 0.1 * length, arrival + 1.1 * length] : wholeRange;
  show({ job, range, sites: [...sites] });
}

function listen() {
  element("sites").append(...choices.map((choice) => new Option(choice.label)));
  element("sites").append(Object.assign(new Option("of the job"), { hidden: true, disabled: true }));
  element("sites").onchange = (event) => show({ sites: choices[event.target.selectedIndex].sites });
  element("job").oninput = (event) => event.target.setCustomValidity("");
  element("reset").onclick = () => show({ sites: choices[0].sites, range: wholeRange, job: null });
  element("controls").onsubmit = (event) => {
    event.preventDefault();
    if (element("job").value) findJob(element("job").value);
    else show({ job: null });
  };
  for (const chart of document.querySelectorAll(".gantt")) {
    // A click waits, in case it is the first of two.
    let click;
    chart.on("plotly_click", ({ points: [{ customdata: job }] }) => {
      clearTimeout(click);
      click = setTimeout(() => show({ job: job === view.job ? null : job }), DOUBLE_CLICK_MILLISECONDS);
    });
    chart.on("plotly_doubleclick", () => {
      clearTimeout(click);
      show({ range: wholeRange });
    });
    chart.on("plotly_relayout", (change) => {
      if (Object.keys(change).some((key) => key.startsWith("xaxis.range"))) {
        show({ range: chart.layout.xaxis.range.map(fromAxis) });
      }
    });
  }
}

async function main() {
  await drawGantts();
  listen();
  for (const [id, { data, layout }] of Object.entries(charts)) {
    await Plotly.newPlot(id, data, { ...commonLayout, ...layout }, config(["toImage"]));
  }
  document.body.dataset.drawn = "true";
}

main();
