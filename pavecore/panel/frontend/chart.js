// One chart: its Plotly figure, the quick redraw used while dragging, its exports and its table of numbers.

import { element, setText } from "./dom.js";
import { LineLabels } from "./presenting.js";

const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false, scrollZoom: false };
const escapeMarkup = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

export class ChartView {
  constructor(key) {
    const button = (text, help, onclick) => element("button", "", { type: "button", title: help, onclick }, text);
    this.zoom = {};
    this.title = element("span", "pv-title");
    this.unzoom = button("Reset zoom", "Show the whole chart", () => this.resetZoom());
    this.tableButton = button("Table", "Show this chart's numbers", () => this.toggleTable());
    this.plot = element("div", "pv-plot", { role: "img" });
    this.table = element("div", "pv-table", { hidden: true, tabIndex: 0 });
    this.warning = element("div", "pv-warning", { role: "status" });
    this.source = element("div", "pv-source");
    const saves = ["png", "svg"].map((format) =>
      button(format.toUpperCase(), `Save this chart as ${format.toUpperCase()}`, () => this.save(format)),
    );
    const alone = button("Enlarge", "Show this chart alone", () => {
      alone.textContent = this.root.classList.toggle("pv-alone") ? "Show all" : "Enlarge";
    });
    alone.className = "pv-enlarge";
    const tools = element("span", "pv-tools", {}, alone, this.unzoom, this.tableButton, ...saves);
    this.labels = new LineLabels();
    const body = element("div", "pv-body", {}, this.plot, this.labels.root, this.table, this.warning);
    this.root = element("figure", "pv-chart", {}, element("figcaption", "", {}, this.title, tools), body, this.source);
    this.root.dataset.chart = key;
    this.faint = document.createElementNS("http://www.w3.org/2000/svg", "path");
    this.faint.classList.add("pv-faint");
    this.sizer = new ResizeObserver(() => {
      const { width, height } = this.plot.layout ?? {};
      if (this.data && (this.stale || width !== this.plot.clientWidth || height !== this.plot.clientHeight)) this.draw();
    });
    this.sizer.observe(this.plot);
    for (const type of ["pointerenter", "pointerdown"]) this.plot.addEventListener(type, () => this.catchUp(), true);
  }

  update(data, numbers, style) {
    const before = this.data?.figure.layout.yaxis;
    const axis = data.figure.layout.yaxis;
    const sameAxis = before?.title.text === axis.title.text;
    if (!sameAxis) [this.zoom, this.start] = [{}, undefined];
    // Keep the scale while it still serves, so that one release can be compared with the next by eye.
    const ratio = sameAxis && before.range && axis.range ? axis.range[1] / before.range[1] : 0;
    if (Object.keys(data.frames).length && ratio > 0.7 && ratio < 1.07) axis.range = before.range;
    Object.assign(this, { data, numbers, style });
    setText(this.title, data.title);
    setText(this.source, data.source);
    this.source.classList.toggle("pv-flagged", /^[A-Z ]{9,}\./.test(data.source));
    this.plot.ariaLabel = `${data.title}. The Table button gives its numbers.`;
    if (!this.table.hidden) this.fillTable();
    // Where only the dragged lines differ, moving them is enough until Plotly is next asked for anything.
    const moving = (trace) => trace.meta?.series in data.frames;
    const rest = JSON.stringify([data.figure.layout, style, data.figure.data.map((t) => (moving(t) ? { ...t, y: 0, customdata: 0 } : t))]);
    const patchable = rest === this.rest && this.plot.data && !Object.keys(this.zoom).length;
    this.rest = rest;
    if (patchable && !this.plot.matches(":hover")) this.showFrame(0);
    else this.draw();
  }

  // Plotly's hover labels, zoom and the years past the horizon all come from its last full draw.
  catchUp() {
    if (this.patched) this.draw();
  }

  figure(style) {
    const { data, layout } = structuredClone(this.data.figure);
    Object.assign(layout, { paper_bgcolor: style.paper, plot_bgcolor: style.paper, font: style.font });
    layout.legend.font = { size: style.font.size - 1 };
    for (const { line } of data) if (line?.width) line.width *= style.font.size / 12;
    if (style.large) {
      layout.margin.r += this.labels.claim(data, style.font.size, this.plot.clientWidth);
      layout.showlegend &&= data.some((trace) => trace.showlegend);
    } else if (style.chips) { // they are the key to the pinned curves
      for (const trace of data) if (trace.meta?.pinned) trace.showlegend = false;
      layout.showlegend = data.filter((trace) => trace.showlegend).length > 1;
    }
    if (style.narrow) layout.dragmode = false; // a finger on a chart scrolls the page
    layout.hoverlabel = { bgcolor: style.background, font: style.font };
    for (const name of ["xaxis", "yaxis"]) {
      layout[name].title.font = style.font;
      layout[name].ticklabelstandoff = 3;
      layout[name].gridcolor = "rgba(128,128,128,0.2)";
      if (this.zoom[name]) Object.assign(layout[name], { range: [...this.zoom[name]], autorange: false });
    }
    return { data, layout };
  }

  draw() {
    this.stale = !this.plot.clientWidth; // a hidden chart is drawn when it is next shown
    if (this.stale || !this.data) return;
    const { data, layout } = this.figure(this.style);
    Object.assign(layout, { width: this.plot.clientWidth, height: this.plot.clientHeight });
    if (layout.width < 600) Object.assign(layout.legend, { orientation: "h", yanchor: "bottom" });
    if (layout.legend.orientation !== "v") layout.legend.x = -40 / layout.width; // over the axis labels, where there is room for one more entry
    const fresh = !this.plot.on;
    this.drawing = Plotly.react(this.plot, data, layout, CONFIG);
    this.patched = false;
    if (fresh) {
      this.plot.on("plotly_relayout", (change) => this.noteZoom(change));
      this.plot.on("plotly_doubleclick", () => this.resetZoom());
    }
    this.unzoom.hidden = !Object.keys(this.zoom).length;
    this.showFrame(this.frame ?? 0, !this.frame);
    this.placeLabels();
    this.drawStart();
  }

  noteZoom(change) {
    for (const name of ["xaxis", "yaxis"]) {
      if (`${name}.range[0]` in change || `${name}.range[1]` in change) {
        this.zoom[name] = [...this.plot.layout[name].range];
        this.unzoom.hidden = false;
      }
    }
    this.drawStart();
    this.placeLabels();
  }

  resetZoom() {
    this.zoom = {};
    this.draw();
  }

  showUntil(end) {
    this.catchUp();
    this.rest = undefined;
    this.data.figure.layout.xaxis.range = [0, end];
    if (!this.zoom.xaxis && this.plot.layout) Plotly.relayout(this.plot, { "xaxis.range": [0, end] });
  }

  // Plotly's own quickest redraw manages about 15 frames a second on four charts. Lines and bands are single SVG
  // paths, so a drag rewrites just those, on Plotly's own axes.
  showFrame(frame, alreadyDrawn = false) {
    this.frame = frame;
    setText(this.warning, this.data.warnings[frame] ?? this.data.warnings[0]);
    if (alreadyDrawn || this.stale || !this.plot.data) return;
    const groups = this.groups();
    const tops = []; // of the stacked bars so far
    let highest = 0;
    for (const [index, trace] of this.plot.data.entries()) {
      const stored = this.data.frames[trace.meta?.series];
      if (!stored || (groups && !groups.has(index))) continue;
      this.patched = true;
      const [, frames, points] = stored.shape;
      const row = (part) => Array.from(this.numbers.subarray(stored.offset + (part * frames + frame) * points).subarray(0, points));
      const x = stored.x;
      trace.x = trace.meta.band ? [...x, ...x.toReversed()] : x;
      trace.y = trace.meta.band ? [...row(2), ...row(1).reverse()] : row(0);
      highest = Math.max(highest, ...trace.y.filter((y) => y < 1e29));
      if (!groups) continue;
      const [group, path, { xaxis, yaxis }] = [groups.get(index), this.path(trace), this.axes()];
      for (const bar of trace.type === "bar" ? group.querySelectorAll(".point > path") : []) {
        const { i, p0, p1 } = bar.__data__;
        const [base, top] = [(tops[i] ??= 0), (tops[i] += trace.y[i])].map((y) => yaxis.l2p(y));
        bar.setAttribute("d", `M${xaxis.l2p(p0)},${base}V${top}H${xaxis.l2p(p1)}V${base}Z`);
      }
      const floor = `L${xaxis.l2p(x.at(-1))},${yaxis.l2p(0)}L${xaxis.l2p(x[0])},${yaxis.l2p(0)}`;
      group.querySelector(".js-line")?.setAttribute("d", path);
      group.querySelector(".js-fill")?.setAttribute("d", `${path}${trace.meta.band ? "" : floor}Z`);
    }
    if (!groups && this.patched) this.drawing = Plotly.redraw(this.plot);
    this.placeLabels();
    // The axis holds still for most drags, and rises for one that would leave the chart.
    const range = this.data.figure.layout.yaxis.range;
    if (range && !this.zoom.yaxis && highest > 1.001 * range[1]) {
      this.data.figure.layout.yaxis.range = [range[0], 1.3 * highest];
      this.rest = undefined;
      this.draw();
    }
  }

  placeLabels() {
    if (this.style.large && this.axes()) this.labels.place(this.plot.data, this.axes());
  }

  // These two read what Plotly keeps private. If a release of it has moved that, they give nothing, and Plotly redraws.
  axes() {
    const { xaxis, yaxis } = this.plot._fullLayout ?? {};
    return xaxis?.l2p && yaxis?.l2p ? { xaxis, yaxis } : undefined;
  }

  groups() {
    const found = [...this.plot.querySelectorAll(".scatterlayer > .trace, .barlayer > .trace")].map((group) => [group.__data__?.[0]?.trace?.index, group]);
    return this.axes() && found.length && found.every(([index]) => index !== undefined) ? new Map(found) : undefined;
  }

  path({ x, y }) {
    const { xaxis, yaxis } = this.axes();
    const pixel = (value) => Math.max(-1e5, Math.min(1e5, yaxis.l2p(value))).toFixed(1);
    return y.map((value, i) => (Number.isFinite(value) ? `L${xaxis.l2p(x[i]).toFixed(1)},${pixel(value)}` : "")).join("").replace("L", "M");
  }

  // Keep the live line as it is now, or the edges between good, fair and poor, to be drawn faintly while it moves.
  markStart(marked) {
    this.start = marked ? this.plot.data?.filter((trace) => trace.meta?.leaves_trace).map(({ x, y }) => ({ x, y })) : undefined;
    this.drawStart();
  }

  drawStart() {
    const layer = this.plot.querySelector(".scatterlayer");
    if (!this.start?.length || !layer || !this.axes()) return this.faint.remove();
    this.faint.setAttribute("d", this.start.map((curve) => this.path(curve)).join(""));
    layer[this.plot.data.some((trace) => trace.fill === "tozeroy") ? "after" : "before"](this.faint); // areas are opaque
  }

  // An exported image carries its title, source and warning, and is dark on white whatever the theme.
  async save(format) {
    const figure = this.figure({ paper: "#fff", font: { family: "Arial, sans-serif", size: 15, color: "#222" } });
    const notes = [this.data.source, this.warning.textContent].filter(Boolean).map(escapeMarkup);
    const subtitle = { text: notes.join("<br>"), font: { size: 12 } };
    figure.layout.title = { text: escapeMarkup(this.data.title), subtitle, x: 0.02, y: 0.96, yanchor: "top" };
    figure.layout.margin = { l: 70, r: 30, t: 130, b: 60 };
    await Plotly.downloadImage(figure, { format, width: 1000, height: 620, scale: format === "png" ? 2 : 1, filename: this.data.key });
  }

  toggleTable() {
    this.table.hidden = !this.table.hidden;
    this.tableButton.textContent = this.table.hidden ? "Table" : "Chart";
    if (!this.table.hidden) this.fillTable();
  }

  fillTable() {
    const { headers, columns } = this.data;
    const shown = (value) => (typeof value === "number" ? `${Number(value.toPrecision(6))}` : (value ?? ""));
    const row = (tag, cells) => element("tr", "", {}, ...cells.map((cell) => element(tag, "", {}, shown(cell))));
    const rows = (columns[0] ?? []).map((_, i) => row("td", columns.map((column) => column[i])));
    this.table.replaceChildren(element("table", "", {}, row("th", headers), ...rows));
  }

  remove() {
    this.sizer.disconnect();
    Promise.resolve(this.drawing).finally(() => Plotly.purge(this.plot)); // Plotly throws if it is purged mid-draw
  }
}
