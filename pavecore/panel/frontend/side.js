// The side of the panel: the first controls, the pavement's cross-section, and the controls that are folded away.

import { arrange, element, reconcile, setText } from "./dom.js";
import { KnobView, shapeOf } from "./knob.js";

const DEPTH_MM = 560; // shown, unless the layers are deeper
const SOIL_MM = 70; // at least

// Layers to scale, over the soil. It follows a drag from the knobs' own stops.
class SectionView {
  constructor() {
    this.stack = element("div", "pv-stack");
    this.key = element("div", "pv-layers");
    this.root = element("div", "pv-section", { role: "img" }, this.stack, this.key);
  }

  show(layers, dragged) {
    const shown = layers.map((layer) => (layer.name === dragged?.name ? { ...layer, ...dragged } : layer));
    const part = (tag, { name, material }) => {
      const node = element(tag);
      Object.assign(node.dataset, { layer: name, material });
      return node;
    };
    const bars = shown.map((layer) => part("div", layer));
    const soil = part("div", { name: "soil", material: "" });
    bars.forEach((bar, i) => (bar.style.flexGrow = shown[i].mm));
    soil.style.flexGrow = Math.max(DEPTH_MM - shown.reduce((sum, layer) => sum + layer.mm, 0), SOIL_MM);
    const words = shown.map(({ title, text, material }) => `${title} ${[text, material].filter(Boolean).join(", ")}`);
    this.stack.replaceChildren(...bars, soil);
    this.key.replaceChildren(...shown.map((layer, i) => element("div", "", {}, part("i", layer), words[i])));
    this.root.ariaLabel = `Cross-section: ${words.join("; ")}`;
  }
}

class FoldView {
  constructor(title, panel) {
    this.body = element("div");
    const summary = element("summary", "", { onclick: () => panel.act("fold", title, !this.root.open) }, title);
    this.root = element("details", "pv-fold", {}, summary, this.body);
  }
}

export class SideView {
  constructor(panel) {
    Object.assign(this, { panel, knobs: new Map(), folds: new Map(), section: new SectionView() });
    this.hidden = element("div", "pv-hint pv-hidden");
    this.offer = element("button", "pv-offer", { type: "button", onclick: () => panel.act(this.offered[1]) });
    this.strip = element("div", "pv-hint pv-strip", {}, element("i"), "A strip under a slider shows where the measured roads lie.");
    this.root = element("div", "pv-side", { role: "group", ariaLabel: "Scenario" });
  }

  // While `settled`, the server has heard everything that the user did.
  update({ knobs: all, scene }, settled) {
    const knobs = all.filter((knob) => knob.place === "side");
    const views = reconcile(this.knobs, knobs, (knob) => `${knob.name} ${shapeOf(knob)}`, (knob) => new KnobView(knob, this.panel));
    views.forEach((view, i) => view.update(knobs[i], knobs[i].name in this.panel.pending));
    const within = (fold) => views.filter((view) => view.knob.fold === fold).map((view) => view.root);
    const titles = [...new Set(knobs.map((knob) => knob.fold))].filter(Boolean);
    const folds = reconcile(this.folds, titles, String, (title) => new FoldView(title, this.panel));
    folds.forEach((view, i) => {
      arrange(view.body, within(titles[i]));
      if (settled) view.root.open = scene.open_folds.includes(titles[i]);
    });
    this.layers = scene?.layers ?? [];
    this.showSection();
    setText(this.hidden, scene?.hidden ?? "");
    this.offered = scene?.offer ?? [];
    setText(this.offer, this.offered[0] ?? "");
    const notes = [scene?.hidden && this.hidden, this.offered.length && this.offer, knobs.some((knob) => knob.data_at.length) && this.strip];
    arrange(this.root, [...within(""), this.layers.length && this.section.root, ...folds.map((view) => view.root), ...notes].filter(Boolean));
  }

  showSection(knob, stop) {
    if (knob && !this.layers.some((layer) => layer.name === knob.name)) return;
    this.section.show(this.layers, knob && { name: knob.name, mm: knob.stops[stop], text: `${knob.texts[stop]} ${knob.unit}` });
  }
}
