// One control: a choice, a switch, a typed number, or a slider over its stops with its value beside it.

import { element, setText } from "./dom.js";

const MOST_BUTTONS = 4; // a longer choice, or one that is folded away, is a drop-down list
let made = 0;

export function shapeOf(knob) {
  if (knob.levels.length) return knob.fold || knob.levels.length > MOST_BUTTONS ? "list" : "buttons";
  return knob.kind === "switch" ? "switch" : `${knob.kind}${knob.stops.length ? " slider" : ""}`;
}

export class KnobView {
  // `panel` is told of a slider's movement (drag), and of every value that is settled (commit).
  constructor(knob, panel) {
    Object.assign(this, { panel, shape: shapeOf(knob), id: `pv-knob-${made++}` });
    [this.label, this.unit, this.hint, this.note] = ["name", "unit", "effect", "note"].map((name) => element("span", `pv-${name}`));
    this.field = this.makeField(knob);
    if (knob.place === "card") {
      this.root = element("span", "", {}, this.field, this.unit);
    } else {
      const onclick = () => (this.badge.ariaExpanded = !(this.note.hidden = !this.note.hidden));
      this.badge = element("button", "pv-badge", { type: "button", title: "How this is known", ariaExpanded: false, onclick });
      this.note.hidden = true;
      this.offer = element("button", "pv-offer", { type: "button", onclick: () => panel.act(this.knob.offer[1]) });
      const line = element("div", "pv-line", {}, this.label, this.field, this.unit);
      const hint = element("div", "pv-hint", { id: `${this.id}-hint` }, this.hint, " ", this.badge, this.note);
      // The slider comes first in the document, so that Tab reaches it before the box beside its name.
      this.root = element("div", "pv-knob", {}, ...this.makeSlider(knob), line, ...this.makeButtons(), hint, this.offer);
      (this.slider ?? this.buttons ?? this.field).setAttribute("aria-describedby", hint.id);
    }
    this.root.dataset.knob = knob.name;
  }

  makeField({ name }) {
    if (this.shape === "list") return element("select", "", { onchange: () => this.panel.commit(name, this.field.value) });
    if (this.shape === "switch") {
      const onchange = () => this.panel.commit(name, Number(this.field.checked), true);
      return element("input", "pv-switch", { type: "checkbox", role: "switch", onchange });
    }
    if (!this.shape.startsWith("number")) return element("span", this.shape === "buttons" ? "pv-aside" : "pv-value");
    const onchange = () => {
      this.typing = false;
      const text = this.field.value.trim();
      this.panel.commit(name, /\d$/.test(text) ? `${text} ${this.knob.unit}`.trim() : text);
    };
    return element("input", "pv-number", { type: "text", inputMode: "decimal", oninput: () => (this.typing = true), onchange });
  }

  makeSlider({ name }) {
    if (!this.shape.endsWith("slider")) return [];
    this.slider = element("input", "", { type: "range", min: 0, step: 1 });
    this.slider.oninput = () => {
      this.showText(this.knob.texts[this.slider.value]);
      this.panel.drag(this.knob, this.knob.stops[this.slider.value]);
    };
    this.slider.onpointerdown = () => this.panel.hold();
    this.slider.onchange = () => this.panel.commit(name, this.knob.stops[this.slider.value], true);
    this.data = element("div", "pv-data");
    return [this.slider, this.data];
  }

  makeButtons() {
    return this.shape === "buttons" ? [(this.buttons = element("div", "pv-buttons", { role: "radiogroup" }))] : [];
  }

  // `own` is true while the user's value is newer than the server's.
  update(knob, own) {
    const before = this.knob;
    this.knob = knob;
    setText(this.label, knob.label);
    setText(this.unit, knob.place === "card" && knob.unit === "years" ? "" : knob.unit);
    if (this.badge) {
      setText(this.hint, knob.hint);
      setText(this.note, knob.note);
      this.badge.textContent = this.badge.dataset.badge = knob.badge;
      this.badge.hidden = !knob.badge;
      setText(this.offer, knob.offer[0] ?? "");
      this.offer.hidden = !knob.offer.length;
    }
    if (this.shape.startsWith("number")) this.field.ariaLabel = `${knob.label}, typed ${knob.unit && `in ${knob.unit}`}`.trim();
    if (this.shape !== "number") (this.slider ?? this.buttons ?? this.field).ariaLabel = knob.label;
    if (knob.levels.length && JSON.stringify([knob.levels, knob.texts]) !== JSON.stringify([before?.levels, before?.texts])) this.showLevels();
    if (this.slider) {
      this.slider.max = knob.stops.length - 1;
      if (`${before?.data_at}` !== `${knob.data_at}`) this.data.replaceChildren(...knob.data_at.slice(1).map((end, i) => this.stretch(knob.data_at[i], end)));
    }
    if (!own) this.showValue();
  }

  showLevels() {
    const { name, levels, texts } = this.knob;
    if (this.shape === "list") return this.field.replaceChildren(...levels.map((level, i) => new Option(texts[i] ?? level, level)));
    const radio = (value) => element("input", "", { type: "radio", name: this.id, value, onchange: () => this.panel.commit(name, value) });
    this.buttons.replaceChildren(...levels.map((level, i) => element("label", "", {}, radio(level), element("span", "", {}, texts[i] ?? level))));
  }

  showValue() {
    const { value, text, stops, levels } = this.knob;
    if (this.shape === "list") this.field.value = value;
    else if (this.shape === "switch") this.field.checked = Boolean(value);
    else if (this.buttons) {
      for (const radio of this.buttons.querySelectorAll("input")) radio.checked = radio.value === value;
      this.field.textContent = levels.includes(value) ? "" : text;
    } else if (!this.typing) this.showText(text);
    if (this.slider) {
      const distances = stops.map((stop) => Math.abs(stop - value));
      this.slider.value = distances.indexOf(Math.min(...distances));
    }
  }

  showText(text) {
    this.field[this.shape.startsWith("number") ? "value" : "textContent"] = text;
    if (this.slider) this.slider.ariaValueText = `${text} ${this.knob.unit}`.trim();
  }

  // Each stretch holds an equal share of the data, so a short one is dense.
  stretch(start, end) {
    const node = element("i");
    const density = 1 / (this.knob.data_at.length - 1) / Math.max(end - start, 0.01);
    Object.assign(node.style, { left: `${100 * start}%`, width: `${100 * (end - start)}%`, opacity: Math.min(0.15 + 0.2 * density, 0.7) });
    return node;
  }
}
