// Shows the position that the controls choose. All its text and places were made by kclib.
"use strict";
const byId = (id) => document.getElementById(id);
const SVG = byId("plot").namespaceURI;
const SHAPES = {
  equivalent: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  outside: "M-5 0L0-5L5 0L0 5Z",
  borderline: "M-4-5L5 0L-4 5Z",
};
const LONGEST_NAME = 12;

function unpacked(values) {
  for (const value of values) {
    if (value && typeof value === "object") for (const key in value) value[key] = values[value[key]];
  }
  return values.at(-1);
}

const data = unpacked(JSON.parse(byId("data").textContent));
let standard = data.standards[data.opens];
// The controls that were moved from the original. As on Explore, they hold for every standard.
let moved = {};

// Strings become text nodes, so a user's text is never read as markup.
function filled(node, attributes, children) {
  for (const name in attributes) node.setAttribute(name, attributes[name]);
  node.append(...children);
  return node;
}
const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => filled(document.createElementNS(SVG, tag), attributes, children);
const at = (x, y, child) => svg("svg", { x, y }, child);
const across = (kind, y) => svg("line", { class: kind, x1: 0, x2: "100%", y1: `${y}%`, y2: `${y}%` });
const offer = (id, pairs) => byId(id).replaceChildren(...pairs.map(([value, text]) => html("option", { value }, text)));
const estimatorNamed = (name) => standard.estimators.find((estimator) => estimator.name === name);

// Changes only what differs, so that the browser lays out little again during a drag.
function update(parent, ...children) {
  children.forEach((child, i) => {
    const old = parent.childNodes[i];
    if (!old) parent.append(child);
    else if (old.nodeName !== child.nodeName) old.replaceWith(child);
    else if (old.nodeType === Node.TEXT_NODE) old.data === child.data || (old.data = child.data);
    else if (!old.isEqualNode(child)) {
      for (const name of old.getAttributeNames()) child.hasAttribute(name) || old.removeAttribute(name);
      for (const { name, value } of child.attributes) old.getAttribute(name) === value || old.setAttribute(name, value);
      update(old, ...child.childNodes);
    }
  });
  while (parent.childNodes.length > children.length) parent.lastChild.remove();
}

function write(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function chosen() {
  const estimator = estimatorNamed(moved.estimator) ?? estimatorNamed(standard.estimator);
  const drift = moved.drift ?? standard.drift;
  const found = estimator.stops.indexOf(moved[estimator.correlation]);
  return { estimator, drift, stop: found < 0 ? estimator.rest : found };
}

function drawPlot(track, position, differs) {
  const x = (i) => `${(100 * (i + 0.5)) / standard.labs.length}%`;
  const bar = (kind, shape, [top, middle, bottom], i) =>
    svg("g", { class: `bar ${kind}` },
      svg("line", { x1: x(i), x2: x(i), y1: `${top}%`, y2: `${bottom}%` }),
      at(x(i), `${middle}%`, svg("path", { d: shape })));
  const name = (lab, i) =>
    at(x(i), "100%", svg("text", { transform: "translate(4 12) rotate(-40)", "text-anchor": "end" },
      lab.length > LONGEST_NAME ? `${lab.slice(0, LONGEST_NAME - 1)}…` : lab, svg("title", {}, lab)));
  const [top, bottom] = position.band;
  byId("plot").style.minWidth = `${18 * standard.labs.length}px`;
  update(
    byId("plot"),
    ...track.ticks.flatMap(([y, text]) => [
      across("grid", y),
      svg("text", { class: "tick", x: -6, y: `${y}%`, dy: 4, "text-anchor": "end" }, text),
    ]),
    at(-60, "50%", svg("text", { transform: "rotate(-90)", "text-anchor": "middle" }, standard.axis)),
    svg("rect", { class: "band", width: "100%", y: `${top}%`, height: `${bottom - top}%` }),
    across("zero", track.zero),
    ...(differs ? track.faint.map((ends, i) => bar("faint", SHAPES.equivalent, ends, i)) : []),
    ...position.bars.map((ends, i) =>
      bar(position.kinds[i] + (position.out[i] ? " out" : ""), SHAPES[position.kinds[i]], ends, i)),
    ...standard.labs.map(name),
  );
}

function drawTable(position) {
  const headings = ["Laboratory", ...position.columns].map((text) => html("th", { scope: "col" }, text));
  update(document.querySelector("thead"), html("tr", {}, ...headings));
  update(document.querySelector("tbody"), ...position.rows.map((cells, i) => {
    const row = html("tr", { class: position.kinds[i] === "outside" ? "failed" : "" },
      html("th", { scope: "row" }, standard.labs[i]), ...cells.map((text) => html("td", {}, text)));
    if (position.was[i]) row.lastChild.append(html("mark", {}, position.was[i]));
    return row;
  }));
}

// Sets the controls, marks those that differ from the original, and tells whether any does.
function drawControls({ estimator, drift, stop }) {
  const original = estimatorNamed(standard.estimator);
  const same = estimator.correlation === original.correlation;
  const rest = (same ? original : estimator).stops[(same ? original : estimator).rest];
  const was = {
    estimator: estimator !== original && original.title,
    drift: drift !== standard.drift && new Map(data.drifts).get(standard.drift),
    r: estimator.stops[stop] !== rest && rest,
  };
  for (const id in was) {
    write(`${id}-was`, was[id] ? `Original: ${was[id]}` : "");
    byId(`${id}-control`).classList.toggle("differs", Boolean(was[id]));
  }
  byId("estimator").value = estimator.name;
  byId("drift").value = drift;
  Object.assign(byId("r"), { max: estimator.stops.length - 1, value: stop });
  byId("r").setAttribute("aria-valuetext", estimator.stops[stop]);
  write("r-label", estimator.label);
  write("r-value", estimator.stops[stop]);
  return Object.values(was).some(Boolean);
}

function draw() {
  const choice = chosen();
  const track = choice.estimator.tracks[choice.drift];
  const position = track.positions[choice.stop];
  const differs = drawControls(choice);
  write("state", differs
    ? `Not the original analysis. ${position.changed ?? ""}`
    : standard.origin);
  byId("state").classList.toggle("differs", differs);
  // A disabled button would lose the keyboard's focus.
  byId("back").setAttribute("aria-disabled", !Object.keys(moved).length);
  for (const { id } of document.querySelectorAll("[data-text]")) write(id, position[id] ?? "");
  update(byId("notes"), ...position.notes.map(([kind, text]) => html("li", { class: kind }, text)));
  byId("figures").hidden = byId("result").hidden = Boolean(position.refusal);
  if (position.refusal) return;
  drawPlot(track, position, differs);
  drawTable(position);
}

function openStandard() {
  standard = data.standards[byId("standard").value];
  write("title", standard.title);
  offer("estimator", standard.estimators.map(({ name, title }) => [name, title]));
  draw();
}

function move(name, value, original) {
  if (value === original) delete moved[name];
  else moved[name] = value;
  draw();
}

offer("standard", data.standards.map(({ name }, i) => [i, name]));
offer("drift", data.drifts);
byId("standard").value = data.opens;
byId("standard-control").hidden = data.standards.length === 1;
byId("standard").addEventListener("change", openStandard);
for (const id of ["estimator", "drift"]) {
  byId(id).addEventListener("change", () => move(id, byId(id).value, standard[id]));
}
byId("r").addEventListener("input", () => {
  const { correlation, stops, rest } = chosen().estimator;
  move(correlation, stops[byId("r").value], stops[rest]);
});
byId("back").addEventListener("click", () => {
  moved = {};
  draw();
});
openStandard();
