// The programme's map, or its strip chart. It holds no model: Python sends each section's condition and work for every
// year, and the slider only picks among them. Nothing is fetched unless the background map is ticked.

const KINDS = { "<f4": Float32Array, "<u4": Uint32Array, u1: Uint8Array };
const MODES = { work: "Work", with: "Condition, with the work", without: "Condition, with no work" };
const TILES = "https://tile.openstreetmap.org";
const PLAIN = "rgba(128,128,128,0.4)";
const STRIP = { least: 22, most: 64, top: 46, axis: 30 }; // pixels
const maps = new WeakMap();

// Text always goes in as text, never as markup.
function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function unpack(bytes) {
  let at = 4 + new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  const data = JSON.parse(new TextDecoder().decode(bytes.subarray(4, at)));
  for (const [name, kind, size] of data.arrays) data[name] = new KINDS[kind](bytes.slice(at, (at += size)).buffer);
  data.planned = data.names.length - data.reasons.length;
  data.box = [Infinity, Infinity, -Infinity, -Infinity];
  data.points.forEach((value, i) => {
    data.box[i % 2] = Math.min(data.box[i % 2], value);
    data.box[2 + (i % 2)] = Math.max(data.box[2 + (i % 2)], value);
  });
  return data;
}

class RoadMap {
  constructor(host) {
    const later = () => this.redraw();
    const button = (text, ariaLabel, onclick) => make("button", { type: "button", ariaLabel, title: ariaLabel, onclick }, text);
    const zoom = (factor) => () => this.zoom(factor, this.width / 2, this.height / 2);
    this.mode = make("select", { onchange: later }, ...Object.entries(MODES).map(([key, text]) => new Option(text, key)));
    this.year = make("input", { type: "range", min: 0, step: 1, value: 1, ariaLabel: "Year", oninput: later });
    this.when = make("b");
    this.background = make("input", { type: "checkbox", onchange: later });
    this.offer = make("label", {}, this.background, "Background map, from the internet");
    [this.figure, this.legend, this.tip, this.note] = ["figure", "legend", "tip", "note"].map((name) => make("div", { className: `pm-${name}` }));
    this.credit = make("a", { className: "pm-credit", href: "https://www.openstreetmap.org/copyright", target: "_blank" }, "© OpenStreetMap contributors");
    this.canvas = make("canvas", { role: "img" });
    this.scroll = make("div", { className: "pm-scroll" }, this.canvas);
    const whole = button("All", "Show the whole network", () => ((this.view = null), later()));
    const tools = make("div", { className: "pm-zoom" }, button("+", "Zoom in", zoom(1.6)), button("−", "Zoom out", zoom(1 / 1.6)), whole);
    const bar = [make("label", {}, "Color by", this.mode), make("div", { className: "pm-year pm-legend" }, this.when, this.year), this.offer];
    const frame = make("div", { className: "pm-frame" }, this.scroll, tools, this.tip, this.credit);
    this.root = make("div", { className: "pm-panel" }, make("div", { className: "pm-bar" }, ...bar), this.legend, frame, this.note);
    this.tip.hidden = true;
    this.tiles = new Map();
    host.append(this.root);
    this.listen();
  }

  listen() {
    const { canvas } = this;
    this.listeners = new AbortController();
    addEventListener("resize", () => this.fit(), { signal: this.listeners.signal });
    this.sizer = new ResizeObserver(() => ((this.view = null), this.redraw()));
    this.sizer.observe(this.scroll);
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.grip = [event.offsetX, event.offsetY];
      this.describe(...this.grip);
    };
    canvas.onpointerup = canvas.onpointercancel = () => (this.grip = null);
    canvas.onpointerleave = (event) => (this.tip.hidden ||= event.pointerType === "mouse");
    canvas.onpointermove = ({ offsetX: x, offsetY: y }) => {
      if (!this.grip) return this.describe(x, y);
      this.view.x += x - this.grip[0];
      if (!this.data.strips) this.view.y += y - this.grip[1];
      this.grip = [x, y];
      this.redraw();
    };
    canvas.onwheel = (event) => {
      if (this.data.strips) return;
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
    };
  }

  update(data) {
    if (`${this.data?.box}` !== `${data.box}`) this.view = null;
    this.data = data;
    this.year.max = data.years.length;
    this.offer.hidden = !data.onEarth;
    this.note.textContent = data.note;
    this.fit();
    this.redraw();
  }

  // The map takes what is left of the window.
  fit() {
    const top = this.root.getBoundingClientRect().top + (this.root.closest('[data-testid="stMain"]')?.scrollTop ?? 0);
    this.root.style.height = `${Math.max(innerHeight - top - 10, innerWidth < 800 ? 620 : 420)}px`;
  }

  // A point is drawn at x + its x times across, and y + its y times down.
  wholeView(pen) {
    const { box, strips } = this.data;
    const [wide, tall] = [box[2] - box[0], box[3] - box[1]];
    if (strips) {
      const left = Math.min(Math.max(...strips.map((name) => pen.measureText(name).width)) + 16, this.width / 3);
      const across = (this.width - left - 24) / (wide || 1);
      const down = Math.min((this.height - STRIP.top - STRIP.axis) / strips.length, STRIP.most);
      return { left, across, down, x: left - box[0] * across, y: STRIP.top + down / 2 };
    }
    const across = Math.min((this.width - 30) / wide, (this.height - 30) / tall, 2 ** 27);
    return { across, down: across, x: (this.width - wide * across) / 2, y: (this.height - tall * across) / 2 };
  }

  zoom(factor, x, y) {
    const { view } = this;
    Object.assign(view, { across: view.across * factor, x: x + (view.x - x) * factor });
    if (!this.data.strips) Object.assign(view, { down: view.across, y: y + (view.y - y) * factor });
    this.redraw();
  }

  redraw() {
    this.queued ??= requestAnimationFrame(() => {
      this.queued = undefined;
      if (this.data && this.scroll.clientWidth) this.draw();
    });
  }

  // Its place in the key, counted from 1; or 0 for no work, or no condition. Year 0 shows each section's first work.
  classOf(section, mode, year) {
    const { planned, years, work, grades } = this.data;
    if (section >= planned) return 0;
    if (mode !== "work") return 1 + grades[((mode === "without") * (years.length + 1) + year) * planned + section];
    if (year) return work[(year - 1) * planned + section];
    return years.reduce((first, _, each) => first || work[each * planned + section], 0);
  }

  draw() {
    const { data, canvas } = this;
    const [mode, year, style] = [this.mode.value, Number(this.year.value), getComputedStyle(this.root)];
    const needed = data.strips ? data.strips.length * STRIP.least + STRIP.top + STRIP.axis : 0;
    [this.width, this.height] = [this.scroll.clientWidth, Math.max(this.scroll.clientHeight, needed)];
    Object.assign(canvas, { width: this.width * devicePixelRatio, height: this.height * devicePixelRatio });
    Object.assign(canvas.style, { width: `${this.width}px`, height: `${this.height}px` });
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `${style.fontSize} ${style.fontFamily}`;
    const view = (this.view ??= this.wholeView(pen));
    this.credit.hidden = !(data.onEarth && this.background.checked);
    if (!this.credit.hidden) this.drawTiles(pen);
    if (data.strips) this.drawAxes(pen, style.color);

    const key = [[mode === "work" ? "No work" : "Not in the plan", PLAIN], ...(mode === "work" ? data.treatments : data.gradeKey)];
    const classes = data.names.map((_, section) => this.classOf(section, mode, year));
    const paths = [];
    for (let i = 0; i < data.part.length; i++) {
      const path = (paths[classes[data.section[data.part[i]]]] ??= new Path2D());
      const [x, y] = [view.x + data.points[2 * i] * view.across, view.y + data.points[2 * i + 1] * view.down];
      if (data.part[i] !== data.part[i - 1]) path.moveTo(x - 0.01, y); // so that a lone point shows as a dot
      path.lineTo(x, y);
    }
    const dots = data.part.length === data.section.length;
    const thick = data.strips ? 0.6 * view.down : dots ? 8 : data.planned > 5000 ? 2.5 : 4.5;
    pen.lineCap = pen.lineJoin = data.strips ? "butt" : "round";
    paths.forEach((path, index) => {
      Object.assign(pen, { strokeStyle: key[index][1], lineWidth: index || data.strips ? thick : thick / 2.5 });
      pen.stroke(path);
    });
    this.showWords(mode, year, key.filter((_, index) => paths[index]));
  }

  showWords(mode, year, key) {
    const { years, spent, states } = this.data;
    const named = years[year - 1];
    const when = mode === "work" ? (named ? `In ${named}` : "All years") : named ? `After ${named}` : "Today";
    const work = `${spent[year]} of work${named ? "" : ", of which each section's first is shown"}`;
    this.when.textContent = this.year.ariaValueText = when;
    this.figure.textContent = `${when}: ${mode === "work" ? work : states[Number(mode === "without")][year]}`;
    this.canvas.ariaLabel = `${this.figure.textContent}. The paving list has the same work as a table.`;
    const entry = ([name, colour]) => make("span", {}, make("i", { style: `background: ${colour}` }), name);
    this.legend.replaceChildren(this.figure, ...key.map(entry));
    this.tip.hidden = true;
  }

  // Also keeps the strips clear of their names.
  drawAxes(pen, colour) {
    const { left, across, down, x, y } = this.view;
    const bottom = STRIP.top + this.data.strips.length * down;
    Object.assign(pen, { fillStyle: colour, strokeStyle: "rgba(128,128,128,0.25)", textBaseline: "middle" });
    this.data.strips.forEach((name, row) => pen.fillText(name, 8, y + row * down, left - 12));
    pen.fillText(this.data.unit, 8, bottom + 14);
    const rough = 90 / across;
    const step = [1, 2, 5, 10].map((size) => size * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
    pen.textAlign = "center";
    for (let post = Math.ceil((left - x) / across / step - 1e-6) * step; x + post * across < this.width; post += step) {
      pen.fillText(`${Number(post.toPrecision(8))}`, x + post * across, bottom + 14);
      pen.strokeRect(x + post * across, STRIP.top, 0.01, bottom - STRIP.top);
    }
    pen.beginPath();
    pen.rect(left, 0, this.width, this.height);
    pen.clip();
  }

  drawTiles(pen) {
    const { across, x, y } = this.view;
    const level = Math.min(Math.max(Math.round(Math.log2(across / 256)), 0), 18);
    const size = across / 2 ** level;
    const [left, top] = [x - this.data.origin[0] * across, y - this.data.origin[1] * across];
    const span = (start, length) => [Math.max(Math.floor(-start / size), 0), Math.min((length - start) / size, 2 ** level)];
    const [columns, rows] = [span(left, this.width), span(top, this.height)];
    pen.globalAlpha = 0.45;
    for (let column = columns[0]; column < columns[1]; column++) {
      for (let row = rows[0]; row < rows[1]; row++) {
        const src = `${TILES}/${level}/${column}/${row}.png`;
        if (!this.tiles.has(src)) this.tiles.set(src, Object.assign(new Image(), { onload: () => this.redraw(), src }));
        const tile = this.tiles.get(src);
        if (tile.naturalWidth) pen.drawImage(tile, left + column * size, top + row * size, size, size);
      }
    }
    pen.globalAlpha = 1;
  }

  // The section within a finger's reach of a pixel, if any.
  nearest(x, y) {
    const { points, part, section, strips } = this.data;
    const { view } = this;
    let [found, least] = [-1, strips ? view.down / 2 : 12];
    for (let i = 0; view && i < part.length; i++) {
      const j = part[i] === part[i + 1] ? i + 1 : i;
      const [ax, ay] = [view.x + points[2 * i] * view.across - x, view.y + points[2 * i + 1] * view.down - y];
      const [dx, dy] = [(points[2 * j] - points[2 * i]) * view.across, (points[2 * j + 1] - points[2 * i + 1]) * view.down];
      const along = Math.min(Math.max(-(ax * dx + ay * dy) / (dx * dx + dy * dy || 1), 0), 1);
      const distance = Math.hypot(ax + along * dx, ay + along * dy);
      if (distance < least) [found, least] = [section[part[i]], distance];
    }
    return found;
  }

  describe(x, y) {
    const section = this.nearest(x, y);
    this.tip.hidden = section < 0;
    if (section < 0) return;
    const { names, reasons, planned, years, work, treatments, ends, steps, levels, decimals, measure } = this.data;
    const lines = [names[section]];
    if (section >= planned) lines.push(`Not in the plan: ${reasons[section - planned]}`);
    else {
      const year = Number(this.year.value) || years.length;
      const shown = (row) => (ends[0] + ((ends[1] - ends[0]) * levels[row * planned + section]) / steps).toFixed(decimals);
      lines.push(`Its ${measure} is ${shown(0)} today`, `After ${years[year - 1]}: ${shown(year)}, or ${shown(years.length + 1 + year)} with no work`);
      years.forEach((name, each) => work[each * planned + section] && lines.push(`${treatments[work[each * planned + section] - 1][0]} in ${name}`));
    }
    this.tip.textContent = lines.join("\n");
    const within = (at, size, room) => `${Math.max(at + 14 + size > room ? at - 14 - size : at + 14, 0)}px`;
    this.tip.style.left = "0";
    this.tip.style.left = within(x, this.tip.offsetWidth, this.width);
    this.tip.style.top = within(y - this.scroll.scrollTop, this.tip.offsetHeight, this.scroll.clientHeight);
  }

  remove() {
    this.listeners.abort();
    this.sizer.disconnect();
    this.root.remove();
  }
}

export default function ({ data, parentElement: host }) {
  if (!maps.has(host)) maps.set(host, new RoadMap(host));
  maps.get(host).update(unpack(data));
  return () => {
    if (host.isConnected) return;
    maps.get(host)?.remove();
    maps.delete(host);
  };
}
