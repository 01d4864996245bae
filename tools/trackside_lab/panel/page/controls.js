// Everything that acts on the run. The server describes each control, with the step that it sends.

import { byId, draw, h } from "./dom.js";

const row = (title, ...children) =>
  h("div", { class: "row", role: "group", "aria-label": title }, h("span", {}, title), children);

const MENDING = "Repair mends a channel and cycles its power, but a stored fault stays. Unlatch also "
  + "clears that fault, which takes 40 s.";

// A browser applies Enter in a field, but not in a list.
const onEnter = (apply) => (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  apply(event.target);
};

const buttons = ({ title, steps, usual, down, note, position }, { step }) =>
  row(title, h("div", { class: "buttons" }, Object.entries(steps).map(([caption, keys]) =>
    h("button", {
      ...((usual || down !== null) && { "aria-pressed": caption === position }), onclick: () => step(keys),
    }, caption))), note && h("small", {}, note));

function slider({ title, key, unit, highest, step: stride, position }, { step }) {
  const show = (input) => draw(input.nextSibling, `${Number(input.value).toFixed(1)} ${unit}`);
  const held = document.querySelector(`[name="${key}"][data-held]`);
  return row(title, h("div", { class: "slider" },
    h("input", {
      type: "range", name: key, min: 0, max: highest, step: stride, position, "aria-label": title,
      oninput: ({ target }) => { target.dataset.held = "yes"; show(target); },
      onblur: ({ target }) => delete target.dataset.held,
      onchange: ({ target }) => { delete target.dataset.held; step({ [key]: Number(target.value) }); },
    }),
    h("span", {}, `${Number(held?.value ?? position).toFixed(1)} ${unit}`)));
}

function channel({ name, works, text, warning, detail, failures, gain }, { step, send }) {
  const fail = (list) => step({ fail: `${name}:${list.value}` });
  return h("div", { class: "channel", role: "group", "aria-label": `Channel ${name}` },
    h("p", {}, h("b", {}, name), " ", h("span", { class: works ? "works" : "stopped" },
      `${works ? "●" : "✕"} ${text}`)),
    warning && h("p", { class: "warning" }, warning),
    detail && h("small", {}, detail),
    failures && h("div", { class: "buttons" },
      h("select", { "aria-label": "Failure", onkeydown: onEnter(fail) },
        failures.map((each) => h("option", {}, each))),
      h("button", { onclick: ({ target }) => fail(target.previousSibling) }, "Fail"),
      h("button", { onclick: () => step({ repair: name }) }, "Repair"),
      h("button", { onclick: () => send({ unlatch: name }) }, "Unlatch")),
    gain && slider({ ...gain, key: name }, { step: (keys) => step({ gain: keys }) }));
}

const jumpers = ({ name, inputs }, { send }) =>
  h("div", { role: "group", "aria-label": `Jumpers ${name}`.trim() },
    h("h2", {}, `Jumpers and inputs${name && ` of ${name}`}`),
    h("div", { class: "buttons" }, inputs.map(({ name: terminal, on, step: keys }) =>
      h("button", {
        class: "jumper", "aria-pressed": on, disabled: !keys, onclick: () => send({ flip: Object.keys(keys.set) }),
      }, terminal))));

function field({ path, hint, choices, range }) {
  const name = path.join(".");
  const input = choices
    ? h("select", { name, onkeydown: onEnter((list) => list.form.requestSubmit()) },
      ["", ...choices].map((each) =>
        h("option", { value: each === "" ? "" : JSON.stringify(each) }, String(each))))
    : h("input", { name, autocomplete: "off", placeholder: range?.join(" to ") ?? "" });
  return h("label", { title: hint }, h("span", {}, name), input);
}

// The fields that are filled in, as a step. The server says what is wrong with a value.
function filledIn(form) {
  const keys = {};
  for (const { name, value, tagName } of form.querySelectorAll("[name]")) {
    if (!value.trim()) continue;
    const [outer, inner] = name.split(".");
    const read = tagName === "SELECT" ? JSON.parse(value) : Number.isFinite(+value) ? +value : value;
    keys[outer] = inner ? { ...keys[outer], [inner]: read } : read;
  }
  return keys;
}

export function drawControls(state, actions) {
  const { clock, shortcuts = [], form } = state;
  draw(byId("clock"), clock?.speeds.map((speed) =>
    h("button", { "aria-pressed": speed === clock.speed, onclick: () => actions.send({ speed }) },
      speed ? `${speed}×` : "Pause")));
  draw(byId("shortcuts"), shortcuts.map((each) => (each.steps ? buttons : slider)(each, actions)));
  draw(byId("channels"), h("h2", {}, "Channels"), state.channels.map((c) => channel(c, actions)),
    clock && h("small", {}, MENDING));
  draw(byId("jumpers"), state.jumpers.map((group) => jumpers(group, actions)),
    state.inputs_note && h("small", {}, state.inputs_note));
  byId("saving").hidden = !clock;
  if (form && byId("keys").hidden) {
    byId("keys").hidden = false;
    draw(byId("form"), form.map(field), h("button", {}, "Apply"));
    byId("form").onsubmit = async (event) => {
      event.preventDefault();
      if (await actions.step(filledIn(event.target))) event.target.reset();
    };
  }
}
