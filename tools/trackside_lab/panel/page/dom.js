// The page is described afresh for every state, and only what differs is changed. So focus, an
// open list and a half-typed number stay. Text goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

// Describe an element. `on...` attributes are handlers, and `style` is an object.
export const h = (tag, attributes, ...children) => ({ tag, attributes, children });

export function draw(parent, ...children) {
  const wanted = children.flat(Infinity).filter((child) => child || child === 0);
  wanted.forEach((child, at) => {
    const old = parent.childNodes[at];
    const node = child.tag ? element(old, child) : text(old, String(child));
    if (!old) parent.append(node);
    else if (old !== node) old.replaceWith(node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function text(old, words) {
  if (old?.nodeType !== Node.TEXT_NODE) return document.createTextNode(words);
  if (old.data !== words) old.data = words;
  return old;
}

function element(old, { tag, attributes, children }) {
  const shape = [tag, ...Object.keys(attributes)].join();
  const node = old?.shape === shape ? old : Object.assign(document.createElement(tag), { shape });
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else if (name === "style") Object.assign(node.style, value);
    else if (name === "disabled") node.disabled = value;
    else if (name === "position") node.value = node.dataset.held ? node.value : value;
    else if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
  }
  draw(node, children);
  return node;
}
