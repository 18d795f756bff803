// Reports clicks on laboratories and gaps, and asks for the whole page once the hand has come to rest.
const REST_MS = 300;
const LAGGING = '.st-key-details, [class*="st-key-hint-"]';
// A repaint between press and release would swallow a click. The keyboard gives only a click.
const PICKS = ["mousedown", "click"];

export default function ({ data, setTriggerValue }) {
  window.kclibStopLiveArea?.();

  function pick(event) {
    if (event.button || (event.type === "click" && event.detail)) return;
    if (!event.target.closest?.(".st-key-pickable, .st-key-gaps")) return;
    const datum = event.target.closest("[data-lab]")?.dataset ?? event.target.__data__?.datum;
    if (datum?.gap) setTriggerValue("pick", { gap: datum.gap });
    if (datum?.lab) setTriggerValue("pick", { lab: datum.lab, standard: datum.standard ?? null });
  }
  function catchUp() {
    if (document.querySelector(".kc-slider input[data-busy]")) timer = setTimeout(catchUp, 60);
    else setTriggerValue("rest", data.frame);
  }

  let timer = data.behind ? setTimeout(catchUp, REST_MS) : 0;
  // What lags behind the frame is dimmed, so that nobody reads old figures as new ones.
  const lagging = [LAGGING, ...data.stale.map(key => `.st-key-${key}`)].join();
  for (const part of document.querySelectorAll(data.behind ? lagging : "[data-behind]")) {
    part.toggleAttribute("data-behind", data.behind);
  }
  for (const name of PICKS) document.addEventListener(name, pick, true);
  function stop() {
    clearTimeout(timer);
    for (const name of PICKS) document.removeEventListener(name, pick, true);
    if (window.kclibStopLiveArea === stop) delete window.kclibStopLiveArea;
  }
  window.kclibStopLiveArea = stop;
  return stop;
}
