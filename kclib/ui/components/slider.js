// A range input that reports while it is dragged. One value is on its way at a time, and only
// the newest waits behind it, so nothing queues up and the last value always arrives.
const RESEND_MS = 4000;
const SHAPES = {
  none: "M4,22H44",
  rectangular: "M4,22H10V8H38V22H44",
  triangular: "M4,22H10L24,2L38,22H44",
  arcsine: "M4,22H10V2C12,22 36,22 38,2V22H44",
  normal: "M2,22C16,22 18,3 24,3C30,3 32,22 46,22",
};

export default function ({ parentElement: root, data, setStateValue }) {
  const input = root.querySelector("input");
  const hand = (input.hand ??= { sent: null, waiting: null, down: false, timer: 0 });
  const write = (selector, text) => (root.querySelector(selector).textContent = text);
  const show = text => {
    write("output", text);
    input.setAttribute("aria-valuetext", text);
  };
  const busy = () => input.toggleAttribute("data-busy", hand.down || hand.sent !== null);

  function send(value) {
    const move = { value, id: `${Date.now()} ${Math.random()}` };
    clearTimeout(hand.timer);
    hand.waiting = null;
    if (data.live) {
      hand.sent = move.id;
      hand.timer = setTimeout(() => input.isConnected && send(hand.waiting ?? value), RESEND_MS);
    }
    setStateValue("move", move);
  }

  if (hand.sent !== null && data.answered === hand.sent) {
    clearTimeout(hand.timer);
    hand.sent = null;
    if (hand.waiting !== null) send(hand.waiting);
  }
  if (!hand.down && hand.sent === null) {
    Object.assign(input, { min: data.low, max: data.high, step: data.step, value: data.value });
    show(data.text);
  }
  busy();
  write("label", data.label);
  write("small", data.scope);
  input.setAttribute("aria-label", data.label);
  input.disabled = data.disabled;
  root.querySelector("div").title = data.help;
  root.querySelector("path").setAttribute("d", SHAPES[data.shape] ?? "");
  root.querySelector("svg").style.display = data.shape ? "" : "none";

  input.oninput = () => {
    const value = Number(input.value);
    show(`${String(value).replace("-", "−")} ${data.unit}`.trim());
    if (!data.live) return;
    if (hand.sent === null) send(value);
    else hand.waiting = value;
    busy();
  };
  input.onchange = () => data.live || send(Number(input.value));
  input.onpointerdown = () => {
    hand.down = true;
    busy();
    const released = new AbortController();
    for (const name of ["pointerup", "pointercancel", "blur"]) {
      const release = () => {
        hand.down = false;
        busy();
        released.abort();
      };
      window.addEventListener(name, release, { signal: released.signal });
    }
  };
}
