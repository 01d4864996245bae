// Draws the run. Plotly only ever gets what the visible stretch of time can show.
const run = JSON.parse(document.getElementById("data").textContent);
let { panels, strips } = run.views[0];
const chart = document.getElementById("chart");

// Fill and lettering, in the order of painting: what is restrictive is never painted over.
const PALETTE = {
  plain: ["#e9edf1", "#1f2933"],
  calm: ["#cfe3f5", "#1f2933"],
  on: ["#5b7fa6", "#ffffff"],
  lamp: ["#d9a95b", "#1f2933"],
  green: ["#23904f", "#ffffff"],
  wary: ["#fbe3b3", "#1f2933"],
  yellow: ["#f5c518", "#1f2933"],
  red: ["#d12f2f", "#ffffff"],
  alarm: ["#b42318", "#ffffff"],
};
const INK = { input: "#7b8794", reading: "#1d5fa8", threshold: "#b54708", grid: "#edf0f3" };
const MARGIN = { l: 124, r: 56, t: 30, b: 40 };
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1f2933" };
const PANEL_PX = 112;
const PANEL_GAP_PX = 14;
const STRIP_PX = 23;
const LETTER_PX = 7;
const MOST_LABELLED_SPANS = 400;
const CONFIG = {
  displaylogo: false,
  showTips: false,
  doubleClick: "autosize",
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d", "toImage"]],
};

// Plotly reads tags and entities in any text.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Int16Array(bytes.buffer);
}

function curveTrace(panel, yaxis, view) {
  const first = Math.max(0, Math.floor(view.from / panel.bin_s) - 1);
  const end = Math.min(panel.lows.length, Math.ceil(view.to / panel.bin_s) + 1);
  const stride = Math.max(1, Math.floor(view.pixel_s / panel.bin_s));
  const times = [], lows = [], highs = [];
  for (let at = first; at < end; at += stride) {
    let low = Infinity, high = -Infinity;
    const stop = Math.min(at + stride, end);
    for (let bin = at; bin < stop; bin++) {
      low = Math.min(low, panel.lows[bin]);
      high = Math.max(high, panel.highs[bin]);
    }
    times.push(((at + stop) / 2) * panel.bin_s);
    lows.push(low * panel.step);
    highs.push(high * panel.step);
  }
  const colour = INK[panel.kind];
  return {
    x: times.concat([...times].reverse()),
    y: highs.concat(lows.reverse()),
    yaxis,
    mode: "lines",
    fill: "toself",
    fillcolor: colour + "66",
    line: { color: colour, width: 1, simplify: false },
    hoveron: "points",
    hovertemplate: `%{x:.3f} s: %{y:.4~g} ${plain(panel.unit)}<extra></extra>`,
  };
}

function label(text, brief, widthPx) {
  const room = Math.floor(widthPx / LETTER_PX);
  if (text.length <= room) return text;
  if (room >= (brief ? 18 : 8)) return text.slice(0, room - 1) + "…";
  return brief.length <= room ? brief : "";
}

function hoverText(name, [start, end, , text, , detail]) {
  const when = end > start ? `${start.toFixed(2)} to ${end.toFixed(2)} s` : `${start.toFixed(2)} s`;
  return [`${name}, ${when}`, text, ...detail.split("\n")].filter(Boolean).map(plain).join("<br>");
}

function stripTraces(view) {
  const shapes = Object.fromEntries(Object.keys(PALETTE).map((name) => [name, []]));
  const notes = { x: [], y: [], text: [], hovertext: [], textfont: { color: [], size: 11 } };
  strips.forEach(({ name, spans }, row) => {
    const visible = spans.filter(([start, end]) => end >= view.from && start <= view.to);
    const isLabelled = visible.length <= MOST_LABELLED_SPANS;
    for (const span of visible) {
      const [start, end, colour, text, brief] = span;
      const left = Math.max(start, view.from), right = Math.min(end, view.to);
      // No span is too short to see, nor is the gap before a long one. A crowd becomes one box.
      const until = Math.max(right, left + (end > start ? 1 : 3) * view.pixel_s);
      const last = shapes[colour].at(-1);
      const clear = last?.row === row ? last.until + view.pixel_s : -Infinity;
      if (left >= clear) shapes[colour].push({ row, left, until });
      else if (until > clear + 3 * view.pixel_s) shapes[colour].push({ row, left: clear, until });
      else last.until = Math.max(last.until, until);
      if (isLabelled) {
        notes.x.push((left + right) / 2);
        notes.y.push(row);
        // Once a point's text has been empty, Plotly never draws one there again.
        notes.text.push(plain(label(text, brief, (right - left) / view.pixel_s)) || " ");
        notes.hovertext.push(hoverText(name, span));
        notes.textfont.color.push(PALETTE[colour][1]);
      }
    }
  });
  const fills = Object.entries(shapes).map(([colour, boxes]) => ({
    name: colour,
    x: boxes.flatMap(({ left, until }) => [left, until, until, left, null]),
    y: boxes.flatMap(({ row }) => [row - 0.39, row - 0.39, row + 0.39, row + 0.39, null]),
    mode: "none",
    fill: "toself",
    fillcolor: PALETTE[colour][0],
    hoverinfo: "skip",
  }));
  const hoverlabel = { bgcolor: "#ffffff", align: "left" };
  return [...fills, { ...notes, mode: "text", hoverinfo: "text", hoverlabel }];
}

function axisTitle({ name, unit }) {
  const lines = (unit ? `${name}, ${unit}` : name).match(/\S(.{0,15}\S)?(?= |$)|\S+/g);
  return lines.map(plain).join("<br>");
}

function timeLayout(view) {
  const stripsPx = strips.length * STRIP_PX;
  const diagramPx = run.diagram ? diagramHeightPx(run.diagram) + 3 * PANEL_GAP_PX : 0;
  const plotPx = diagramPx + stripsPx + panels.length * (PANEL_PX + PANEL_GAP_PX);
  const layout = {
    height: plotPx + MARGIN.t + MARGIN.b,
    margin: MARGIN,
    font: FONT,
    showlegend: false,
    hovermode: "closest",
    hoverdistance: 60,
    dragmode: chart.layout?.dragmode ?? "zoom",
    shapes: [],
    annotations: [],
    xaxis: {
      range: [view.from, view.to],
      ticksuffix: " s",
      tickformat: "~f",
      ticks: "outside",
      gridcolor: INK.grid,
      zeroline: false,
    },
    yaxis: {
      domain: [0, stripsPx / plotPx],
      range: [strips.length - 0.5, -0.5],
      tickvals: strips.map((_, row) => row),
      ticktext: strips.map(({ name }) => plain(name) + " "),
      gridcolor: INK.grid,
      fixedrange: true,
      zeroline: false,
    },
  };
  panels.forEach((panel, index) => {
    const top = 1 - (diagramPx + index * (PANEL_PX + PANEL_GAP_PX)) / plotPx;
    const low = Math.min(panel.range[0], ...panel.thresholds);
    const high = Math.max(panel.range[1], ...panel.thresholds);
    const spare = 0.06 * (high - low) || 1;
    const yref = `y${index + 2}`;
    layout[`yaxis${index + 2}`] = {
      domain: [top - PANEL_PX / plotPx, top],
      range: [low - spare, high + spare],
      title: { text: axisTitle(panel), font: FONT },
      gridcolor: INK.grid,
      zerolinecolor: INK.grid,
      fixedrange: true,
    };
    for (const y of panel.thresholds) {
      const yanchor = y === Math.max(...panel.thresholds) ? "bottom" : "top"; // two can lie close
      const line = { color: INK.threshold, width: 1, dash: "dash" };
      const font = { color: INK.threshold, size: 11 };
      const text = String(+y.toPrecision(3));
      layout.shapes.push({ type: "line", xref: "paper", x0: 0, x1: 1, yref, y0: y, y1: y, line });
      layout.annotations.push({ xref: "paper", x: 1, xanchor: "left", yref, y, yanchor, text, font, showarrow: false });
    }
  });
  if (run.diagram) {
    layout[DIAGRAM_AXIS] = diagramAxis(run.diagram, plotPx);
    layout.xaxis.anchor = DIAGRAM_AXIS.replace("axis", ""); // the page's foot is a screen away
  }
  return layout;
}

function show(from, to) {
  const widthPx = Math.max(chart.clientWidth - MARGIN.l - MARGIN.r, 100);
  const view = { from, to, pixel_s: (to - from) / widthPx };
  const curves = panels.map((panel, index) => curveTrace(panel, `y${index + 2}`, view));
  const paths = run.diagram ? diagramTraces(run.diagram, view) : [];
  const layout = { ...timeLayout(view), width: widthPx + MARGIN.l + MARGIN.r };
  return Plotly.react(chart, [...curves, ...stripTraces(view), ...paths], layout, CONFIG);
}

// An address ending in #12-18 opens on those seconds.
function showAddress() {
  const [from, to] = location.hash.slice(1).split("-").map(Number);
  return from < to && isFinite(to) ? show(from, to) : show(0, run.duration_s);
}

function offerViews(redraw) {
  const select = document.querySelector("#chooser select");
  select.append(...run.views.map(({ name }) => new Option(name)));
  select.addEventListener("change", () => {
    ({ panels, strips } = run.views[select.selectedIndex]);
    document.querySelectorAll("#refusals ul").forEach((list, at) => (list.hidden = at !== select.selectedIndex));
    redraw();
  });
  document.getElementById("chooser").hidden = false;
}

function drawSpectrum() {
  const colours = ["#1d5fa8", "#c2570c", "#23904f", "#7a4fb3"];
  const traces = run.spectra.flatMap(({ name, hz, mean_v, peak_v }, index) => {
    const line = { color: colours[index % colours.length], width: 1.2 };
    const common = { x: hz, mode: "lines", line, hovertemplate: "%{x} Hz: %{y:.3~g} V<extra></extra>" };
    return [
      { ...common, y: peak_v, name: `${plain(name)}, strongest second`, opacity: 0.35 },
      { ...common, y: mean_v, name: `${plain(name)}, whole run` },
    ];
  });
  const top = Math.log10(Math.max(...run.spectra.flatMap(({ peak_v }) => peak_v), 1e-3)) + 0.3;
  const axis = { type: "log", gridcolor: INK.grid, exponentformat: "none" };
  const layout = {
    height: 340,
    margin: MARGIN,
    font: FONT,
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    xaxis: { ...axis, ticksuffix: " Hz", dtick: "D2", minorloglabels: "complete" },
    yaxis: { ...axis, range: [top - 4.5, top], dtick: 1, title: { text: "V RMS", font: FONT } },
  };
  return Plotly.newPlot("spectrum", traces, layout, { ...CONFIG, responsive: true });
}

for (const panel of run.views.flatMap((each) => each.panels)) {
  panel.lows = unpack(panel.lows);
  panel.highs = panel.highs === null ? panel.lows : unpack(panel.highs);
}
showAddress().then(() => {
  const redraw = () => show(...chart.layout.xaxis.range);
  chart.on("plotly_relayout", (change) => (change["xaxis.autorange"] ? show(0, run.duration_s) : redraw()));
  addEventListener("resize", redraw);
  addEventListener("hashchange", () => showAddress().then(() => chart.scrollIntoView({ block: "nearest" })));
  document.getElementById("refusals").addEventListener("click", ({ target }) => {
    if (target.hash === location.hash) showAddress();
  });
  if (run.views.length > 1) offerViews(redraw);
  if (run.spectra.length) drawSpectrum();
});
