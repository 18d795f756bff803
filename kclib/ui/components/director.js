// Reports clicks on laboratories, and asks for the whole page once the hand has come to rest.
const REST_MS = 300;

export default function ({ data, setTriggerValue }) {
  const director = (window.kclibDirector ??= {});
  director.stop?.();

  function pick(event) {
    if (!event.target.closest?.(".st-key-pickable")) return;
    const datum = event.target.closest("[data-lab]")?.dataset ?? event.target.__data__?.datum;
    if (datum?.lab) setTriggerValue("pick", { lab: datum.lab, standard: datum.standard ?? null });
  }
  function catchUp() {
    if (document.querySelector(".kc-slider input[data-busy]")) timer = setTimeout(catchUp, 60);
    else setTriggerValue("rest", data.frame);
  }

  let timer = data.behind ? setTimeout(catchUp, REST_MS) : 0;
  // What lags behind the frame is dimmed, so that nobody reads old figures as new ones.
  document.querySelector(".st-key-details")?.toggleAttribute("data-behind", data.behind);
  document.addEventListener("click", pick, true);
  director.stop = () => {
    clearTimeout(timer);
    document.removeEventListener("click", pick, true);
  };
  return director.stop;
}
