// The trace viewer, for the page of `mcmt-ls check --html` and for the panel in VS Code.
// Names and values come from a spec, so they enter the page as text nodes and never as markup.
// This is plain JavaScript, so that building the binary needs no Node; tsc checks its types.
"use strict";

/** @import { Change, HostMessage, Step, TraceView, Variable, ViewerMessage } from "./trace" */
/** @typedef {{ first: number, last: number, rounds: number }} Fold */

/** More lanes than this do not fit side by side. */
const MOST_LANES = 8;
/** Of a relation with more rows than this, those that are all false stand as one. */
const MOST_ROWS = 8;
/** What a cell holds that has no value, or none that matters. */
const BLANK = "?";

/** @type {{ acquireVsCodeApi?: () => { postMessage(message: ViewerMessage): void } }} */
const globals = /** @type {object} */ (globalThis);
/** The editor around the viewer, if there is one. It shows the source itself. */
const host = globals.acquireVsCodeApi?.();

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function element(tag, className, children = []) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const child of children) made.append(child);
  return made;
}

/**
 * @param {string} label
 * @param {string} title
 * @param {() => void} action
 */
function button(label, title, action) {
  const made = element("button", "", [label]);
  made.title = title;
  made.addEventListener("click", action);
  return made;
}

/**
 * @param {Step} step
 * @param {string} variable
 * @param {string | null} index
 */
function valueAt(step, variable, index) {
  const value = step.state[variable];
  return typeof value === "object" ? value[index ?? ""] : value;
}

/**
 * @param {string} name
 * @param {string} value
 * @param {string} className
 */
function binding(name, value, className) {
  return element("span", `value ${className}`, [element("span", "name", [`${name} = `]), element("b", "", [value])]);
}

/**
 * @param {Change[]} changes
 * @param {string | null} lane The process whose lane this is; its subscript goes without saying.
 */
function changeList(changes, lane) {
  const most = 8;
  const listed = changes.slice(0, most).map(({ variable, index, from, to }) => {
    const name = index === null || index === lane ? variable : `${variable}[${index.replaceAll(",", ", ")}]`;
    const shown = binding(name, to, from === null ? "" : "changed");
    if (from !== null && from !== BLANK) shown.title = `was ${from}`;
    return shown;
  });
  if (changes.length > most) listed.push(element("span", "value name", [`and ${changes.length - most} more`]));
  return element("div", "values", listed);
}

/**
 * A loop keeps its first and its last round in sight; the rounds between them fold away.
 * @param {TraceView} trace
 * @returns {Fold[]}
 */
function foldsOf(trace) {
  return trace.loops
    .filter(({ rounds }) => rounds > 3)
    .map(({ start, period, rounds }) => ({
      first: start + period,
      last: start + period * (rounds - 1) - 1,
      rounds: rounds - 2,
    }));
}

/** @param {TraceView} trace */
function lanesOf(trace) {
  const hasArrays = trace.variables.some(({ subscripts }) => subscripts[0] === null);
  return trace.kind === "protocol" && hasArrays && trace.processes.length <= MOST_LANES ? trace.processes : [];
}

/**
 * One step of the timeline: the transition, then what it changed, sorted into the lanes.
 * @param {TraceView} trace
 * @param {Step} step
 * @param {number} number
 * @param {boolean} hasShared
 */
function stepRow(trace, step, number, hasShared) {
  const lanes = lanesOf(trace);
  const changes = number === 0 ? trace.initial : step.changes;
  /** @param {Change} change */
  const laneOf = (change) => lanes.find((lane) => lane === change.index?.split(",")[0]) ?? null;
  /** @param {string | null} lane */
  const listIn = (lane) =>
    changeList(
      changes.filter((change) => laneOf(change) === lane),
      lane,
    );

  const label = element("th", "transition", [step.transition ?? (trace.induction ? "before" : "initial state")]);
  label.scope = "row";
  if (step.args.length > 0) label.append(element("span", "name", [`(${step.args.join(", ")})`]));
  if (step.repeat) label.append(element("span", "repeat", [`× ${step.repeat.toLocaleString("en")}`]));

  const row = element("tr", "step", [element("td", "number", [String(number)]), label]);
  if (hasShared) row.append(element("td", "", [listIn(null)]));
  for (const lane of lanes) {
    const cell = element("td", "lane", [listIn(lane)]);
    cell.classList.toggle("actor", step.args.includes(lane));
    row.append(cell);
  }
  return row;
}

/**
 * The values that one subscript of an array takes in this run.
 * @param {TraceView} trace
 * @param {Variable} variable
 * @param {number} position
 */
function axisOf(trace, { name, subscripts }, position) {
  if (subscripts[position] === null) return trace.processes;
  const keys = Object.keys(trace.steps[0]?.state[name] ?? {});
  return [...new Set(keys.map((key) => key.split(",")[position] ?? ""))];
}

/**
 * For each row of an array, the subscripts before the last.
 * @param {TraceView} trace
 * @param {Variable} variable
 */
function rowsOf(trace, variable) {
  /** @type {string[][]} */
  let rows = [[]];
  for (let position = 0; position + 1 < variable.dimensions; position++) {
    const axis = axisOf(trace, variable, position);
    rows = rows.flatMap((row) => axis.map((value) => [...row, value]));
  }
  return rows;
}

/**
 * The whole state after a step: scalars in a line, and arrays as rows of cells. Arrays whose last
 * subscripts have one type share a table.
 * @param {TraceView} trace
 * @param {Step} step
 * @param {string[]} witnesses
 */
function stateView(trace, step, witnesses) {
  const changed = new Set(step.changes.map(({ variable, index }) => JSON.stringify([variable, index])));
  /** @type {(variable: string, index: string | null) => string} */
  const mark = (variable, index) => (changed.has(JSON.stringify([variable, index])) ? "changed" : "");
  /** @type {(variable: string, index: string | null) => boolean} */
  const isBlank = (variable, index) => trace.induction && valueAt(step, variable, index) === BLANK;

  const scalars = element("div", "values");
  /** @type {Map<string | null, { columns: string[], body: HTMLElement }>} */
  const tables = new Map();
  for (const variable of trace.variables) {
    const { name, dimensions, subscripts } = variable;
    if (dimensions === 0) {
      if (!isBlank(name, null)) scalars.append(binding(name, valueAt(step, name, null) ?? "", mark(name, null)));
      continue;
    }
    const type = subscripts[dimensions - 1] ?? null;
    const table = tables.get(type) ?? { columns: axisOf(trace, variable, dimensions - 1), body: element("tbody", "") };
    tables.set(type, table);
    const rows = rowsOf(trace, variable)
      .map((row) => ({ row, keys: table.columns.map((it) => [...row, it].join()) }))
      .filter(({ keys }) => !keys.every((key) => isBlank(name, key)));
    const isIdle = (/** @type {string} */ key) => valueAt(step, name, key) === "False" && mark(name, key) === "";
    const shown = rows.length > MOST_ROWS ? rows.filter(({ keys }) => !keys.every(isIdle)) : rows;
    for (const { row, keys } of shown) {
      const cells = keys.map((key) =>
        element("td", mark(name, key), [isBlank(name, key) ? "" : (valueAt(step, name, key) ?? "")]),
      );
      const label = row.length > 0 ? `${name}[${row.join(", ")}, ·]` : name;
      table.body.append(element("tr", "", [element("th", "", [label]), ...cells]));
    }
    if (shown.length < rows.length) {
      const cells = table.columns.map(() => element("td", "", ["False"]));
      table.body.append(element("tr", "", [element("th", "", [`${name}, other rows`]), ...cells]));
    }
  }

  const drawn = [...tables]
    .filter(([, { body }]) => body.hasChildNodes())
    .map(([type, { columns, body }]) => {
      const head = element("tr", "", [
        element("th", "", [type ?? (trace.kind === "program" ? "index" : "process")]),
        ...columns.map((column) =>
          element("th", type === null && witnesses.includes(column) ? "witness" : "", [column]),
        ),
      ]);
      return element("table", "cells", [element("thead", "", [head]), body]);
    });
  return [scalars, ...drawn, ...databaseView(trace, step)];
}

/**
 * The tables of the database, in which the rows that the step has chosen stand out.
 * @param {TraceView} trace
 * @param {Step} step
 */
function databaseView({ tables = [] }, { choices = {} }) {
  const chosen = Object.values(choices);
  const drawn = tables.map(([heading = [], ...rows]) => {
    const titles = heading.map((title) => element("th", "", [title]));
    const body = rows.map(([key = "", ...values]) => {
      const cells = values.map((value) => element("td", chosen.includes(key) ? "changed" : "", [value]));
      return element("tr", "", [element("th", "", [key]), ...cells]);
    });
    return element("table", "cells database", [
      element("thead", "", [element("tr", "", titles)]),
      element("tbody", "", body),
    ]);
  });
  return drawn.length > 0 ? [element("p", "note", ["The database"]), ...drawn] : [];
}

/**
 * What the last state of the run does.
 * @param {TraceView} trace
 */
function endingOf({ property, hint, goal, induction }) {
  if (induction) return `breaks the ${property === null ? "lemma" : "property"}`;
  if (property !== null) return "violates the property";
  if (hint !== null) return "refutes the hint";
  return goal === null ? "has undefined behaviour" : "is the one to reach";
}

/** One trace on the page, and the step that is selected in it. */
class Viewer {
  /** @param {TraceView} trace */
  constructor(trace) {
    this.trace = trace;
    this.last = trace.steps.length - 1;
    this.selected = 0;
    this.folds = foldsOf(trace);
    /** @type {Map<number, HTMLElement>} The rows in sight, by step. */
    this.rows = new Map();
    this.timeline = element("section", "timeline");
    this.state = element("section", "state");
    this.position = element("span", "position");
    this.position.setAttribute("aria-live", "polite");
    this.lines = host ? [] : trace.source.split(/\r\n|\r|\n/).map((line) => element("li", "", [line]));
    this.back = button("‹ Back", "Previous step (↑, ← or k)", () => this.move(-1));
    this.forward = button("Next ›", "Next step (↓, → or j)", () => this.move(1));
    this.drawTimeline();
  }

  /** The parts of the page, from the top. */
  parts() {
    const { title, file, propertyLine, notes } = this.trace;
    const place = propertyLine === null ? file : `${file}:${propertyLine}`;
    const simulate = button("▷ Simulate from here", "Steer a run of your own from this state", () =>
      host?.postMessage({ step: this.selected, simulate: true }),
    );
    const controls = element("nav", "", [
      button("« Start", "Initial state (Home)", () => this.select(0)),
      this.back,
      this.forward,
      button("End »", "Last state (End)", () => this.select(this.last)),
      ...(host && this.trace.canSimulate ? [simulate] : []),
      this.position,
    ]);
    const source = host ? [] : [element("section", "source", [element("ol", "", this.lines)])];
    return [
      element("header", "", [
        element("h1", "", [title]),
        element("p", "place", [place]),
        ...notes.map((note) => element("p", "note", [`Note: ${note}.`])),
        element("p", "outdated-note", [
          `The spec has changed. This ${this.trace.induction ? "step" : "run"} belongs to its earlier text.`,
        ]),
        controls,
      ]),
      element("main", host ? "" : "with-source", [this.timeline, this.state, ...source]),
    ];
  }

  drawTimeline() {
    const { trace } = this;
    const lanes = lanesOf(trace);
    const hasShared = lanes.length === 0 || trace.variables.some(({ subscripts }) => subscripts[0] !== null);
    const head = element("tr", "", [
      element("th", "number", ["#"]),
      element("th", "", ["Transition"]),
      ...(hasShared ? [element("th", "", [lanes.length > 0 ? "Shared" : "Changes"])] : []),
      ...lanes.map((lane) => element("th", trace.witnesses.includes(lane) ? "witness" : "", [`Process ${lane}`])),
    ]);
    const body = element("tbody", "");
    this.rows.clear();
    trace.steps.forEach((step, number) => {
      const fold = this.folds.find(({ first, last }) => first <= number && number <= last);
      if (fold === undefined) {
        const row = stepRow(trace, step, number, hasShared);
        row.classList.toggle("bad", number === this.last && !trace.simulation);
        row.addEventListener("click", () => this.select(number));
        this.rows.set(number, row);
        body.append(row);
      } else if (fold.first === number) {
        const label = `⋯ ${fold.rounds} more rounds, steps ${fold.first} to ${fold.last}`;
        const cell = element("td", "", [button(label, "Unfold the loop (f)", () => this.unfold(fold))]);
        cell.colSpan = head.childElementCount - 1;
        body.append(element("tr", "fold", [element("td", ""), cell]));
      }
    });
    this.timeline.replaceChildren(element("table", "", [element("thead", "", [head]), body]));
  }

  /** @param {Fold} fold */
  unfold(fold) {
    this.folds = this.folds.filter((other) => other !== fold);
    this.drawTimeline();
    this.select(fold.first);
  }

  /** Unfolds every loop, or folds them all again if none is folded. */
  toggleFolds() {
    this.folds = this.folds.length > 0 ? [] : foldsOf(this.trace);
    this.drawTimeline();
    if (this.rows.has(this.selected)) this.select(this.selected);
    else this.move(-1);
  }

  /** @param {1 | -1} direction */
  move(direction) {
    let number = this.selected + direction;
    while (number > 0 && number < this.last && !this.rows.has(number)) number += direction;
    this.select(number);
  }

  /** @param {number} number */
  select(number) {
    const step = this.trace.steps[number];
    if (step === undefined) return;
    this.selected = number;
    const isBad = number === this.last && !this.trace.simulation;
    for (const [other, row] of this.rows) row.setAttribute("aria-current", String(other === number));
    this.position.textContent = `Step ${number} of ${this.last}`;
    this.back.setAttribute("aria-disabled", String(number === 0));
    this.forward.setAttribute("aria-disabled", String(number === this.last));

    const first = this.trace.induction ? "State before the step" : "Initial state";
    const heading = element("h2", "", [number === 0 ? first : `State after step ${number}`]);
    if (isBad) heading.append(element("span", "violation", [endingOf(this.trace)]));
    this.state.replaceChildren(heading, ...stateView(this.trace, step, isBad ? this.trace.witnesses : []));
    const row = this.rows.get(number);
    for (const target of [row, row?.querySelector(".actor"), this.state.querySelector("td.changed")]) {
      target?.scrollIntoView({ block: "nearest", inline: "nearest" });
    }
    this.showSource(step, isBad);
    host?.postMessage({ step: number });
  }

  /**
   * @param {Step} step
   * @param {boolean} isBad
   */
  showSource(step, isBad) {
    const first = step.line ?? 0;
    const last = step.endLine ?? first;
    this.lines.forEach((line, index) => {
      line.classList.toggle("fired", first <= index + 1 && index + 1 <= last);
      line.classList.toggle("violated", isBad && index + 1 === this.trace.propertyLine);
    });
    this.lines[last - 1]?.scrollIntoView({ block: "nearest" });
    this.lines[first - 1]?.scrollIntoView({ block: "nearest" });
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target instanceof HTMLSelectElement) return;
    if (["ArrowDown", "ArrowRight", "j"].includes(event.key)) this.move(1);
    else if (["ArrowUp", "ArrowLeft", "k"].includes(event.key)) this.move(-1);
    else if (event.key === "Home") this.select(0);
    else if (event.key === "End") this.select(this.last);
    else if (event.key === "f") this.toggleFolds();
    else return;
    event.preventDefault();
  }
}

function main() {
  /** @type {unknown} */
  const data = JSON.parse(document.getElementById("traces")?.textContent ?? "[]");
  const traces = /** @type {TraceView[]} */ (data);
  const page = element("div", "page");
  document.body.append(page);

  /** @type {Viewer | undefined} */
  let viewer;
  const options = traces.map(({ file, propertyLine, title }) => new Option(`${file}:${propertyLine ?? 1} · ${title}`));
  const chooser = element("select", "", options);
  chooser.setAttribute("aria-label", "Trace");
  if (traces.length > 1) page.before(chooser);

  const show = () => {
    const trace = traces[chooser.selectedIndex];
    if (trace === undefined) {
      page.append(element("p", "empty", ["No property was found to be violated, so there is no trace to show."]));
      return;
    }
    viewer = new Viewer(trace);
    page.classList.toggle("reached", trace.goal !== null);
    page.classList.toggle("induction", trace.induction);
    page.replaceChildren(...viewer.parts());
    viewer.select(trace.simulation ? viewer.last : 0);
    chooser.blur();
  };
  chooser.addEventListener("change", show);
  document.addEventListener("keydown", (event) => viewer?.press(event));
  if (host) {
    window.addEventListener("message", (/** @type {MessageEvent<HostMessage>} */ event) => {
      page.classList.toggle("outdated", event.data.outdated);
    });
  }
  show();
}

main();
