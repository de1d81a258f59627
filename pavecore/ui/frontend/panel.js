// The panel: knobs, cards and charts. It holds no model. While a slider moves it shows the frame that Python worked
// out for that stop, and on release it reports the value and Python sends the frames around the new point.

import { ChartView } from "./chart.js";
import { arrange, element, reconcile, setText } from "./dom.js";
import { KnobView } from "./knob.js";

const KEY_PAUSE_MS = 200; // arrow keys are reported once they pause, not at every step
const MOST_PINS_ON_CARDS = 2; // more would crowd out the charts
const SMALLEST_TYPE_PX = 13.5; // a set height grows with the type, on a taller screen
const panels = new WeakMap();
let plotlyLoaded;

export function loadPlotly(src) {
  plotlyLoaded ??= new Promise((onload, onerror) => document.head.append(element("script", "", { src, onload, onerror })));
  return plotlyLoaded;
}

export async function show(component, data) {
  await loadPlotly(data.plotly);
  const host = component.parentElement;
  if (!panels.has(host)) panels.set(host, new Panel(host));
  const panel = panels.get(host);
  panel.update(data, (message) => component.setStateValue("change", message));
  // Calls share the panel. Streamlit cleans up after one that a newer call overtook while Plotly was loading, as well
  // as after the last when the panel leaves the page, and only then may the panel go.
  return () => {
    if (host.isConnected || panels.get(host) !== panel) return;
    panel.remove();
    panels.delete(host);
  };
}

// Text beside a dash like that of the pin's curves.
function pinLine(pin, text) {
  const line = element("div", "pv-pin", { title: pin.name }, text);
  line.style.setProperty("--pin", pin.colour);
  return line;
}

class CardView {
  constructor(card) {
    [this.label, this.text, this.detail] = ["pv-label", "pv-figure", "pv-detail"].map((name) => element("div", name));
    this.pinned = element("div", "pv-pinned");
    this.root = element("div", "pv-card", {}, this.label, this.text, this.detail, this.pinned);
    this.root.dataset.card = card.key;
    this.knobs = new Map();
  }

  update(card, panel) {
    const parts = card.label.split(/\{(\w+)\}/);
    const knobs = panel.data.knobs.filter((knob) => knob.place === "card" && parts.includes(knob.name));
    reconcile(this.knobs, knobs, (knob) => knob.name, (knob) => new KnobView(knob, panel));
    for (const knob of knobs) this.knobs.get(knob.name).update(knob, knob.name in panel.pending, {});
    if (this.card?.label !== card.label) this.label.replaceChildren(...parts.map((part) => this.knobs.get(part)?.root ?? part));
    const pins = panel.data.pins.length <= MOST_PINS_ON_CARDS ? panel.data.pins : [];
    this.pinned.replaceChildren(...pins.map((pin, i) => pinLine(pin, card.pinned[i])));
    this.card = card;
  }

  showFrame(frame) {
    setText(this.text, this.card.texts[frame] ?? this.card.texts[0]);
    this.text.classList.toggle("pv-words", !/^-?\d/.test(this.text.textContent));
    setText(this.detail, this.card.details[frame] ?? "");
    if (this.card.help) this.detail.title = this.card.help;
  }
}

class Panel {
  constructor(host) {
    this.pending = {}; // values the user has set that the data on screen do not yet reflect
    this.serial = 0;
    [this.knobs, this.cards, this.charts] = [new Map(), new Map(), new Map()];
    this.side = element("div", "pv-side", { role: "group", ariaLabel: "Scenario" });
    this.key = element("div", "pv-key");
    this.cardRow = element("div", "pv-cards");
    this.grid = element("div", "pv-grid");
    this.root = element("div", "pv-panel", {}, this.side, element("div", "pv-main", {}, this.cardRow, this.grid));
    host.append(this.root);
    this.listeners = new AbortController();
    const options = { signal: this.listeners.signal };
    addEventListener("resize", () => this.resized(), options);
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => setTimeout(() => this.release()), options);
  }

  update(data, send) {
    Object.assign(this, { data, send });
    if (data.heard >= this.serial && !this.unsent) this.pending = this.held && this.active ? { [this.active]: this.pending[this.active] } : {};
    this.root.classList.toggle("pv-large", data.large);
    this.root.classList.toggle("pv-single", data.knobs.length === 1);
    this.grid.style.gridTemplateColumns = `repeat(${data.columns}, minmax(0, 1fr))`;
    this.grid.style.gridAutoRows = data.height ? `${data.height / SMALLEST_TYPE_PX}em` : "minmax(0, 1fr)";
    this.updateKnobs();
    const cards = reconcile(this.cards, data.cards, (card) => card.key, (card) => new CardView(card));
    arrange(this.cardRow, cards.map((view) => view.root));
    cards.forEach((view, i) => view.update(data.cards[i], this));
    cards.forEach((view) => view.showFrame(0));
    const charts = reconcile(this.charts, data.charts, (chart) => chart.key, (chart) => new ChartView(chart.key));
    arrange(this.grid, charts.map((view) => view.root));
    this.fit();
    const style = this.chartStyle();
    charts.forEach((view, i) => {
      view.frame = 0;
      view.update(data.charts[i], data.numbers, style);
    });
    this.refresh();
    if (!this.root.dataset.updates) requestAnimationFrame(() => performance.mark("first curves"));
    this.root.dataset.updates = Number(this.root.dataset.updates ?? 0) + 1;
  }

  updateKnobs() {
    const knobs = this.data.knobs.filter((knob) => knob.place === "side");
    const shape = (knob) => `${knob.name} ${knob.levels.length > 0} ${knob.stops.length > 0}`;
    const views = reconcile(this.knobs, knobs, shape, (knob) => new KnobView(knob, this));
    const titles = Object.fromEntries(this.data.charts.map((chart) => [chart.key, chart.title]));
    const nodes = knobs.flatMap((knob, i) => {
      views[i].update(knob, knob.name in this.pending, titles);
      views[i].root.classList.toggle("pv-first", i > 0 && knob.group !== knobs[i - 1].group);
      return views[i].root;
    });
    const key = this.data.pins.flatMap((pin) => [pinLine(pin, pin.name), ...pin.values.map((text) => element("div", "", {}, text))]);
    this.key.replaceChildren(...key);
    arrange(this.side, key.length ? [...nodes, this.key] : nodes);
  }

  chartStyle() {
    const css = getComputedStyle(this.root);
    const font = { family: css.fontFamily, size: Math.round(0.9 * parseFloat(css.fontSize)), color: css.color };
    return { font, paper: "rgba(0,0,0,0)", background: css.getPropertyValue("--st-background-color") };
  }

  // The type follows the window's height, as when a presenter goes full screen. Each chart redraws at its new size.
  resized() {
    this.fit();
    const style = this.chartStyle();
    this.charts.forEach((view) => (view.style = style));
  }

  // Without a set height, the panel takes what is left of the window, so the charts never scroll away.
  fit() {
    const scrolled = this.root.closest('[data-testid="stMain"]')?.scrollTop ?? 0;
    const top = this.root.getBoundingClientRect().top + scrolled;
    this.root.style.height = this.data.height ? "" : `${Math.max(innerHeight - top - 8, 440)}px`;
  }

  drag(knob, value) {
    this.active = knob.name;
    this.pending[knob.name] = value;
    this.unsent = true;
    this.queued ??= requestAnimationFrame(() => {
      this.queued = undefined;
      this.refresh();
    });
  }

  // Frames hold every other knob at the server's value. If another has changed since, the right curves are not here
  // yet, so the old ones are dimmed until they come; a drag that is under way then carries on with them.
  refresh() {
    const changed = this.data.knobs.filter((knob) => knob.name in this.pending && this.pending[knob.name] !== knob.value);
    const knob = this.data.knobs.find(({ name }) => name === this.active && name in this.pending);
    const stop = knob ? knob.stops.indexOf(this.pending[knob.name]) : -1;
    const waiting = changed.some((other) => other !== knob || stop < 0);
    this.root.classList.toggle("pv-waiting", waiting);
    for (const [key, view] of this.charts) {
      const unmoved = knob?.moves && !knob.moves.includes(key);
      view.root.dataset.unmoved = unmoved ? `${knob.label} is not in this model` : "";
    }
    if (waiting || stop < 0) return;
    if (!knob.frames.length) return this.charts.forEach((view) => view.showUntil(knob.stops[stop]));
    for (const view of [...this.charts.values(), ...this.cards.values()]) view.showFrame(knob.frames[stop]);
  }

  commit(name, value, fromSlider = false) {
    this.pending[name] = value;
    this.unsent = true;
    if (!fromSlider) this.active = undefined;
    this.refresh();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.report(), fromSlider && !this.held ? KEY_PAUSE_MS : 0);
  }

  // A drag that ends where it began fires no change event, but must still be settled.
  release() {
    if (!this.held) return;
    this.held = false;
    this.report();
  }

  report() {
    if (!this.unsent) return;
    this.unsent = false;
    this.serial = Math.max(Date.now(), this.serial + 1);
    this.send({ serial: this.serial, values: { ...this.pending } });
  }

  remove() {
    this.report();
    this.listeners.abort();
    this.charts.forEach((view) => view.remove());
    this.root.remove();
  }
}
