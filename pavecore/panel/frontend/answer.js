// The top of the what-if panel: the answer in a sentence, and a chip for each pinned scenario.

import { arrange, element, reconcile, setText } from "./dom.js";

const LONG_SENTENCE = 85; // characters
const SVG = "http://www.w3.org/2000/svg";

class ChipView {
  constructor(panel) {
    Object.assign(this, { panel, renaming: false, waiting: [] });
    this.button = (text, action) => element("button", "", { type: "button", onclick: () => this.act(action) }, text);
    this.line = document.createElementNS(SVG, "path");
    this.line.setAttribute("d", "M0,4H26");
    const sample = document.createElementNS(SVG, "svg");
    sample.append(this.line);
    this.name = element("input", "pv-rename", { type: "text", maxLength: 40, title: "Type to rename it" });
    this.name.onchange = () => this.act("rename", this.name.value);
    [this.figure, this.inputs, this.gap] = ["pv-pinned", "pv-inputs", "pv-gap"].map((name) => element("span", name));
    [this.buttons, this.drop] = [element("span"), this.button("×", "remove")];
    const rows = [[sample, this.name, this.figure, this.drop], [this.gap], [this.inputs, " ", this.buttons]];
    this.root = element("div", "pv-chip", { role: "group" }, ...rows.map((row) => element("div", "", {}, ...row)));
  }

  // Actions name the pin, so those that follow a renaming wait to hear what it is now called.
  act(action, ...rest) {
    if (this.renaming) return this.waiting.push([action, ...rest]);
    this.renaming = action === "rename";
    this.panel.act(action, this.pin.name, ...rest);
  }

  update(pin, settled) {
    this.pin = pin;
    if (settled) {
      this.renaming = false;
      for (const action of this.waiting.splice(0)) this.act(...action);
    }
    this.root.ariaLabel = `Pinned scenario ${pin.name}`;
    this.root.style.setProperty("--pin", pin.colour);
    this.line.style.strokeDasharray = pin.dash;
    if ((settled || !this.name.value) && !this.renaming && document.activeElement !== this.name) this.name.value = pin.name;
    this.name.ariaLabel = `Name of ${pin.name}`;
    if (this.offered !== (this.offered = String(pin.buttons))) this.buttons.replaceChildren(...pin.buttons.map(([text, action]) => this.button(text, action)));
    pin.buttons.forEach(([text, , title], i) => Object.assign(this.buttons.children[i], { title, ariaLabel: `${text} ${pin.name}` }));
    this.drop.ariaLabel = this.drop.title = `Remove ${pin.name}`;
    setText(this.inputs, pin.inputs);
    setText(this.figure, pin.figure);
    this.figure.title = pin.meaning;
  }
}

export class AnswerView {
  constructor(panel) {
    Object.assign(this, { panel, chips: new Map() });
    this.parts = [element("span"), element("b"), element("span")];
    this.began = element("span", "pv-began");
    this.pin = element("button", "pv-pin", { type: "button", onclick: () => panel.act("pin") }, "Pin to compare");
    this.row = element("div", "pv-chips");
    this.why = element("p", "pv-why");
    this.sentence = element("p", "pv-answer", { role: "status" }, ...this.parts);
    this.root = element("div", "pv-top", {}, element("div", "pv-lead", {}, this.sentence, this.began, this.pin), this.row, this.why);
  }

  update(scene, settled) {
    this.scene = scene;
    this.sentence.classList.toggle("pv-long", scene.answers[0].join("").length > LONG_SENTENCE);
    this.why.textContent = scene.why;
    this.pin.disabled = !scene.can_pin;
    this.pin.title = scene.can_pin ? "Keep these curves on the charts" : "Remove a pinned scenario first";
    this.root.classList.toggle("pv-comparing", scene.pins.length > 0);
    // A renamed pin keeps its chip, which may be the one that is being typed in.
    const chips = this.views ?? [];
    if (chips.length === scene.pins.length) this.chips = new Map(scene.pins.map((pin, i) => [pin.name, chips[i]]));
    const views = (this.views = reconcile(this.chips, scene.pins, (pin) => pin.name, () => new ChipView(this.panel)));
    views.forEach((view, i) => view.update(scene.pins[i], settled));
    views.forEach((view) => (view.root.ariaCurrent = view.pin.name === scene.viewing));
    arrange(this.row, views.map((view) => view.root));
  }

  showFrame(frame) {
    const texts = this.scene.answers[frame] ?? this.scene.answers[0];
    this.parts.forEach((part, i) => part.textContent !== texts[i] && (part.textContent = texts[i]));
    for (const chip of this.chips.values()) setText(chip.gap, chip.pin.gaps[frame] ?? "");
  }

  // The key to the faint curves.
  markStart(marked) {
    const figure = this.parts[1].textContent;
    this.began.textContent = marked ? `before${/^\d/.test(figure) ? `: ${figure}` : ""}` : "";
  }
}
