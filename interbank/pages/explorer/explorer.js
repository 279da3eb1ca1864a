// Steps through days, sorts and filters without a reload, and draws the charts. Every view also works from its address alone.
"use strict";

const byId = (id) => document.getElementById(id);
const shownDay = () => Number(byId("heading").dataset.day);
const FONT = { family: "system-ui, sans-serif", size: 11 };
let wantedDay = shownDay();
let latest = 0; // Answers can overtake each other, and only the last question counts.
let drawn = null;

// The text of the server's answer. Anything else is thrown as a sentence for the reader.
async function fetched(address) {
  const answer = await fetch(address).catch(() => {
    throw "The explorer does not answer. Start `interbank explore` again, and open the address that it prints.";
  });
  const text = await answer.text();
  if (!answer.ok && !answer.headers.get("Content-Type").startsWith("text/html")) throw text;
  return text;
}

function complain(trouble) {
  byId("trouble").textContent = trouble;
  byId("trouble").hidden = !trouble;
}

// Note the focus, what is being typed and the sideways scroll, and return what restores them once the tables are new.
function placeKeeper() {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const label = (element) => `${element.closest("section")?.id} ${element.name || element.textContent.replace(/ [↑↓]$/, "")}`;
  const focused = document.activeElement.matches("a, input") && label(document.activeElement);
  const { value, defaultValue } = document.activeElement;
  const offsets = all(".scroll").map((box) => box.scrollLeft);
  const top = scrollY;
  return () => {
    all(".scroll").forEach((box, place) => (box.scrollLeft = offsets[place] ?? 0));
    const again = all("a, input:not([type=hidden])").find((each) => label(each) === focused);
    again?.focus({ preventScroll: true });
    if (again && value !== defaultValue && again.defaultValue === defaultValue) again.value = value;
    scrollTo(scrollX, top);
  };
}

// Show another address of this same view. If that fails, the page stays as it was, and says why.
async function show(address, keepInHistory) {
  const turn = ++latest;
  try {
    const page = new DOMParser().parseFromString(await fetched(address), "text/html");
    if (turn !== latest) return;
    if (Boolean(page.getElementById("days")) !== Boolean(byId("days"))) return location.assign(address);
    const restore = placeKeeper();
    for (const id of ["places", "heading", "tables"]) byId(id).replaceWith(page.getElementById(id));
    restore();
    if (address.hash) byId(address.hash.slice(1)).scrollIntoView();
    address.hash = "";
    document.title = page.title;
    history[keepInHistory ? "pushState" : "replaceState"](null, "", address);
    complain("");
  } catch (trouble) {
    if (turn !== latest) return;
    complain(trouble);
  }
  wantedDay = shownDay();
  if (byId("days")) byId("day").value = wantedDay;
  await draw();
}

async function goTo(day, keepInHistory) {
  wantedDay = Math.min(Math.max(Math.round(day), 0), Number(byId("day").max));
  const address = new URL(location);
  address.searchParams.set("day", wantedDay);
  await show(address, keepInHistory);
}

async function play() {
  const button = byId("play");
  const playing = () => button.getAttribute("aria-pressed") === "true";
  const set = (on) => {
    button.setAttribute("aria-pressed", on);
    button.textContent = on ? "Pause" : "Play";
  };
  set(!playing());
  while (playing() && wantedDay < Number(byId("day").max)) {
    await Promise.all([goTo(wantedDay + 1), new Promise((done) => setTimeout(done, 400))]);
    if (!byId("trouble").hidden) break;
  }
  set(false);
}

async function draw() {
  const address = byId("heading").dataset.chart;
  const chart = byId("chart");
  if (!address || !chart) return;
  if (address !== drawn) {
    drawn = address;
    const figure = await fetched(address).then(JSON.parse, complain);
    if (address !== drawn) return;
    // A chart that could not be had, or that has no links, must not leave the one of another day in its place.
    chart.hidden = !figure || figure.linked === 0;
    if (!figure) drawn = null;
    if (chart.hidden) return;
    await (figure.series ? drawSeries : drawMatrix)(chart, figure);
    chart.dataset.drawn = "yes";
  }
  markDay(chart);
}

async function drawSeries(chart, { series, marks, colour }) {
  const columns = chart.clientWidth > 900 ? 3 : chart.clientWidth > 560 ? 2 : 1;
  const rows = Math.ceil(series.length / columns);
  const layout = {
    height: 175 * rows + 30,
    margin: { l: 50, r: 10, t: 26, b: 24 },
    grid: { rows, columns, pattern: "independent", xgap: 0.18, ygap: 0.36 },
    font: FONT,
    showlegend: false,
    hovermode: "x",
    shapes: [],
    annotations: [],
  };
  const traces = series.map(({ title, share, y }, index) => {
    const n = index ? index + 1 : "";
    const on = { xref: `x${n}`, yref: `y${n} domain` };
    layout[`xaxis${n}`] = { matches: index ? "x" : undefined, range: [0, Math.max(y.length - 1, 1)], tickformat: ",d" };
    layout[`yaxis${n}`] = { tickformat: share ? "~%" : undefined, exponentformat: Math.max(...y.map(Math.abs)) < 1 ? "none" : "B", rangemode: "tozero", fixedrange: true };
    layout.annotations.push({ ...on, xref: `x${n} domain`, x: 0, y: 1, yanchor: "bottom", text: `<b>${title}</b>`, showarrow: false });
    let labelled = -Infinity;
    for (const mark of marks) {
      const line = { color: mark.colour, width: 1, dash: "dot" };
      layout.shapes.push({ ...on, type: "rect", x0: mark.start, x1: mark.end, y0: 0, y1: 1, line, fillcolor: `${mark.colour}18` });
      if (index === 0 && Math.abs(mark.start - labelled) > y.length / 25) {
        const font = { color: mark.colour, size: 10 };
        layout.annotations.push({ ...on, x: mark.start, y: 0, text: mark.text, textangle: -90, xanchor: "right", yanchor: "bottom", showarrow: false, font });
        labelled = mark.start;
      }
    }
    const hovertemplate = `${share ? "%{y:.2%}" : "%{y:,.4~r}"}<extra></extra>`;
    return { y, xaxis: `x${n}`, yaxis: `y${n}`, mode: "lines", line: { color: colour, width: 1.3 }, hovertemplate };
  });
  await Plotly.newPlot(chart, traces, layout, { displayModeBar: false, responsive: true });
  chart.on("plotly_click", (click) => goTo(click.points[0].x, true));
  chart.on("plotly_relayout", () => markDay(chart));
}

// Plain lines laid over the panels, since redrawing ten thousand days at each step would be slow.
function markDay(chart) {
  chart.querySelectorAll(".today").forEach((line) => line.remove());
  if (!chart.layout?.grid) return;
  const [first, last] = chart.layout.xaxis.range;
  const share = (shownDay() - first) / (last - first);
  const frame = chart.getBoundingClientRect();
  chart.style.position = "relative";
  for (const panel of share >= 0 && share <= 1 ? chart.querySelectorAll(".nsewdrag") : []) {
    const box = panel.getBoundingClientRect();
    const line = Object.assign(document.createElement("div"), { className: "today" });
    line.style.cssText = `position: absolute; pointer-events: none; border-left: 1.5px solid #1f2937;
      left: ${box.left - frame.left + share * box.width}px; top: ${box.top - frame.top}px; height: ${box.height}px`;
    chart.append(line);
  }
}

async function drawMatrix(chart, { ledgers, names, links, linked }) {
  const grid = () => names.map(() => Array(names.length).fill(null));
  const [z, text] = [grid(), grid()];
  for (const [lender, borrower, owed] of links) {
    z[lender][borrower] = Math.log10(owed);
    text[lender][borrower] = `${names[lender]} has lent ${owed.toLocaleString("en", { maximumFractionDigits: 0 })}<br>to ${names[borrower]}`;
  }
  const step = Math.ceil(names.length / 30);
  const tickvals = names.map((_, place) => place).filter((place) => place % step === 0);
  const ticktext = tickvals.map((place) => names[place].replace(/^((?:&\w+;|.){22}).+/u, "$1…"));
  const axis = { tickvals, ticktext, automargin: true, showgrid: false, zeroline: false, constrain: "domain" };
  const powers = [0, 3, 6, 9, 12];
  const colorbar = { tickvals: powers, ticktext: ["1", "1,000", "1m", "1bn", "1tn"], len: 0.6, thickness: 12 };
  const cut = linked > names.length ? `The ${names.length} best linked of ${linked} banks` : "";
  const trace = { type: "heatmap", z, text, hoverinfo: "text", hoverongaps: false, colorbar, colorscale: [[0, "#cfe6f5"], [1, "#00304d"]] };
  const layout = {
    height: Math.min(chart.clientWidth + 60, 760),
    margin: { t: 30 },
    font: FONT,
    title: { text: cut, font: FONT },
    xaxis: { ...axis, tickangle: -90, title: { text: "Borrower" } },
    yaxis: { ...axis, autorange: "reversed", scaleanchor: "x", title: { text: "Lender" } },
  };
  await Plotly.react(chart, [trace], layout, { displayModeBar: false, responsive: true });
  chart.removeAllListeners("plotly_click");
  chart.on("plotly_click", ({ points: [cell] }) => {
    const address = new URL(drawn, location);
    address.pathname = `/loans/${ledgers[cell.y]}/${ledgers[cell.x]}`;
    location = address;
  });
}

if (byId("days")) {
  byId("back").onclick = () => goTo(wantedDay - 1);
  byId("forth").onclick = () => goTo(wantedDay + 1);
  byId("play").onclick = play;
  byId("days").onsubmit = (sent) => {
    sent.preventDefault();
    goTo(byId("day").valueAsNumber || 0, true);
  };
  addEventListener("keydown", (key) => {
    if (key.target.matches("input, textarea") || key.ctrlKey || key.altKey || key.metaKey) return;
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key.key];
    if (step) goTo(wantedDay + step * (key.shiftKey ? 10 : 1));
    else if (key.key.toLowerCase() === "p") play();
  });
}
addEventListener("popstate", () => location.reload());
addEventListener("click", (click) => {
  const link = click.target.closest("section th a, section .pages a");
  if (!link || click.ctrlKey || click.metaKey || click.shiftKey) return;
  click.preventDefault();
  show(new URL(link.href), true);
});
addEventListener("submit", (sent) => {
  if (sent.target.id) return; // The forms for the day and for SQL look after themselves.
  sent.preventDefault();
  const address = new URL(sent.target.getAttribute("action") ?? "", location);
  address.search = new URLSearchParams(new FormData(sent.target));
  show(address, true);
});
byId("query")?.addEventListener("keydown", (key) => {
  if (key.key === "Enter" && (key.ctrlKey || key.metaKey)) byId("query").requestSubmit();
});
draw();
