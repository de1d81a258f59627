// Tells the server which browser and tab this is, and asks before the tab closes over unsaved work.

/**
 * @typedef {object} Data
 * @property {string} token This session's secret.
 * @property {string} browser This browser's secret, as far as the server knows it.
 * @property {string} work The name of the work in this tab, or "" while there is none.
 * @property {boolean} local Whether the server runs on the user's own computer.
 * @property {boolean} saving Whether it saves this browser's work on disk.
 * @property {boolean} heard Whether the server has had this tab's report.
 * @property {boolean} unsaved
 * @property {string[]} gone Work that the server no longer holds, and has said so.
 */

const TAB = "pavecore";
const TAB_WORK = "pavecore-work";
const BROWSER = "pavecore-browser";
const BROWSER_WORK = "pavecore-works";
const MOST_NOTED = 20;
const COOKIE_SECONDS = 400 * 24 * 3600;

/** @returns {string[]} The names of the work that this browser has had open, and that only the server's memory held. */
function noted() {
  return (localStorage.getItem(BROWSER_WORK) ?? "").split(" ").filter(Boolean);
}

/** @param {Data} data */
function remember({ token, browser, work, local, saving, gone }) {
  const before = sessionStorage.getItem(TAB_WORK);
  const others = noted().filter((name) => name !== work && name !== before && !gone.includes(name));
  sessionStorage.setItem(TAB, token);
  sessionStorage.setItem(TAB_WORK, work);
  localStorage.setItem(BROWSER, browser);
  localStorage.setItem(BROWSER_WORK, (saving ? others : [...others, work]).slice(-MOST_NOTED).join(" "));
  // Unlike localStorage, a cookie is still there when the dashboard next starts on another port.
  if (local) document.cookie = `${BROWSER}=${browser}; max-age=${COOKIE_SECONDS}; path=/; samesite=strict`;
}

/**
 * @param {Data} data
 * @returns {object | null} What the server does not know yet. A report costs a rerun, so there is none without need.
 */
function report({ token, browser, heard }) {
  const tab = sessionStorage.getItem(TAB) ?? token;
  if (heard || sessionStorage.getItem(TAB) === token) return null;
  const own = localStorage.getItem(BROWSER) ?? browser;
  const works = noted();
  if (tab === token && own === browser && works.length === 0) return null;
  return { token, tab, browser: own, work: sessionStorage.getItem(TAB_WORK) ?? "", works };
}

/** @param {{ data: Data, setStateValue: (name: string, value: unknown) => void }} component */
export default function ({ data, setStateValue }) {
  window.onbeforeunload = data.unsaved ? (event) => event.preventDefault() : null;
  try {
    const earlier = report(data);
    if (earlier) setStateValue("earlier", earlier);
    else remember(data);
  } catch (error) {
    if (!(error instanceof DOMException)) throw error; // storage is blocked or full: the work lasts as long as the tab
  }
}
