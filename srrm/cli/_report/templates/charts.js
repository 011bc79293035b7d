// The figures of a report, as Plotly's traces and layouts. Times are milliseconds or bins.
"use strict";
const DATA = JSON.parse(document.getElementById("data").textContent);
const TIME = DATA.time;
const WHOLE = [TIME.ends[0] - TIME.step / 2, TIME.ends[1] + TIME.step / 2];
const [BLUE, RED, INK, GREY] = ["#0072b2", "#d55e00", "#1b1f24", "#57606a"];

const decode = (text, Kind) =>
  new Kind(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);

// Plotly would read a number in the browser's time zone, so it gets dates as text.
const toAxis = (x) => (TIME.dated ? new Date(x).toISOString().slice(0, -1) : x);
function fromAxis(value) {
  if (!TIME.dated) return value;
  const [year, month = 1, day = 1, h = 0, m = 0, s = 0] = value.split(/[-T :]/).map(Number);
  return Date.UTC(year, month - 1, day, h, m) + 1000 * s;
}

// Plotly reads tags and entities in a label. The marks isolate a right-to-left name.
function asText(name, most) {
  const letters = [...name];
  if (letters.length > most) letters.splice(most >> 1, letters.length - most + 1, "…");
  return `\u2068${letters.join("").replace(/[&<>$%]/g, (c) => `&#${c.charCodeAt(0)};`)}\u2069`;
}

// The places of the sorted `x` that a range needs, with one more on each side.
function within(x, [from, to]) {
  const after = x.findIndex((value) => value > to);
  return [Math.max(x.findLastIndex((value) => value < from), 0), after < 0 ? x.length : after + 1];
}

function unpack(series, range) {
  const x = decode(series.x ?? TIME.x, Float64Array);
  const part = within(x, range);
  const columns = { x: Array.from(x.slice(...part), toAxis) };
  for (const [key, { values, scale, at }] of Object.entries(series.columns)) {
    const column = Array(x.length).fill(null);
    const places = at && decode(at, Uint32Array);
    decode(values, Float32Array).forEach((value, i) => {
      if (Number.isFinite(value)) column[places ? places[i] : i] = value * scale;
    });
    columns[key] = column.slice(...part);
  }
  return columns;
}

const axis = (title, more) => ({
  title: { text: title, standoff: 6 }, gridcolor: "#edf0f3", zeroline: false, ...more,
});
const valueAxis = (title, more) => axis(title, { fixedrange: true, exponentformat: "SI", ...more });

function frame(range, height, more) {
  const kind = TIME.dated ? { type: "date", hoverformat: "%Y-%m-%d %X" } : { tickformat: "~f" };
  return {
    height,
    margin: { l: 58, r: 10, t: 6, b: 52 },
    font: { family: "system-ui, sans-serif", size: 11, color: GREY },
    showlegend: false,
    // On a touch screen a drag must scroll the page. The buttons zoom there.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    xaxis: axis(TIME.title, { range: range.map(toAxis), linecolor: "#b9c1ca", ...kind }),
    ...more,
  };
}

const shade = ([from, to], fillcolor, color) => ({
  type: "rect", yref: "paper", x0: toAxis(from), x1: toAxis(to), y0: 0, y1: 1,
  fillcolor, line: { width: 1, color }, layer: "below",
});

// The whole trace, with the range that the other charts show.
function overviewFigure(range, picked) {
  const zoomed = range[0] > WHOLE[0] || range[1] < WHOLE[1];
  const shapes = zoomed ? [shade(range, "#0072b218", "#0072b270")] : [];
  if (DATA.overview) {
    const { x, curve } = unpack(DATA.overview, WHOLE);
    const line = { color: GREY, width: 1 };
    const yaxis = valueAxis(DATA.overview.title, { rangemode: "tozero", nticks: 4 });
    const trace = { x, y: curve, mode: "lines", line, fill: "tozeroy", fillcolor: "#57606a20", name: "" };
    return [[trace], frame(WHOLE, 125, { shapes, yaxis, hovermode: "x" })];
  }
  const each = (read) => DATA.items.map(read);
  const trace = {
    x: each((item) => toAxis(item.span[0])),
    y: each((item) => item.score),
    text: each((_, i) => i + 1),
    mode: "markers",
    cliponaxis: false,
    hovertemplate: "Incident %{text}, score %{y:.3f}<br>%{x}<extra></extra>",
    marker: {
      symbol: each(({ kind }) => ({ rise: "triangle-up", drop: "triangle-down" })[kind] ?? "diamond"),
      color: each(({ kind }) => ({ rise: RED, drop: BLUE })[kind] ?? GREY),
      size: each((_, i) => (i === picked ? 15 : 8)),
      opacity: each((_, i) => (i === picked ? 1 : 0.6)),
      line: { color: INK, width: each((_, i) => (i === picked ? 1.5 : 0)) },
    },
  };
  const yaxis = valueAxis("Score", { rangemode: "tozero", nticks: 4 });
  return [[trace], frame(WHOLE, 125, { shapes, yaxis, hovermode: "closest" })];
}

function curves({ x, measured, usual, filled, estimate, sample, anomaly, low, high }, pixels) {
  const line = (name, y, style, more) => y && { name, y, mode: "lines", line: style, ...more };
  const dots = (name, y, marker, more) => y && { name, y, mode: "markers", marker, ...more };
  const quiet = { hoverinfo: "skip" };
  // A filled value is joined to its measured neighbours, where its interval has no width.
  const joined = filled?.map((value, i) => value ?? measured[i]);
  const edge = (y) => y?.map((value, i) => value ?? joined?.[i] ?? null);
  // A line cannot show a value between two gaps.
  const lone = measured?.map((y, i) => (measured[i - 1] == null && measured[i + 1] == null ? y : null));
  const interval = low && {
    customdata: low.map((value, i) => [value, high[i]]),
    hovertemplate: "%{y} (%{customdata[0]:.3s} to %{customdata[1]:.3s})",
  };
  // The band of a short gap is too narrow to see, so a few values get bars too.
  const few = low && filled?.filter((y) => y !== null).length < 200;
  const error_y = few ? {
    array: high.map((y, i) => y - filled[i]), arrayminus: low.map((y, i) => filled[i] - y),
    color: "#e69f00", thickness: 1.5, width: 2.5,
  } : {};
  const [size, width] = x.length > 2 * pixels ? [3.5, 0.6] : x.length > pixels / 3 ? [5, 1] : [6, 1.7];
  return [
    line("low", edge(low), { width: 0 }, quiet),
    line("high", edge(high), { width: 0 }, { ...quiet, fill: "tonexty", fillcolor: filled ? "#e69f0070" : "#56b4e970" }),
    line("joined", joined, { color: RED, width: width * 0.7 }, quiet),
    line("Measured", measured, { color: BLUE, width }),
    dots("lone", lone, { color: BLUE, size: 3.5 }, quiet),
    line("Usual", usual, { color: INK, width: 1.3, dash: "dot" }),
    line("Estimate", estimate, { color: BLUE, width }, interval),
    dots("Estimated", filled, { color: RED, size }, { ...interval, error_y }),
    dots("Sample", sample, { color: INK, size: size - 1 }),
    dots("Anomaly", anomaly, { color: RED, size: size + 3, symbol: "diamond-open" }),
  ].filter(Boolean).map((trace) => ({ x, ...trace }));
}

// The picked item's series, one above the other.
function seriesFigure(range, { panels, span }, width) {
  const n = panels.length;
  const height = Math.max(width < 500 ? 280 : Math.min(Math.max(innerHeight - (span ? 386 : 490), 300), 514), 76 * n + 58);
  const heading = span ? 20 / (height - 58) : 0;
  const layout = frame(range, height, { hovermode: "x unified", hoverdistance: 2 + (width * TIME.step) / (range[1] - range[0]) / 2 });
  layout.xaxis.anchor = `y${n > 1 ? n : ""}`;
  const label = (more) => ({ xref: "paper", yref: "paper", showarrow: false, ...more });
  layout.annotations = [label({ text: DATA.unit, textangle: -90, x: 0, xanchor: "left", xshift: -60, y: 0.5, font: { size: 13 } })];
  if (span) layout.shapes = [shade([span[0] - TIME.step / 2, span[1] + TIME.step / 2], "#e69f0030", "#e69f0050")];
  const traces = panels.flatMap(({ series, name, note }, i) => {
    const number = i ? i + 1 : "";
    const top = 1 - i / n - heading;
    const domain = [Math.max(1 - (i + 1) / n, 0), top];
    layout[`yaxis${number}`] = valueAxis("", { domain, nticks: n > 2 ? 3 : 7 });
    if (note) {
      const text = `<b>${asText(name, Math.round((width - 200) / 8))}:</b> ${note}`;
      layout.annotations.push(label({ text, x: 0, xanchor: "left", y: top, yanchor: "bottom", font: { size: 12, color: INK } }));
    }
    return curves(unpack(DATA.series[series], range), width).map((trace) => ({ ...trace, yaxis: `y${number}` }));
  });
  return [traces, layout];
}

const scoresHeight = () => 12 * DATA.scores.names.length + 130;

// Columns are joined until each is some pixels wide, or the screen would drop a short event.
function scoresFigure(range, width) {
  const { names, marks, step } = DATA.scores;
  const x = decode(DATA.scores.x, Float64Array);
  const [first, stop] = within(x, range);
  const joined = Math.ceil((3 * (stop - first)) / Math.max(width - 150, 100));
  const starts = Array.from({ length: Math.ceil((stop - first) / joined) }, (_, i) => first + i * joined);
  const edges = [...starts.map((i) => x[i]), x[stop - 1] + step * TIME.step].map((t) => toAxis(t - TIME.step / 2));
  const pool = (text, strength) => {
    const cells = decode(text, Int8Array);
    return names.map((_, row) => starts.map((i) => cells
      .subarray(row * x.length + i, row * x.length + Math.min(i + joined, stop))
      .reduce((a, b) => (strength(b) > strength(a) ? b : a)) / 100));
  };
  const narrow = width < 600;
  const heat = { type: "heatmap", x: edges, hoverongaps: false, showscale: false, zmin: -1, zmax: 1 };
  const greys = {
    ...heat, z: pool(DATA.scores.scores, (score) => score), zmin: -0.01,
    colorscale: [[0, "#fbf3c8"], [0.005, "#fbf3c8"], [0.005, "#ffffff"], [1, "#8d949b"]],
    hovertemplate: "%{y}<br>%{x}<br>%{text}<extra></extra>",
  };
  greys.text = greys.z.map((row) => row.map((score) => (score < 0 ? "Not measured" : `Score ${score}`)));
  const events = {
    ...heat, z: pool(DATA.scores.events, Math.abs).map((row) => row.map((score) => score || null)),
    colorscale: [[0, "#053061"], [0.2, "#4393c3"], [0.5, "#f7f7f7"], [0.8, "#e0764f"], [1, "#8c1010"]],
    hoverinfo: "skip",
    showscale: !narrow,
    colorbar: {
      title: { text: "Score of an event", side: "right" }, thickness: 10, outlinewidth: 0, lenmode: "pixels",
      len: Math.min(12 * names.length + 90, 240), y: 1, yanchor: "top",
      tickvals: [-1, 0, 1], ticktext: ["1, drop", "0", "1, rise"],
    },
  };
  const rings = {
    x: marks.map((mark) => toAxis(mark.x)), y: marks.map((mark) => mark.row), text: marks.map((mark) => mark.rank),
    mode: "markers+text", textposition: "middle left", textfont: { color: INK }, hoverinfo: "skip",
    marker: { symbol: "circle-open", size: 13, color: INK },
  };
  const yaxis = axis("Flow", {
    range: [names.length - 0.5, -0.5], fixedrange: true, automargin: true, showgrid: false, tickfont: { size: 10 },
    tickvals: names.map((_, i) => i), ticktext: names.map((name) => asText(name, narrow ? 14 : 32)),
  });
  const rule = { type: "line", xref: "paper", x0: 0, x1: 1, line: { width: 1, color: "#1b1f2414" } };
  const shapes = names.flatMap((_, i) => (i % 4 ? [] : { ...rule, y0: i - 0.5, y1: i - 0.5 }));
  const margin = { l: 58, r: 10, t: 58, b: 6 };
  const layout = frame(range, scoresHeight(), { yaxis, shapes, margin, hovermode: "closest" });
  layout.xaxis.side = "top"; // the map may be taller than the screen
  return [[greys, events, rings], layout];
}
