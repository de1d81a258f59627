// The interactive file. It holds a frame for every combination of its controls, so this script can stand in for the
// server: after each release it hands the panel the frames around the new point.

import showMap from "./map.js";
import { show } from "./panel.js";

async function unpacked(holder) {
  const bytes = await (await fetch(`data:application/octet-stream;base64,${holder.textContent}`)).blob();
  return new Uint8Array(await new Response(bytes.stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer());
}

// The reverse of `_differences` in exports/interactive.py. `sizes` are those of the controls and then the years.
function summed(bytes, count, sizes, step) {
  const values = new Int32Array(count);
  for (let i = 0; i < count; i++) {
    const folded = bytes[i] | (bytes[count + i] << 8) | (bytes[2 * count + i] << 16) | (bytes[3 * count + i] << 24);
    values[i] = (folded >>> 1) ^ -(folded & 1);
  }
  let stride = 1;
  for (const size of sizes.toReversed()) {
    for (let start = 0; start < count; start += stride * size) {
      for (let i = start + stride; i < start + stride * size; i++) values[i] += values[i - stride];
    }
    stride *= size;
  }
  const numbers = new Float32Array(count);
  for (let i = 0; i < count; i++) numbers[i] = values[i] * step;
  return numbers;
}

const choicesOf = (knob) => (knob.levels.length ? knob.levels : knob.stops);

class Grid {
  constructor(bytes) {
    let at = 4 + new DataView(bytes.buffer).getUint32(0, true);
    this.content = JSON.parse(new TextDecoder().decode(bytes.subarray(4, at)));
    const { knobs, charts, steps } = this.content;
    this.sizes = knobs.map((knob) => choicesOf(knob).length);
    this.places = knobs.map((knob) => choicesOf(knob).indexOf(knob.value));
    const stored = charts.flatMap((chart) => Object.values(chart.frames)).sort((a, b) => a.offset - b.offset);
    stored.forEach((series, i) => {
      const [parts, frames, points] = series.shape;
      const count = parts * (frames - 1) * points;
      series.numbers = summed(bytes.subarray(at, (at += 4 * count)), count, [...this.sizes, points], steps[i]);
    });
  }

  set(values) {
    this.content.knobs.forEach((knob, i) => knob.name in values && (this.places[i] = choicesOf(knob).indexOf(values[knob.name])));
  }

  cell(places) {
    return places.reduce((cell, place, i) => cell * this.sizes[i] + place, 0);
  }

  // What the server would send: the present cell as frame 0, then those along each slider.
  data() {
    const cells = [this.cell(this.places)];
    const knobs = this.content.knobs.map((knob, i) => ({
      ...knob,
      value: choicesOf(knob)[this.places[i]],
      text: knob.texts[this.places[i]],
      frames: knob.stops.map((_, stop) => cells.push(this.cell(this.places.with(i, stop))) - 1),
    }));
    const texts = (all) => (all.length > 1 ? cells.map((cell) => all[cell + 1]) : all);
    const numbers = [];
    const charts = this.content.charts.map((chart) => ({ ...drawn(chart, cells, numbers), warnings: texts(chart.warnings) }));
    const cards = this.content.cards.map((card) => ({ ...card, texts: texts(card.texts), details: texts(card.details) }));
    const { scene } = this.content;
    const pins = scene?.pins.map((pin) => ({ ...pin, gaps: texts(pin.gaps) }));
    const layers = scene?.layers.map((layer) => following(layer, knobs));
    return { knobs, charts, cards, scene: scene && { ...scene, pins, layers, answers: texts(scene.answers) }, numbers: Float32Array.from(numbers) };
  }
}

function following(layer, knobs) {
  const [own, base] = [layer.name, "base_type"].map((name) => knobs.find((knob) => knob.name === name));
  return { ...layer, ...(own && { mm: own.value, text: own.text }), ...(base && layer.material && { material: base.value }) };
}

// A chart at the first of these cells, with all their frames added to `numbers`.
function drawn(chart, cells, numbers) {
  const figure = structuredClone(chart.figure);
  const [frames, now] = [{}, {}];
  for (const [index, { shape: [parts, count, points], x, numbers: all }] of Object.entries(chart.frames)) {
    const row = (part, cell) => Array.from(all.subarray((part * (count - 1) + cell) * points).subarray(0, points));
    frames[index] = { offset: numbers.length, shape: [parts, cells.length, points], x };
    now[index] = Array.from({ length: parts }, (_, part) => row(part, cells[0]));
    for (let part = 0; part < parts; part++) for (const cell of cells) numbers.push(...row(part, cell));
  }
  const areas = figure.data.filter((trace) => trace.fill === "tozeroy");
  for (const trace of figure.data.filter(({ meta }) => meta?.series in now)) {
    const [[y, low, high], { x }] = [now[trace.meta.series], frames[trace.meta.series]];
    Object.assign(trace, trace.meta.band ? { x: [...x, ...x.toReversed()], y: [...high, ...low.toReversed()] } : { x, y });
    const { range } = figure.layout.yaxis;
    if (range && Math.max(...trace.y) > 1.001 * range[1]) range[1] = 1.1 * Math.max(...trace.y);
  }
  areas.forEach((trace, i) => (trace.customdata = trace.y.map((top, at) => top - (areas[i + 1]?.y[at] ?? 0))));
  return { ...chart, figure, frames, ...table(figure) };
}

function table({ data, layout }) {
  const lines = data.filter((trace) => !trace.meta.band);
  const years = lines.reduce((shortest, { x }) => (x.length < shortest.length ? x : shortest), lines[0]?.x ?? []);
  const plain = (text) => new DOMParser().parseFromString(text, "text/html").body.textContent;
  const column = (trace) => years.map((year) => Number((trace.customdata ?? trace.y)[trace.x.indexOf(year)]?.toPrecision(4)));
  return { headers: [layout.xaxis.title.text, ...lines.map((trace) => trace.name)].map(plain), columns: [years, ...lines.map(column)] };
}

const plotly = unpacked(document.getElementById("plotly")).then((bytes) => URL.createObjectURL(new Blob([bytes], { type: "text/javascript" })));

async function showPanel(host, bytes) {
  const grid = new Grid(bytes);
  const settings = { plotly: await plotly, height: null, columns: Math.min(grid.content.charts.length, 2), large: false, address: null };
  const component = {
    parentElement: host,
    setStateValue(_, steps) {
      for (const step of steps) grid.set(step.values);
      show(component, { ...settings, ...grid.data(), heard: steps.at(-1).serial });
    },
  };
  await show(component, { ...settings, ...grid.data(), heard: 0 });
  for (const name of host.querySelectorAll(".pv-rename")) Object.assign(name, { readOnly: true, title: "" });
}

const [buttons, tabs] = ["nav button", "main > div"].map((selector) => [...document.querySelectorAll(selector)]);

async function open(index) {
  buttons.forEach((button, i) => button.setAttribute("aria-current", i === index));
  tabs.forEach((tab, i) => (tab.hidden = i !== index));
  const [host, holder] = [tabs[index], tabs[index].querySelector("script")];
  holder?.remove();
  if (holder && host.dataset.kind === "map") showMap({ data: await unpacked(holder), parentElement: host });
  else if (holder) await showPanel(host, await unpacked(holder));
  dispatchEvent(new Event("resize"));
}

buttons.forEach((button, i) => (button.onclick = () => open(i)));
await open(0);
document.getElementById("waiting").remove();
dispatchEvent(new Event("resize"));
