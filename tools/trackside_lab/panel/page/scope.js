// The last seconds, scrolling from right to left: curves above, strips of spans below.

import { byId, draw } from "./dom.js";

const LEFT_PX = 104, RIGHT_PX = 52, CURVE_PX = 84, STRIP_PX = 18, JUDGED_PX = 34, GAP_PX = 7;
const AXIS_PX = 16;
const INK = "#e6ebf0", FAINT = "#9aa7b4", GRID = "#27313c", WELL = "#0d1218", LINE = "#6cc4ff";
const FILLS = {
  red: "#ff6b63", yellow: "#ffc933", green: "#3ddc84", on: "#7f93a8", calm: "#a9d3f2",
  alarm: "#ffa59e", plain: "#7f93a8",
};

const stripHeight = ({ name }) => (name === "judged" ? JUDGED_PX : STRIP_PX);

export function drawScope({ start_s, end_s, point_s, curves, strips, figures }) {
  const canvas = byId("scope");
  const width = canvas.clientWidth;
  const height = curves.length * (CURVE_PX + GAP_PX) + AXIS_PX
    + strips.reduce((sum, strip) => sum + stripHeight(strip) + 3, 0);
  canvas.style.height = `${height}px`;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  const right = width - RIGHT_PX;
  const x = (at_s) => LEFT_PX + Math.max(0, (at_s - start_s) / (end_s - start_s)) * (right - LEFT_PX);

  const write = (words, left, y, colour, align = "left") => {
    Object.assign(pen, { fillStyle: colour, textAlign: align });
    pen.fillText(words, left, y);
  };
  const box = (left, top, boxWidth, boxHeight, colour) => {
    pen.fillStyle = colour;
    pen.fillRect(left, top, boxWidth, boxHeight);
  };
  const seconds = [];
  for (let at_s = Math.max(0, Math.ceil(start_s)); at_s <= end_s; at_s++) seconds.push(at_s);
  const well = (name, top, wellHeight) => {
    box(LEFT_PX, top, right - LEFT_PX, wellHeight, WELL);
    for (const at_s of seconds) box(x(at_s), top, 1, wellHeight, GRID);
    write(name, LEFT_PX - 8, top + Math.min(wellHeight / 2, 17), INK, "right");
  };

  function curve({ name, unit, thresholds, bounds }, top) {
    well(name, top, CURVE_PX);
    const values = bounds.flat();
    const high = roundUp(1.05 * Math.max(...values.map(Math.abs), ...thresholds.map((t) => 1.4 * t), 0.1));
    const low = Math.min(...values) < -0.05 * high ? -high : 0;
    const y = (value) => top + 2 + (high - value) / (high - low) * (CURVE_PX - 4);
    write(`${low} to ${high}`, LEFT_PX - 8, top + 34, FAINT, "right");
    write(unit, LEFT_PX - 8, top + 49, FAINT, "right");
    const points = (bound) =>
      bound.map((value, at) => [x(end_s - (bound.length - 1 - at) * point_s), y(value)]);
    pen.beginPath();
    for (const point of [...points(bounds[0]), ...points(bounds[1] ?? []).reverse()]) pen.lineTo(...point);
    Object.assign(pen, { strokeStyle: LINE, fillStyle: LINE, lineWidth: 1.25, lineJoin: "round" });
    if (bounds[1]) pen.fill();
    pen.stroke();
    thresholds.forEach((threshold, at) => {
      for (let left = LEFT_PX; left < right - 4; left += 8) box(left, y(threshold), 4, 1, "#f0b45a");
      const word = thresholds.length > 1 ? ["on ", "off "][at] : "";
      write(word + threshold, right + 4, y(threshold) + (word ? 8 * at - 4 : 0), "#f0b45a");
    });
  }

  function strip({ name, spans }, top) {
    const tall = stripHeight({ name });
    well(name, top, tall);
    for (const span of spans) {
      const left = x(span.start_s), room = Math.max(1, x(span.end_s) - left - 1);
      box(left, top + 1, room, tall - 2, FILLS[span.colour] ?? FILLS.plain);
      const words = span.text.replace(/^×\d+/, "✕");
      wrap(pen, words, room - 8, Math.floor(tall / 14)).forEach((line, at, lines) =>
        write(line, left + 4, top + tall / 2 + 14 * (at - (lines.length - 1) / 2) + 1, WELL));
    }
  }

  let top = 0;
  for (const each of curves) { curve(each, top); top += CURVE_PX + GAP_PX; }
  for (const each of strips) { strip(each, top); top += stripHeight(each) + 3; }
  for (const at_s of seconds) write(`${at_s} s`, x(at_s), top + AXIS_PX / 2, FAINT, "center");
  draw(byId("figures"), figures.map(({ name, value }) => `${name} ${value}`).join("  ·  "));
}

function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return Number((decade * [1, 1.5, 2, 3, 5, 7, 10].find((each) => each * decade >= value)).toPrecision(2));
}

// As many words as fit into so many lines of this width.
function wrap(pen, text, width, mostLines) {
  const lines = [""];
  for (const word of text.split(" ")) {
    const longer = `${lines.at(-1)} ${word}`.trim();
    if (pen.measureText(longer).width <= width) lines[lines.length - 1] = longer;
    else if (lines.length < mostLines && pen.measureText(word).width <= width) lines.push(word);
    else return lines.map((line, at) => (line && at === lines.length - 1 ? `${line}…` : line));
  }
  return lines;
}
