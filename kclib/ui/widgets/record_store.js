// Keeps the records of the bundled comparisons in this browser. It writes only over the text that
// the server knows, and otherwise reports what is there, so that no tab erases another's entries.
const KEY = "kclib-record";
const ASK_AGAIN_MS = 1500;

export default function ({ data, setTriggerValue }) {
  const store = (window.kclibRecord ??= {});

  function exchange() {
    const report = message => setTriggerValue("kept", { token: data.token, ...message });
    try {
      let text = localStorage.getItem(KEY) ?? "";
      if (text === data.known && text !== data.text) {
        text = data.text;
        if (text) localStorage.setItem(KEY, text);
        else localStorage.removeItem(KEY);
      }
      if (text !== data.known) report({ text });
    } catch {
      if (data.text && !data.failed) report({ failed: true });
    }
  }

  // Asking again also covers a report that got lost, and a change in another tab.
  clearInterval(store.asking);
  store.asking = setInterval(exchange, ASK_AGAIN_MS);
  exchange();
}
