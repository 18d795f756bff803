// Keeps the user's work in this browser, and tells the page of changes made in other tabs.
const KEY = "kclib-work";
const ASK_AGAIN_MS = 700;

function isEmpty() {
  try {
    return !localStorage.getItem(KEY);
  } catch {
    return false;
  }
}

export default function ({ data, setTriggerValue }) {
  const store = (window.kclibStore ??= {});
  const report = message => setTriggerValue("kept", { token: data.token, ...message });
  // A new token is a new session: after a reload, a lost connection or a restart of the server.
  // An empty store has nothing to hand over, which saves a run while the first plot is drawn.
  if (store.token !== data.token) {
    Object.assign(store, { token: data.token, mustOffer: !isEmpty(), text: "", sent: undefined });
  }
  const opening = store.mustOffer && !data.answered;

  function offer() {
    try {
      store.text = localStorage.getItem(KEY) ?? "";
      report({ text: store.text, opening });
    } catch {
      report({ failed: true });
    }
  }
  function write(text) {
    store.text = text;
    try {
      if (text) localStorage.setItem(KEY, text);
      else localStorage.removeItem(KEY);
      if (data.failed) report({ failed: false });
    } catch {
      if (!data.failed) report({ failed: true });
    }
  }

  clearInterval(store.asking);
  if (opening) {
    // While the connection comes back, an offer can get lost.
    store.asking = setInterval(offer, ASK_AGAIN_MS);
    offer();
  } else if (data.text !== store.sent) {
    // Only a change made here is written, so an idle tab never puts older work back.
    store.sent = data.text;
    if (data.text !== store.text) write(data.text);
  }
  // Streamlit reconnects without a run, and the new session would swallow the first action.
  const app = document.querySelector("[data-test-connection-state]");
  store.watcher?.disconnect();
  store.watcher = new MutationObserver(() => {
    if (app.dataset.testConnectionState === "CONNECTED") report({ failed: data.failed });
  });
  if (app) store.watcher.observe(app, { attributeFilter: ["data-test-connection-state"] });

  window.removeEventListener("storage", store.listener);
  store.listener = event => (event.key === KEY || event.key === null) && offer();
  window.addEventListener("storage", store.listener);
}
