// The signal, the device's lamps, the relays and the outputs. Each says its state in words too.

import { byId, draw, h } from "./dom.js";

const LENSES = ["yellow", "green", "red"]; // from the top, as on a Russian block signal
const LAMP_COLOURS = { ZH: "yellow", Z: "green", GREEN: "green", RED: "red" };

export const head = (aspect) =>
  h("span", { class: "head", "aria-hidden": true },
    LENSES.map((colour) =>
      h("span", { class: `lens ${colour}${colour === aspect ? " lit" : ""}` },
        colour === aspect && colour[0].toUpperCase())));

const lamp = ({ name, caption, lit }) =>
  h("li", { class: lit ? "lit" : "", "data-lamp": name },
    h("span", {
      class: `lamp ${LAMP_COLOURS[name] ?? ""}`, role: "img", "aria-label": lit ? "lit" : "dark",
    }),
    caption && h("b", { lang: "ru" }, caption),
    h("small", {}, name));

const plate = ({ name, lamps }) =>
  h("div", { class: "plate" },
    name && h("h2", {}, name),
    h("ul", { "aria-label": "Lamps" }, lamps.map(lamp)));

const tile = (name, isOn, words) =>
  h("li", { class: isOn ? "on" : "", "data-name": name }, h("b", {}, name), " ", h("span", {}, words));

export function drawFace({ aspect, plates, relays, signals }) {
  byId("signal").hidden = !aspect;
  byId("why").dataset.aspect = aspect;
  draw(byId("signal"), head(aspect), h("strong", { id: "aspect", class: aspect }, aspect));
  draw(byId("plates"), plates.map(plate));
  draw(byId("relays"), relays.map(({ name, up }) => tile(name, up, up ? "▲ up" : "▽ down")));
  draw(byId("signals"), signals.map(({ name, value }) =>
    tile(name, value && value !== "none", ["off", "on"][value] ?? value)));
}
