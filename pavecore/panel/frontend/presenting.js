// What makes charts readable from the back of a room: few at a time, with each line named at its end.

import { arrange, element, setText } from "./dom.js";

const SVG = "http://www.w3.org/2000/svg";
const TWO_CHARTS_PX = 1000; // the width that the panel's main part needs for two charts side by side
const LEADER_PX = 22;

/**
 * @typedef {object} Trace One of Plotly's.
 * @property {string} name
 * @property {string} [mode]
 * @property {string} [fill]
 * @property {boolean} showlegend
 * @property {number[]} x
 * @property {(number | null)[]} y
 * @property {{ color: string }} line
 * @property {{ labeled?: boolean }} meta
 *
 * @typedef {object} Axis One of Plotly's.
 * @property {number[]} range
 * @property {(value: number) => number} l2p
 * @property {number} _offset
 * @property {number} _length
 *
 * @typedef {{ root: HTMLElement }} Chart
 */

/** Tabs that choose which of a panel's charts are shown. */
export class ChartTabs {
  constructor() {
    this.root = element("div", "pv-tabs", { role: "group", ariaLabel: "Charts shown" });
    /** @type {string[]} The keys of the charts that were chosen, with the latest first. */
    this.chosen = [];
    /** @type {Map<string, HTMLElement>} */
    this.buttons = new Map();
  }

  /**
   * Show the latest one or two choices, and hide the other charts.
   * @param {{ key: string, title: string }[]} charts
   * @param {Map<string, Chart>} views
   * @param {HTMLElement} grid
   */
  show(charts, views, grid) {
    const keys = charts.map(({ key }) => key);
    const room = grid.clientWidth >= TWO_CHARTS_PX ? 2 : 1;
    const shown = [...new Set([...this.chosen, ...keys])].filter((key) => keys.includes(key)).slice(0, room);
    const buttons = charts.map(({ key, title }) => {
      const button = this.buttons.get(key) ?? element("button", "", { type: "button" });
      this.buttons.set(key, button);
      setText(button, title.split(/:| \(/)[0]);
      button.ariaPressed = String(shown.includes(key));
      button.onclick = () => {
        this.chosen = [key, ...shown];
        this.show(charts, views, grid);
      };
      return button;
    });
    arrange(this.root, charts.length > room ? buttons : []);
    for (const [key, view] of views) view.root.hidden = !shown.includes(key);
    grid.style.gridTemplateColumns = `repeat(${shown.length}, minmax(0, 1fr))`;
  }
}

/** The names of a chart's lines, in its right margin. */
export class LineLabels {
  constructor() {
    this.leaders = document.createElementNS(SVG, "svg");
    this.root = element("div", "pv-line-labels", { ariaHidden: "true" });
    /** @type {HTMLElement[]} */
    this.labels = [];
  }

  /**
   * Take the lines of a figure out of its legend, and return the pixels of margin that their labels need.
   * @param {Trace[]} traces
   * @param {number} fontSize
   * @param {number} width The chart's width.
   */
  claim(traces, fontSize, width) {
    const keyed = traces.filter((trace) => trace.showlegend);
    const lines = keyed.length > 1 ? keyed.filter((trace) => trace.mode === "lines" && !trace.fill) : [];
    for (const trace of lines) Object.assign(trace, { showlegend: false, meta: { ...trace.meta, labeled: true } });
    const longest = Math.max(0, ...lines.map((trace) => trace.name.length));
    return longest && LEADER_PX + Math.min((0.5 * longest + 1) * fontSize, 0.27 * width);
  }

  /**
   * Put each label level with the end of its line, or as near as the other labels allow.
   * @param {Trace[]} traces
   * @param {{ xaxis: Axis, yaxis: Axis }} axes
   */
  place(traces, { xaxis, yaxis }) {
    const [edge, floor] = [xaxis._offset + xaxis._length, yaxis._offset + yaxis._length];
    const ends = traces
      .filter((trace) => trace.meta?.labeled)
      .map((trace) => {
        const last = trace.x.findLastIndex((x, i) => x <= xaxis.range[1] && Number.isFinite(trace.y[i]));
        const y = yaxis._offset + yaxis.l2p(trace.y[last] ?? 0);
        return { trace, y: Math.min(Math.max(y, yaxis._offset), floor) };
      })
      .sort((a, b) => a.y - b.y);
    const labels = ends.map(({ trace }, i) => {
      const label = (this.labels[i] ??= element("span"));
      setText(label, trace.name.replace(/&lt;/g, "<").replace(/&gt;/g, ">").replace(/&amp;/g, "&"));
      label.style.left = `${edge + LEADER_PX}px`;
      return label;
    });
    arrange(this.root, [this.leaders, ...labels]);
    const heights = labels.map((label) => label.offsetHeight);
    const tops = spreadOut(ends.map(({ y }, i) => y - heights[i] / 2), heights, floor + (heights.at(-1) ?? 0) / 2);
    const leaders = ends.map(({ trace, y }, i) => {
      labels[i].style.top = `${tops[i]}px`;
      const leader = document.createElementNS(SVG, "path");
      leader.setAttribute("d", `M${edge},${y}L${edge + LEADER_PX / 2},${tops[i] + heights[i] / 2}h${LEADER_PX / 2 - 3}`);
      leader.setAttribute("stroke", trace.line.color);
      return leader;
    });
    this.leaders.replaceChildren(...leaders);
  }
}

/**
 * Move boxes down until none overlaps the one above it, and then up until the last one fits.
 * @param {number[]} wanted Their tops, in rising order.
 * @param {number[]} heights
 * @param {number} bottom
 */
function spreadOut(wanted, heights, bottom) {
  const tops = [...wanted];
  for (let i = 0; i < tops.length; i++) tops[i] = Math.max(tops[i], i ? tops[i - 1] + heights[i - 1] : 0);
  for (let i = tops.length - 1; i >= 0; i--) tops[i] = Math.min(tops[i], (tops[i + 1] ?? bottom) - heights[i]);
  return tops;
}
