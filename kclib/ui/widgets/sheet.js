// One page of a sheet. Each column's head sets its role, and each row's head leaves it out.
// Every text is set as textContent or as an attribute, so it stays text.
const UNANSWERED_MS = 8000;
const STEPS = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: 1e6, Home: -1e6 };

export default function ({ parentElement: root, data, setTriggerValue }) {
  const frame = root.querySelector(".kc-sheet");
  frame.send = choice => setTriggerValue("choice", choice);
  const drawn = JSON.stringify(data);
  if (frame.drawn === drawn) return;
  frame.drawn = drawn;

  function add(parent, tag, text = "") {
    const element = parent.appendChild(document.createElement(tag));
    element.textContent = text;
    return element;
  }
  function head(row, scope, { name, choice }) {
    const cell = add(row, "th");
    cell.scope = scope;
    const words = `${scope === "col" ? "column" : "row"} ${name}`;
    if (!choice) return void add(cell, "span", name);
    const { option, key, now, values } = choice;
    const send = value => frame.send({ option, answer: `${key}=${value}` });
    let control;
    if (option === "rows") {
      control = add(cell, "button", `${now === "read" ? "☑" : "☐"} ${name}`);
      control.setAttribute("role", "checkbox");
      control.setAttribute("aria-checked", now === "read");
      control.setAttribute("aria-label", `Read ${words}`);
      control.title = now === "read" ? `Leave out ${words}` : `Read ${words}`;
      control.tabIndex = -1;
      control.onclick = () => send(now === "read" ? "skip" : "read");
    } else {
      add(cell, "span", name);
      control = add(cell, "select");
      control.setAttribute("aria-label", `Role of ${words}`);
      for (const [value, text] of values) add(control, "option", text).value = value;
      control.value = now;
      control.onchange = () => {
        send(control.value);
        // An answer draws a new table. Without one, this must not show a role that is not in force.
        clearTimeout(control.timer);
        control.timer = setTimeout(() => (control.value = now), UNANSWERED_MS);
      };
    }
    control.dataset.place = words;
  }

  const table = document.createElement("table");
  const top = add(add(table, "thead"), "tr");
  add(top, "td");
  for (const column of data.columns) head(top, "col", column);
  const body = add(table, "tbody");
  for (const row of data.rows) {
    const line = add(body, "tr");
    head(line, "row", row);
    row.cells.forEach(([text, kind, point], c) => {
      const cell = add(line, "td", text);
      cell.dataset.kind = kind;
      cell.title = point || text;
      if (point) cell.dataset.point = "";
      // A title runs on over the empty cells beside it, as in a spreadsheet.
      if (text && !kind && !row.choice && row.cells[c + 1]?.[0] === "") cell.className = "runs-on";
    });
  }

  const focused = frame.contains(document.activeElement) && document.activeElement.dataset.place;
  frame.replaceChildren(table);
  frame.setAttribute("aria-label", data.label);
  if (frame.page !== data.rows[0]?.name) frame.scrollTop = 0;
  frame.page = data.rows[0]?.name;

  // The boxes of all rows are one stop for Tab, and the arrows move between them.
  const boxes = [...table.querySelectorAll("button")];
  if (boxes.length) boxes[0].tabIndex = 0;
  table.addEventListener("focusin", ({ target }) => {
    if (boxes.includes(target)) for (const box of boxes) box.tabIndex = box === target ? 0 : -1;
  });
  table.onkeydown = event => {
    const at = boxes.indexOf(event.target);
    if (at < 0 || !(event.key in STEPS)) return;
    event.preventDefault();
    boxes[Math.max(0, Math.min(boxes.length - 1, at + STEPS[event.key]))].focus();
  };
  const controls = [...table.querySelectorAll("[data-place]")];
  controls.find(control => control.dataset.place === focused)?.focus({ preventScroll: true });
}
