// One control: a choice, a typed number, or a typed number with a slider over its stops.

import { element, setText } from "./dom.js";

export class KnobView {
  // `panel` is told of a slider's movement (drag), and of every value that is settled (commit).
  constructor(knob, panel) {
    this.label = element("span", "pv-name");
    this.note = element("span", "pv-note");
    this.unit = element("span", "pv-unit");
    if (knob.levels.length) {
      this.field = element("select", "", { onchange: () => panel.commit(knob.name, this.field.value) });
    } else {
      this.field = element("input", "pv-number", { type: "text", inputMode: "decimal" });
      this.field.oninput = () => (this.typing = true);
      this.field.onchange = () => {
        this.typing = false;
        const text = this.field.value.trim();
        panel.commit(knob.name, /\d$/.test(text) ? `${text} ${this.knob.unit}`.trim() : text);
      };
    }
    const line = element("label", "pv-line", {}, this.label, this.note, this.field, this.unit);
    this.root = knob.place === "card" ? element("span", "", {}, this.field, this.unit) : element("div", "pv-knob", {}, line);
    this.root.dataset.knob = knob.name;
    if (knob.stops.length) {
      this.slider = element("input", "", { type: "range", min: 0, step: 1 });
      this.slider.oninput = () => {
        this.showText(this.knob.texts[this.slider.value]);
        panel.drag(this.knob, this.knob.stops[this.slider.value]);
      };
      this.slider.onpointerdown = () => (panel.held = true);
      this.slider.onchange = () => panel.commit(knob.name, this.knob.stops[this.slider.value], true);
      this.data = element("div", "pv-data", { title: "Where the data lie: darker is denser" });
      this.root.append(this.slider, this.data);
    }
  }

  // `own` is true while the user's value is newer than the server's.
  update(knob, own, titles) {
    const sameData = `${this.knob?.data_at}` === `${knob.data_at}`;
    this.knob = knob;
    setText(this.label, knob.label);
    if (knob.help) this.label.title = knob.help;
    setText(this.unit, knob.place === "card" && knob.unit === "years" ? "" : knob.unit);
    this.field.ariaLabel = knob.levels.length ? knob.label : `${knob.label}, typed ${knob.unit && `in ${knob.unit}`}`.trim();
    const unmoved = Object.keys(titles).filter((key) => knob.moves && !knob.moves.includes(key));
    const idle = knob.moves?.length === 0;
    this.note.textContent = idle ? "no effect" : unmoved.length ? `${knob.moves.length} of ${Object.keys(titles).length}` : "";
    this.note.title = `Not in the model behind: ${unmoved.map((key) => titles[key]).join("; ")}`;
    this.root.classList.toggle("pv-idle", idle);
    if (knob.levels.length && knob.levels.join("\n") !== [...this.field.options].map((o) => o.value).join("\n")) {
      this.field.replaceChildren(...knob.levels.map((level) => new Option(level, level)));
    }
    if (this.slider) {
      this.slider.ariaLabel = knob.label;
      this.slider.max = knob.stops.length - 1;
      if (!sameData) this.data.replaceChildren(...knob.data_at.slice(1).map((end, i) => this.stretch(knob.data_at[i], end)));
    }
    if (own) return;
    if (knob.levels.length) this.field.value = knob.value;
    else if (!this.typing) this.showText(knob.text);
    if (this.slider) {
      const distances = knob.stops.map((stop) => Math.abs(stop - knob.value));
      this.slider.value = distances.indexOf(Math.min(...distances));
    }
  }

  showText(text) {
    this.field.value = text;
    if (this.slider) this.slider.ariaValueText = `${text} ${this.knob.unit}`.trim();
  }

  // Each stretch holds an equal share of the data, so a short one is dense.
  stretch(start, end) {
    const node = element("i");
    const density = 1 / (this.knob.data_at.length - 1) / Math.max(end - start, 0.01);
    Object.assign(node.style, { left: `${100 * start}%`, width: `${100 * (end - start)}%`, opacity: Math.min(0.15 + 0.3 * density, 0.9) });
    return node;
  }
}
