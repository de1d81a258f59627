// The panel: knobs, cards and charts. It holds no model. While a slider moves it shows the frame that Python worked
// out for that stop, and on release it reports the value and Python sends the frames around the new point.

import { AnswerView } from "./answer.js";
import { ChartView } from "./chart.js";
import { arrange, element, reconcile, setText } from "./dom.js";
import { KnobView } from "./knob.js";
import { ChartTabs } from "./presenting.js";
import { SideView } from "./side.js";

const KEY_PAUSE_MS = 200; // arrow keys are reported once they pause, not at every step
const SMALLEST_TYPE_PX = 13.5; // a set height grows with the type, on a taller screen
const PHONE_PX = 800; // as in panel.css
const CLICKER = { PageDown: 1, ArrowRight: 1, PageUp: -1, ArrowLeft: -1 };
const panels = new WeakMap();
let plotlyLoaded;

export function loadPlotly(src) {
  plotlyLoaded ??= new Promise(function attempt(onload) {
    const onerror = ({ target }) => {
      target.remove();
      setTimeout(attempt, 1000, onload);
    };
    document.head.append(element("script", "", { src, onload, onerror }));
  });
  return plotlyLoaded;
}

export async function show(component, data) {
  await loadPlotly(data.plotly);
  const host = component.parentElement;
  if (!panels.has(host)) panels.set(host, new Panel(host));
  const panel = panels.get(host);
  panel.update(data, (steps) => component.setStateValue("steps", steps));
  // Calls share the panel. Streamlit cleans up after one that a newer call overtook while Plotly was loading, as well
  // as after the last when the panel leaves the page, and only then may the panel go.
  return () => {
    if (host.isConnected || panels.get(host) !== panel) return;
    panel.remove();
    panels.delete(host);
  };
}

class CardView {
  constructor(card) {
    [this.label, this.text, this.detail] = ["pv-label", "pv-figure", "pv-detail"].map((name) => element("div", name));
    this.root = element("div", "pv-card", {}, this.label, this.text, this.detail);
    this.root.dataset.card = card.key;
    this.knobs = new Map();
  }

  update(card, panel) {
    const parts = card.label.split(/\{(\w+)\}/);
    const knobs = panel.data.knobs.filter((knob) => knob.place === "card" && parts.includes(knob.name));
    reconcile(this.knobs, knobs, (knob) => knob.name, (knob) => new KnobView(knob, panel));
    for (const knob of knobs) this.knobs.get(knob.name).update(knob, knob.name in panel.pending);
    if (this.card?.label !== card.label) this.label.replaceChildren(...parts.map((part) => this.knobs.get(part)?.root ?? part));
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
    this.unsent = {}; // those of them that the server has not been told of
    this.steps = []; // what it has been told and has not yet answered
    this.serial = 0;
    [this.cards, this.charts] = [new Map(), new Map()];
    [this.side, this.answer] = [new SideView(this), new AnswerView(this)];
    this.cardRow = element("div", "pv-cards");
    this.grid = element("div", "pv-grid");
    this.tabs = new ChartTabs();
    this.main = element("div", "pv-main");
    this.root = element("div", "pv-panel", {}, this.side.root, this.main);
    host.append(this.root);
    this.listeners = new AbortController();
    const options = { signal: this.listeners.signal };
    addEventListener("resize", () => this.resized(), options);
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => setTimeout(() => this.release()), options);
    addEventListener("keydown", (event) => this.clicker(event), options);
  }

  // A clicker sends the page keys or the arrows. Arrows stay with a control that has the focus.
  clicker(event) {
    const step = CLICKER[event.key];
    if (!step || !this.data.large || !this.data.scene?.pins.length || event.altKey) return;
    if (event.key.startsWith("Arrow") && event.target.closest("input, select, textarea, [role]:not(main)")) return;
    event.preventDefault();
    this.act("step", step);
  }

  update(data, send) {
    // A change that did not come from here, such as of the models, ends what the faint curves were a record of.
    if (this.data && data.heard === this.data.heard && !this.held && !Object.keys(this.pending).length) this.markStart(false);
    Object.assign(this, { data, send });
    this.steps = this.steps.filter((step) => step.serial > data.heard);
    const settled = !this.steps.length;
    const dragged = this.held && this.active in this.pending ? { [this.active]: this.pending[this.active] } : {};
    this.pending = Object.assign({}, ...this.steps.map((step) => step.values), this.unsent, dragged);
    if (data.address !== null) history.replaceState(history.state, "", `${location.pathname}${data.address && "?"}${data.address}`);
    this.root.classList.toggle("pv-large", data.large);
    this.root.classList.toggle("pv-compact", Boolean(data.compact));
    this.root.classList.toggle("pv-one-chart", data.charts.length === 1);
    this.root.classList.toggle("pv-single", !data.scene && data.knobs.length === 1);
    this.grid.style.gridTemplateColumns = `repeat(${data.columns}, minmax(0, 1fr))`;
    this.grid.style.gridAutoRows = data.height ? `${data.height / SMALLEST_TYPE_PX}em` : "minmax(0, 1fr)";
    arrange(this.main, [...(data.scene ? [this.answer.root] : []), this.cardRow, this.tabs.root, this.grid]);
    this.side.update(data, settled);
    if (data.scene) {
      this.answer.update(data.scene, settled);
      this.answer.showFrame(0);
    }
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

  chartStyle() {
    const css = getComputedStyle(this.root);
    const font = { family: css.fontFamily, size: Math.round(0.9 * parseFloat(css.fontSize)), color: css.color };
    const background = css.getPropertyValue("--st-background-color");
    return { font, paper: "rgba(0,0,0,0)", background, chips: Boolean(this.data.scene), large: this.data.large && !this.data.compact, narrow: innerWidth <= PHONE_PX };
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
    if (this.data.large && !this.data.compact) this.tabs.show(this.data.charts, this.charts, this.grid);
  }

  hold() {
    this.held = true;
    this.begun = false;
  }

  // Leave the curves as they are now on the charts, faintly; or take those away.
  markStart(marked) {
    if (!this.data.scene) return;
    this.charts.forEach((view) => view.markStart(marked));
    this.answer.markStart(marked);
  }

  // A run of changes to one knob, by one drag or by keys, is marked once.
  set(name, value, following) {
    if (name !== "horizon" && !(following && this.begun && name === this.active)) this.markStart(true);
    this.begun = true;
    this.active = following ? name : undefined;
    this.pending[name] = this.unsent[name] = value;
  }

  drag(knob, value) {
    this.set(knob.name, value, true);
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
    const stop = knob?.frames.length || knob?.name === "horizon" ? knob.stops.indexOf(this.pending[knob.name]) : -1;
    const waiting = changed.some((other) => other !== knob || stop < 0);
    this.root.classList.toggle("pv-waiting", waiting);
    this.root.classList.toggle("pv-changed", changed.length > 0); // The page around the panel still has the old values.
    for (const [key, view] of this.charts) {
      const unmoved = knob?.moves && !knob.moves.includes(key);
      view.root.dataset.unmoved = unmoved ? `${knob.label} is not in this model` : "";
    }
    if (waiting || stop < 0) return;
    if (!knob.frames.length) return this.charts.forEach((view) => view.showUntil(knob.stops[stop]));
    this.side.showSection(knob, stop);
    for (const view of [...this.charts.values(), ...this.cards.values()]) view.showFrame(knob.frames[stop]);
    if (this.data.scene) this.answer.showFrame(knob.frames[stop]);
  }

  commit(name, value, hasFrames = false) {
    this.set(name, value, hasFrames);
    this.refresh();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.report(), hasFrames && !this.held ? KEY_PAUSE_MS : 0);
  }

  // A button, by its action's name and arguments. It comes after any values not yet sent.
  act(...action) {
    if (action[0] !== "fold") {
      this.markStart(false);
      this.begun = false;
    }
    this.report(action);
  }

  // A drag that ends where it began fires no change event, but must still be settled.
  release() {
    if (!this.held) return;
    this.held = this.begun = false;
    this.report();
  }

  report(action = null) {
    if (!action && !Object.keys(this.unsent).length) return;
    this.serial = Math.max(Date.now(), this.serial + 1, this.data.heard + 1);
    this.steps = [...this.steps, { serial: this.serial, values: this.unsent, action }];
    this.unsent = {};
    this.send(this.steps);
  }

  remove() {
    this.report();
    this.listeners.abort();
    this.charts.forEach((view) => view.remove());
    this.root.remove();
  }
}
