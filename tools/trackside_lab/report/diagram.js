// A line's time-distance diagram: the trains' paths over the aspects. page.js follows this file.
"use strict";

const DIAGRAM_AXIS = "yaxis9";
const BAND_FILLS = { green: "#9fd6b4", yellow: "#fbe38a", red: "#ee9a9a" };

const diagramHeightPx = ({ posts }) => Math.min(900, Math.max(280, 45 * posts.length));

function diagramAxis(diagram, plotPx) {
  return {
    domain: [1 - diagramHeightPx(diagram) / plotPx, 1],
    range: [0, diagram.posts.at(-1)[0]],
    tickvals: diagram.posts.map(([place]) => place),
    ticktext: diagram.posts.map(([place, name]) => `${name}, ${+place.toFixed(0)} m `),
    fixedrange: true,
    zeroline: false,
  };
}

function diagramTraces({ posts, bands, trains, wrongs }, view) {
  const yaxis = DIAGRAM_AXIS.replace("axis", "");
  const length = posts.at(-1)[0];
  const visible = bands.filter(([start, end]) => end >= view.from && start <= view.to);
  const boxes = (spans) => ({
    x: spans.flatMap(([start, end]) => [start, end, end, start, start, null]),
    y: spans.flatMap(([, , near, far]) => [near, near, far, far, near, null]),
    yaxis,
    fill: "toself",
  });
  const fills = Object.entries(BAND_FILLS).map(([aspect, fillcolor]) => ({
    ...boxes(visible.filter((band) => band[4] === aspect)),
    mode: "none",
    fillcolor,
    hoverinfo: "skip",
  }));
  const joints = {
    x: posts.flatMap(() => [view.from, view.to, null]),
    y: posts.flatMap(([place]) => [place, place, null]),
    yaxis,
    mode: "lines",
    line: { color: "#ffffff", width: 2 },
    hoverinfo: "skip",
  };
  const paths = trains.map(({ name, t, head, tail }) => ({
    x: [...t, ...t.toReversed(), t[0]],
    y: [...head, ...tail.toReversed(), head[0]],
    yaxis,
    mode: "lines",
    line: { color: "#1f2933", width: 1.5 },
    fill: "toself",
    fillcolor: "#1f293359",
    hoveron: "fills",
    hoverinfo: "text",
    text: name,
  }));
  const alarms = wrongs.map(([start, end, text]) => ({
    ...boxes([[start, end, 0, length]]),
    mode: "lines",
    line: { color: "#7a1fa2", width: 2, dash: "dash" },
    fillcolor: "#7a1fa233",
    hoveron: "fills",
    hoverinfo: "text",
    text: plain(text),
  }));
  const seen = ([start, end]) => [Math.max(start, view.from), Math.min(end, view.to)];
  const names = {
    x: visible.map((band) => (seen(band)[0] + seen(band)[1]) / 2),
    y: visible.map(([, , near, far]) => (near + far) / 2),
    yaxis,
    mode: "text",
    text: visible.map((band) => label(band[4], band[4][0], (seen(band)[1] - seen(band)[0]) / view.pixel_s) || " "),
    textfont: { size: 11 },
    hoverinfo: "text",
    hovertext: visible.map(([start, end, , , aspect, signal]) => hoverText(`signal ${signal}`, [start, end, "", aspect, "", ""])),
  };
  return [...fills, joints, ...paths, ...alarms, names];
}

