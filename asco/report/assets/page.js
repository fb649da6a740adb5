// Draws the charts. The Gantt charts of all results show one `view`, so they zoom together.
"use strict";

const SITES_PER_PAGE = 20;
const DOUBLE_CLICK_MILLISECONDS = 300;

const element = (id) => document.getElementById(id);
const { colours, gantt, charts } = JSON.parse(element("data").textContent);
const hasStacks = gantt.bands.some((band) => band.stack);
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

function drawGantts() {
  const placed = placedBands();
  const longestName = Math.max(0, ...view.sites.map((site) => gantt.sites[site].length));
  const longestScale = Math.max(0, ...placed.bands.flatMap(({ scales }) => scales.map(([, text]) => text.length)));
  const margin = { l: 80 + 7 * longestName, r: 20 + 5 * longestScale, t: gantt.dates ? 64 : 50, b: 6 };
  const drawings = gantt.results.map((result, index) => {
    const chart = element(`gantt-${index}`);
    if (!chart) return null;
    const details = element(`details-${index}`);
    details.hidden = view.job === null;
    if (view.job !== null) {
      details.textContent = `${gantt.jobs[view.job].name}: ${jobDetails(result, view.job).join("; ")}`;
    }
    return drawGantt(chart, result, placed, margin);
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
    for (const [site, , , , owner] of result.bars) if (owner === job) sites.add(site);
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
    chart.on("plotly_click", ({ points: [{ customdata: job = null }] }) => {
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
