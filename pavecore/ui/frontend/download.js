// Puts together the file that downloads.py sends, and saves it.

/** @typedef {{serial: number, name: string, index: number, count: number, content: string}} Part */
/** @typedef {{serial: number, parts: BlobPart[]}} Arrival */

const BUTTON = '[class*="st-key-download-"] button';
const KEEP_MS = 60_000; // for the browser to read a file that it has been handed

/** @type {Map<string, Arrival>} by the key of its button */
const arrivals = new Map();

/**
 * The download button that a press is on, while a box has the focus.
 * @param {MouseEvent} event
 */
function pressedWhileTyping({ target }) {
  const button = target instanceof Element && target.closest(BUTTON);
  return button instanceof HTMLElement && document.activeElement?.matches("input, textarea") ? button : null;
}

// A box reports its text when it loses the focus. On the press, that would redraw the page and could move the button
// from under the pointer. So the focus moves on the click, and the server hears of the text and the click together.
addEventListener("mousedown", (event) => pressedWhileTyping(event) && event.preventDefault(), true);
addEventListener("click", (event) => pressedWhileTyping(event)?.focus(), true);

/** @param {string} base64 */
function decoded(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/**
 * @param {string} name
 * @param {BlobPart[]} parts
 */
function save(name, parts) {
  const href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}

/** @param {{key: string, data: {part: Part | null}, setStateValue: (name: string, value: unknown) => void}} component */
export default function ({ key, data: { part }, setStateValue }) {
  if (!part) return;
  let arrival = arrivals.get(key);
  if (arrival?.serial !== part.serial) arrivals.set(key, (arrival = { serial: part.serial, parts: [] }));
  if (part.index === arrival.parts.length) {
    arrival.parts.push(decoded(part.content));
    if (arrival.parts.length === part.count) {
      save(part.name, arrival.parts);
      arrival.parts.fill(""); // only their number is needed now, to know a part that comes again
    }
  }
  setStateValue("received", [part.serial, arrival.parts.length]);
}
