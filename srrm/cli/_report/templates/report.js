// What the reader does: pick a row, and zoom in time. Every chart follows `view`.
"use strict";
const all = (selector) => [...document.querySelectorAll(selector)];
const [rows, details] = [all(".picker tbody tr"), all(".detail")];
const [links, routers] = [all("#network .link"), all("#network .router")];
const view = { picked: 0, range: WHOLE };
const FIGURES = {
  overview: () => overviewFigure(view.range, view.picked),
  series: (width) => seriesFigure(view.range, DATA.items[view.picked], width),
  scores: (width) => scoresFigure(view.range, width),
};
const charts = Object.keys(FIGURES).flatMap((id) => document.getElementById(id) ?? []);
const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false };

// The map of scores is slow to draw, so it waits until it is in sight.
const unseen = new Set(charts.filter((chart) => chart.id === "scores"));

function drawChart(chart) {
  const [traces, layout] = FIGURES[chart.id](chart.clientWidth);
  const first = !chart.data;
  Plotly.react(chart, traces, { ...layout, width: chart.clientWidth }, CONFIG);
  if (first) listen(chart);
}

const draw = () => charts.filter((chart) => !unseen.has(chart)).forEach(drawChart);

function listen(chart) {
  chart.on("plotly_doubleclick", () => zoom(...WHOLE));
  chart.on("plotly_relayout", (change) => {
    const ends = [0, 1].map((end) => change[`xaxis.range[${end}]`]);
    if (!ends.includes(undefined)) zoom(...ends.map(fromAxis));
  });
  if (chart.id === "overview" && !DATA.overview) {
    chart.on("plotly_click", ({ points }) => choose(points[0].pointIndex));
  }
}

function zoom(from, to) {
  const width = Math.min(Math.max(to - from, 4 * TIME.step), WHOLE[1] - WHOLE[0]);
  const start = Math.max(Math.min((from + to - width) / 2, WHOLE[1] - width), WHOLE[0]);
  view.range = [start, start + width];
  draw();
}

function around([start, end]) {
  const margin = Math.max(end - start, 36 * TIME.step);
  return [start - margin, end + margin];
}

function light({ path = [], others = [] }) {
  const lit = new Set([...path, ...others].flatMap((i) => links[i].dataset.ends.split(" ")));
  routers.forEach((router, i) => router.classList.toggle("lit", lit.has(String(i))));
  links.forEach((link, i) => {
    link.classList.toggle("path", path.includes(i));
    link.classList.toggle("other", others.includes(i) && !path.includes(i));
  });
  for (const i of [...others, ...path]) routers[0].before(links[i]); // above the unlit ones
}

function pick(picked) {
  view.picked = picked;
  rows.forEach((row, i) => {
    for (const part of [row, details[i]]) part.classList.toggle("current", i === picked);
    Object.assign(row.querySelector("a"), { tabIndex: i === picked ? 0 : -1, ariaCurrent: i === picked });
  });
  const item = DATA.items[picked];
  light(item);
  zoom(...(item.span ? around(item.span) : view.range));
  // Only the list scrolls, not the page. Its heading hides about one row.
  const list = rows[picked].closest(".list");
  const { offsetTop: top, offsetHeight: height } = rows[picked];
  list.scrollTop = Math.max(Math.min(list.scrollTop, top - 2 * height), top + height - list.clientHeight);
}

// The address names the pick, so that it can be passed on.
const choose = (i) => (pick(i), history.replaceState(null, "", `#${details[i].id}`));
const named = () => details.findIndex((detail) => `#${detail.id}` === location.hash);
addEventListener("hashchange", () => named() >= 0 && pick(named()));

rows.forEach((row, i) => {
  row.addEventListener("click", (event) => (event.preventDefault(), choose(i)));
  row.addEventListener("click", () => row.querySelector("a").focus({ preventScroll: true }));
  row.addEventListener("keydown", (event) => {
    const shown = rows.filter((one) => !one.hidden);
    const at = shown.indexOf(row);
    const to = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: shown.length - 1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    shown[to]?.click();
  });
});

document.getElementById("filter")?.addEventListener("input", ({ target }) => {
  const wanted = target.value.toLowerCase();
  for (const row of rows) row.hidden = !row.cells[0].textContent.toLowerCase().includes(wanted);
  const first = rows.findIndex((row) => !row.hidden);
  if (first >= 0 && rows[view.picked].hidden) choose(first);
});

const MOVES = { earlier: [-0.5, -0.5], later: [0.5, 0.5], in: [0.25, -0.25], out: [-0.5, 0.5] };
for (const button of all("[data-zoom]")) {
  button.addEventListener("click", () => {
    const [move, width] = [button.dataset.zoom, view.range[1] - view.range[0]];
    if (move in MOVES) zoom(...view.range.map((end, i) => end + MOVES[move][i] * width));
    else zoom(...(move === "all" ? WHOLE : around(DATA.items[view.picked].span)));
  });
}

if (rows.length) pick(Math.max(named(), 0));
else draw();

for (const chart of unseen) {
  chart.style.minHeight = `${scoresHeight()}px`;
  addEventListener("beforeprint", () => drawChart(chart));
  new IntersectionObserver((changes) => {
    if (!changes.at(-1).isIntersecting) unseen.add(chart);
    else if (unseen.delete(chart)) drawChart(chart);
  }).observe(chart);
}

let pageWidth = document.body.clientWidth;
new ResizeObserver(() => {
  if (pageWidth !== (pageWidth = document.body.clientWidth)) requestAnimationFrame(draw);
}).observe(document.body);
