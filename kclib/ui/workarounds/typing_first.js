// Holds a click on a link or a download until the server has the text that was just typed.
// Streamlit sends a text a moment after its box is left. A quick click would overtake it: the
// change of page would be undone, and a saved file would lack the text.
const TEXT_BOX = 'textarea, input[type="text"]:not([role="combobox"])';
const HELD = 'a[href]:not([download]), [data-testid="stDownloadButton"] button';
const RUNNING = '[data-test-script-state="running"], [data-test-script-state="rerunRequested"]';
const PAUSE_MS = 150;
const LONGEST_MS = 10000;

export default function () {
  if (window.kclibTypingFirst) return;
  window.kclibTypingFirst = true;
  let typed = false;
  let latest;

  async function hold(event) {
    const target = event.target.closest?.(HELD);
    if (!typed || !target || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    event.stopPropagation();
    latest = event;
    if (document.activeElement?.matches(TEXT_BOX)) document.activeElement.blur();
    const end = Date.now() + LONGEST_MS;
    do await new Promise(resolve => setTimeout(resolve, PAUSE_MS));
    while (document.querySelector(RUNNING) && Date.now() < end);
    if (latest !== event) return;
    typed = false;
    target.click();
  }

  document.addEventListener("input", event => (typed ||= event.target.matches(TEXT_BOX)), true);
  document.addEventListener("click", hold, true);
}
