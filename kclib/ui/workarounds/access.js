// Brings a tab's contents into view, and keeps the keyboard's place when the table is redrawn.
const TABS = '[class*="-tabs"].stElementContainer';
const ROW = ".kc-compact [data-lab]";

export default function () {
  if (window.kclibAccess) return;
  window.kclibAccess = true;
  let watcher;

  function showTab({ target }) {
    const bar = target.closest?.("button")?.closest(TABS);
    if (bar && bar.getBoundingClientRect().top > innerHeight / 2) {
      // The contents come later, so their room is made now.
      document.documentElement.toggleAttribute("data-tab-opened", true);
      bar.scrollIntoView({ block: "start" });
    }
  }
  function followRow({ target }) {
    watcher?.disconnect();
    const lab = target.closest?.(ROW)?.dataset.lab;
    if (lab === undefined) return;
    watcher = new MutationObserver(() => {
      if (target.isConnected || document.activeElement !== document.body) return;
      const row = [...document.querySelectorAll(ROW)].find(row => row.dataset.lab === lab);
      row?.querySelector("button").focus({ preventScroll: true });
    });
    watcher.observe(document.querySelector('[data-testid="stMain"]'), { childList: true, subtree: true });
  }

  document.addEventListener("click", showTab, true);
  document.addEventListener("focusin", followRow);
  document.addEventListener("pointerdown", () => watcher?.disconnect(), true);
}
