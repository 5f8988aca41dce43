// Adds the slider to each space-time diagram. slider.go describes the data. Times are
// microseconds, and users' text goes into the page only through textContent.
"use strict";

/** @typedef {number[]} Series */
/** @typedef {{from: number, to: number, label: string}} Stop */
/**
 * @typedef {{name: string, y: number, height: number, vote: Series, opinion: Series,
 *   weights: Series[], confirmed: Series[], stops?: Stop[]}} Host
 */
/**
 * @typedef {{spends: string[], threshold: number, times: number[], places: number[],
 *   confirmations: number[], nodes: Host[], top: number, bottom: number, width: number}} Data
 */
/** @typedef {{vote: number, opinion: number, weights: number[], confirmed: boolean[], stop: string}} State */

const UNKNOWN = -1, NEITHER = -2;

/**
 * Returns a series' value at a time.
 * @param {Series} series @param {number} time @returns {number}
 */
function valueAt(series, time) {
  let value = UNKNOWN;
  for (let i = 0, at = 0; i < series.length && (at += series[i]) <= time; i += 2) value = series[i + 1];
  return value;
}

/** @param {Host} node @param {number} time @returns {State} */
function stateAt(node, time) {
  return {
    vote: valueAt(node.vote, time),
    opinion: valueAt(node.opinion, time),
    weights: node.weights.map((series) => valueAt(series, time)),
    confirmed: node.confirmed.map((series) => valueAt(series, time) === 1),
    stop: node.stops?.find((stop) => stop.from <= time && time < stop.to)?.label ?? "",
  };
}

/**
 * Returns the times at which any of the nodes changes, in order.
 * @param {Host[]} nodes @returns {number[]}
 */
function changesOf(nodes) {
  const times = new Set();
  for (const series of nodes.flatMap((node) => [node.vote, node.opinion, ...node.weights, ...node.confirmed])) {
    for (let i = 0, at = 0; i < series.length; i += 2) times.add((at += series[i]));
  }
  return [...times].sort((a, b) => a - b);
}

/**
 * Maps a value between two lists of corners: from time to place, or back.
 * @param {number} value @param {number[]} from @param {number[]} to @returns {number}
 */
function interpolate(value, from, to) {
  const i = from.findIndex((corner) => corner >= value);
  if (i <= 0) return i === 0 ? to[0] : to[to.length - 1];
  return to[i - 1] + ((to[i] - to[i - 1]) * (value - from[i - 1])) / (from[i] - from[i - 1]);
}

/**
 * Appends an element of the parent's own kind, HTML or SVG.
 * @param {Element} parent @param {string} tag @param {Object<string, string|number>} [attributes]
 * @param {string} [text] @returns {Element}
 */
function append(parent, tag, attributes = {}, text = "") {
  const child = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, String(value));
  child.textContent = text;
  return child;
}

/** @param {number} weight in thousandths @returns {string} */
const percent = (weight) => (weight === UNKNOWN ? "–" : `${weight / 10}%`);

/** @param {number} time @returns {string} */
const seconds = (time) => `${(time / 1e6).toFixed(3)} s`;

/**
 * Draws the column of opinions and weights beside the rows, and returns the function that renews it.
 * @param {SVGSVGElement} svg @param {Data} data @returns {(states: State[], time: number) => void}
 */
function addColumn(svg, data) {
  const left = data.places[data.places.length - 1] + 10, cell = (data.width - left) / data.spends.length, bar = cell - 16;
  const column = append(svg, "g", { class: "column" });
  const heading = append(column, "text", { x: left + 4, y: data.top - 22, class: "strong" });
  append(column, "text", { x: left + 4, y: data.bottom + 8, class: "small soft" }, `▶ opinion ┆ threshold ${percent(data.threshold)}`);
  const dense = svg.classList.contains("dense") || bar < 56;
  append(column, "text", { x: left + 4, y: data.bottom + 20, class: "small soft" }, dense ? "✓ or dark: confirmed" : "✓ confirmed");
  const rows = data.nodes.map((node, index) => {
    const row = append(column, "g", { "data-node": index }), height = Math.min(node.height * 0.8, 16), y = node.y - height / 2;
    const cells = data.spends.map((_, spend) => {
      const x = left + spend * cell + 12, size = Math.max(height * 0.35, 1.5), group = append(row, "g", { class: `s${spend}` });
      append(group, "rect", { class: "track", x, y, width: bar, height });
      return {
        weight: append(group, "rect", { x, y, height }),
        opinion: append(group, "path", { class: "opinion", d: `M${x - 2} ${node.y}l-8 ${-size}v${2 * size}z` }),
        text: height > 9 && bar >= 56 ? append(group, "text", { x: x + 3, y: node.y, class: "small" }) : null,
      };
    });
    return { row, cells };
  });
  data.spends.forEach((name, spend) => {
    const x = left + spend * cell + 12;
    append(column, "text", { x, y: data.top - 4, class: "small soft" }, bar > 70 && name.length < 4 ? `weight of ${name}` : name.slice(0, bar / 6));
    append(column, "path", { class: "cursor", d: `M${x + (bar * data.threshold) / 1000} ${data.top + 4}V${data.bottom - 4}` });
  });
  return (states, time) => {
    heading.textContent = `Their views at ${seconds(time)}`;
    states.forEach((state, index) => {
      rows[index].row.classList.toggle("stopped", state.stop !== "");
      rows[index].cells.forEach(({ weight, opinion, text }, spend) => {
        weight.setAttribute("width", String((bar * Math.max(state.weights[spend], 0)) / 1000));
        weight.setAttribute("class", state.confirmed[spend] && !text ? "weight dark" : "weight");
        opinion.setAttribute("visibility", state.opinion === spend ? "visible" : "hidden");
        if (text) text.textContent = percent(state.weights[spend]) + (state.confirmed[spend] ? " ✓" : "");
      });
    });
  };
}

/**
 * Fills the table of all nodes, and returns the function that renews it.
 * @param {HTMLTableElement} table @param {Data} data @returns {(states: State[]) => void}
 */
function addTable(table, data) {
  const headings = ["Node", "State", "Latest vote", "Opinion", ...data.spends.map((name) => `Weight of ${name}`), "Confirmed"];
  const head = append(append(table, "thead"), "tr"), body = append(table, "tbody");
  for (const heading of headings) append(head, "th", {}, heading);
  const rows = data.nodes.map((node, index) => {
    const row = append(body, "tr");
    append(append(row, "td"), "button", { type: "button", "data-node": index }, node.name);
    return headings.slice(1).map(() => append(row, "td"));
  });
  /** @type {(spend: number) => string} */
  const name = (spend) => (spend === UNKNOWN ? "–" : spend === NEITHER ? "neither" : (data.spends[spend] ?? "another spend"));
  return (states) =>
    states.forEach((state, index) => {
      const confirmed = data.spends.filter((_, spend) => state.confirmed[spend]).join(" and ") || "–";
      const texts = [state.stop || "running", name(state.vote), name(state.opinion), ...state.weights.map(percent), confirmed];
      texts.forEach((text, i) => (rows[index][i].textContent = text));
    });
}

/** @param {Element} figure */
function addSlider(figure) {
  /** @type {(selector: string) => any} */
  const find = (selector) => figure.querySelector(selector);
  /** @type {Data} */
  const data = JSON.parse(find("script").textContent);
  const svg = find(".picture svg"), slider = find(".slider"), field = find(".time"), selected = find(".selected");
  const left = data.places[0], right = data.places[data.places.length - 1], end = data.times[data.times.length - 1];
  svg.viewBox.baseVal.width = data.width;
  // The slider lies under the time axis. Its thumb is 16 pixels wide, and stays inside it.
  Object.assign(slider, { min: Math.floor(left), max: Math.ceil(right) });
  slider.style.marginLeft = `calc(${(100 * left) / data.width}% - 8px)`;
  slider.style.width = `calc(${(100 * (right - left)) / data.width}% + 16px)`;
  for (const part of [slider, find(".controls"), find(".states")]) part.hidden = false;

  const showColumn = addColumn(svg, data), showTable = addTable(find("table"), data);
  const cursor = svg.insertBefore(append(svg, "path", { class: "cursor now" }), find(".confirmation"));
  let now = 0, chosen = "", changes = changesOf(data.nodes);

  /** @param {number} time */
  function show(time) {
    now = Math.min(Math.max(Math.round(time), data.times[0]), end);
    const x = interpolate(now, data.times, data.places), states = data.nodes.map((node) => stateAt(node, now));
    cursor.setAttribute("d", `M${x} ${data.top}V${data.bottom + 5}`);
    slider.value = Math.round(x);
    slider.setAttribute("aria-valuetext", seconds(now));
    if (document.activeElement !== field) field.value = now / 1e6;
    showColumn(states, now);
    showTable(states);
  }

  /**
   * Follows one node: its arrows stand out, and the buttons go to its changes alone.
   * @param {string} node its index, or "" for none
   */
  function choose(node) {
    chosen = node;
    changes = changesOf(node === "" ? data.nodes : [data.nodes[Number(node)]]);
    svg.classList.toggle("following", node !== "");
    selected.hidden = node === "";
    selected.replaceChildren();
    for (const part of svg.querySelectorAll(":is(.node, .vote, .held)")) {
      if (part.classList.toggle("chosen", part.dataset.node === node)) append(selected, "li", {}, part.firstChild.textContent);
    }
  }

  slider.addEventListener("input", () => {
    // A step may be shorter than a microsecond, so the thumb keeps its own place.
    const place = slider.value;
    show(interpolate(Number(place), data.places, data.times));
    slider.value = place;
  });
  field.addEventListener("input", () => field.value !== "" && show(field.valueAsNumber * 1e6));
  find(".back").addEventListener("click", () => show(changes.findLast((time) => time < now) ?? now));
  find(".forward").addEventListener("click", () => show(changes.find((time) => time > now) ?? now));
  figure.querySelectorAll(".jump").forEach((button, i) => {
    button.textContent = `Confirmation ${i + 1}`;
    button.addEventListener("click", () => show(data.confirmations[i]));
  });
  for (const part of [svg, find("table")]) {
    part.addEventListener("click", (/** @type {any} */ event) => {
      const node = event.target.closest("[data-node]")?.dataset.node ?? "";
      choose(node === chosen ? "" : node);
    });
  }
  figure.addEventListener("keydown", (/** @type {any} */ event) => event.key === "Escape" && choose(""));
  show(data.confirmations[0]);
}

document.querySelectorAll(".spacetime").forEach(addSlider);
