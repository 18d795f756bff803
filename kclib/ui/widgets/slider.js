// A range input that reports while it is dragged. At most two values are on their way, so that
// the server works on one while the browser paints the other. Only the newest waits behind them:
// nothing queues up, and the last value always arrives.
const ON_THEIR_WAY = 2;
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
  const hand = (input.hand ??= { sent: [], waiting: null, down: false, timer: 0 });
  function write(selector, text) {
    const element = root.querySelector(selector);
    if (element.textContent !== text) element.textContent = text;
  }
  const show = text => {
    write("output", text);
    input.setAttribute("aria-valuetext", text);
  };
  const busy = () => input.toggleAttribute("data-busy", hand.down || hand.sent.length > 0);

  function send(value) {
    const move = { value, id: `${Date.now()} ${Math.random()}` };
    clearTimeout(hand.timer);
    hand.waiting = null;
    if (data.live) {
      hand.sent.push(move.id);
      hand.timer = setTimeout(() => input.isConnected && send(hand.waiting ?? value), RESEND_MS);
    }
    setStateValue("move", move);
  }

  if (hand.sent.includes(data.answered)) {
    hand.sent.splice(0, hand.sent.indexOf(data.answered) + 1);
    if (!hand.sent.length) clearTimeout(hand.timer);
    if (hand.waiting !== null) send(hand.waiting);
  }
  if (!hand.down && !hand.sent.length) {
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
    if (hand.sent.length < ON_THEIR_WAY) send(value);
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
