// The table of table_editor.py. It shows the server's rows with the user's unanswered steps laid over them, and never
// replaces or writes into a box that is being typed in.

/**
 * @typedef {string | boolean} Value
 * @typedef {Record<string, Value>} Row
 * @typedef {[row: number, field: string, value: Value]} Entry
 * @typedef {{cells?: Entry[], remove?: number}} Change
 * @typedef {Change & {serial: number}} Step
 * @typedef {{field: string, heading: string, kind: string, help: string, choices: [string, string][], blank: Value}} Column
 * @typedef {{name: string, columns: Column[], namedBy: string, rows: Row[], faults: [number, string][], heard: number}} Data
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

class CellView {
  /**
   * @param {TableView} table
   * @param {number} row
   * @param {number} place
   */
  constructor(table, row, place) {
    const { kind, field } = table.data.columns[place];
    const box = document.createElement(kind === "choice" ? "select" : "input");
    if (box instanceof HTMLInputElement) box.type = kind === "tick" ? "checkbox" : "text";
    this.box = box;
    this.root = element("td", { className: `pt-${kind}` }, box);
    this.typing = false;
    /** @type {Value} */
    this.shown = "";

    const commit = () => {
      if (!this.typing) return;
      this.typing = false;
      const value = box instanceof HTMLInputElement && kind === "tick" ? box.checked : box.value;
      table.report({ cells: [[row, field, value]] });
    };
    box.oninput = () => {
      this.typing = true;
      if (!this.textBox) commit();
    };
    box.onblur = commit;
    box.onfocus = () => this.textBox?.select();
    box.onkeydown = (event) => {
      if (event.isComposing) return;
      const arrow = kind === "choice" ? 0 : { ArrowDown: 1, ArrowUp: -1 }[event.key];
      const by = event.key === "Enter" ? (event.shiftKey ? -1 : 1) : arrow;
      if (event.key === "Escape") {
        this.typing = false;
        this.write(this.shown);
      } else if (by) {
        event.preventDefault();
        commit();
        this.textBox?.select();
        table.moveOn(row, place, by);
      }
    };
    box.onpaste = (event) => {
      const lines = (event.clipboardData?.getData("text/plain") ?? "").replace(/\r?\n$/, "").split(/\r?\n/);
      if (lines.length === 1 && !lines[0].includes("\t")) return;
      event.preventDefault();
      this.typing = false;
      table.paste(row, place, lines.map((line) => line.split("\t")));
    };
  }

  get textBox() {
    return this.box instanceof HTMLInputElement && this.box.type === "text" ? this.box : null;
  }

  /** @param {Value} value */
  write(value) {
    if (typeof value === "boolean") Object.assign(this.box, { checked: value });
    else if (this.box.value !== value) {
      this.box.value = value;
      if (document.activeElement === this.box) this.textBox?.select();
    }
  }

  /**
   * @param {Column} column
   * @param {Value} value
   * @param {string} label
   * @param {boolean} faulty
   */
  update({ choices }, value, label, faulty) {
    const box = this.box;
    box.ariaLabel = label;
    box.ariaInvalid = String(faulty);
    if (box instanceof HTMLSelectElement) {
      const offered = choices.some(([key]) => key === value) ? choices : [[`${value}`, `${value}`], ...choices];
      if (JSON.stringify(offered) !== JSON.stringify([...box.options].map((option) => [option.value, option.textContent]))) {
        box.replaceChildren(...offered.map(([key, text]) => new Option(text, key)));
      }
    }
    this.shown = value;
    if (!this.typing) this.write(value);
  }
}

class TableView {
  /**
   * @param {Element} host
   * @param {Data} data
   */
  constructor(host, data) {
    this.data = data;
    /** @type {Step[]} */
    this.steps = [];
    /** @type {(steps: Step[]) => void} */
    this.send = () => {};
    this.serial = 0;
    /** @type {{root: HTMLElement, cells: CellView[], remove: HTMLButtonElement}[]} */
    this.lines = [];
    this.head = element("tr");
    this.body = element("tbody");
    this.table = element("table", {}, element("thead", {}, this.head), this.body);
    host.append(element("div", { className: "pt-table" }, this.table));
  }

  /**
   * @param {Data} data
   * @param {(steps: Step[]) => void} send
   */
  update(data, send) {
    const fields = (/** @type {Data} */ { columns }) => columns.map((column) => column.field).join();
    if (fields(data) !== fields(this.data)) for (const line of this.lines.splice(0)) line.root.remove();
    this.data = data;
    this.send = send;
    this.steps = this.steps.filter((step) => step.serial > data.heard);
    this.table.ariaLabel = data.name;
    this.table.classList.toggle("pt-named", Boolean(data.namedBy));
    const headings = data.columns.map(({ heading, help, kind }) => element("th", { scope: "col", title: help, className: `pt-${kind}` }, heading));
    this.head.replaceChildren(...headings, ...(data.namedBy ? [element("td")] : []));
    this.draw();
  }

  // As the user has left them. A table that can grow ends in an empty row.
  rows() {
    /** @type {Row[]} */
    const rows = this.data.rows.map((row) => ({ ...row }));
    for (const { cells = [], remove } of this.steps) {
      if (remove !== undefined) rows.splice(remove, 1);
      for (const [row, field, value] of cells) (rows[row] ??= {})[field] = value;
    }
    return [...Array.from(rows, (row) => row ?? {}), ...(this.data.namedBy ? [{}] : [])];
  }

  draw() {
    const { columns, namedBy, faults } = this.data;
    const rows = this.rows();
    for (const line of this.lines.splice(rows.length)) line.root.remove();
    rows.forEach((row, index) => {
      const line = (this.lines[index] ??= this.newLine(index));
      const spare = Boolean(namedBy) && index === rows.length - 1;
      const name = spare ? "a new row" : row[namedBy] || `row ${index + 1}`;
      columns.forEach((column, place) => {
        const faulty = faults.some(([at, field]) => at === index && (field || namedBy) === column.field);
        const label = namedBy ? `${column.heading} of ${name}` : column.heading;
        line.cells[place].update(column, row[column.field] ?? column.blank, label, faulty);
      });
      line.cells[0].textBox?.setAttribute("placeholder", spare ? "Add a row" : "");
      line.remove.ariaLabel = line.remove.title = `Remove ${name}`;
      line.remove.hidden = spare;
    });
  }

  /** @param {number} index */
  newLine(index) {
    const cells = this.data.columns.map((_, place) => new CellView(this, index, place));
    const remove = element("button", { type: "button" }, "×");
    remove.onclick = ({ detail }) => detail < 2 && this.report({ remove: index }); // a double click takes one row
    const root = element("tr", {}, ...cells.map((cell) => cell.root), ...(this.data.namedBy ? [element("td", {}, remove)] : []));
    this.body.append(root);
    return { root, cells, remove };
  }

  /**
   * Down the column or, in a single row, along it.
   * @param {number} row
   * @param {number} place
   * @param {number} by
   */
  moveOn(row, place, by) {
    (this.data.namedBy ? this.lines[row + by]?.cells[place] : this.lines[row].cells[place + by])?.box.focus();
  }

  /**
   * Cells copied from a spreadsheet. A column of them fills a single row.
   * @param {number} row
   * @param {number} place
   * @param {string[][]} block
   */
  paste(row, place, block) {
    /** @type {Entry[]} */
    const cells = [];
    (this.data.namedBy ? block : [block.flat()]).forEach((texts, down) => {
      this.data.columns.slice(place, place + texts.length).forEach(({ field, kind, choices }, along) => {
        const text = texts[along].trim();
        const chosen = choices.find(([, label]) => label === text)?.[0];
        cells.push([row + down, field, kind === "tick" ? /^(true|yes|y|x|1)$/i.test(text) : (chosen ?? text)]);
      });
    });
    this.report({ cells });
  }

  /** @param {Change} change */
  report(change) {
    this.serial = Math.max(Date.now(), this.serial + 1, this.data.heard + 1);
    this.steps = [...this.steps, { serial: this.serial, ...change }];
    this.send(this.steps);
    this.draw();
  }
}

/** @type {WeakMap<Element, TableView>} */
const tables = new WeakMap();

/** @param {{parentElement: Element, data: Data, setStateValue: (name: string, value: unknown) => void}} component */
export default function ({ parentElement, data, setStateValue }) {
  const table = tables.get(parentElement) ?? new TableView(parentElement, data);
  tables.set(parentElement, table);
  table.update(data, (steps) => setStateValue("steps", steps));
}
