// A chart of lines over the scenario's time.

import {svg} from './dom.js';
import {GRID, SOFT} from './marks.js';
import {clock} from './words.js';

/**
 * @typedef {object} Line
 * @property {[number, number | undefined][]} points An undefined value leaves a gap.
 * @property {string} colour
 * @property {string} [dash]
 * @property {number} [width]
 * @property {boolean} [steps] Each value holds until the next, and the last to the chart's end.
 * @property {string} [label] Stands at the line's end.
 *
 * @typedef {object} Chart
 * @property {string} title For those who cannot see it.
 * @property {number} from
 * @property {number} to
 * @property {Line[]} lines
 * @property {(value: number) => string} format
 * @property {number} [top] By default, a round number above all values.
 * @property {{at: number, label: string}[]} [events]
 */

/** @param {number} least @returns {number} the first of 1, 2, 4, 6, 10, 20… that is no less */
function round(least) {
  const unit = 10 ** Math.floor(Math.log10(least));
  return unit * ([1, 2, 4, 6].find(n => n * unit >= least) ?? 10);
}

/** @param {number} from @param {number} to @param {number} most @returns {[number, string][]} times and their labels */
export function timeTicks(from, to, most) {
  const least = (to - from) / Math.max(most, 1);
  const step = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800].find(s => s >= least) ?? 3600 * Math.ceil(least / 3600);
  /** @type {[number, string][]} */
  const ticks = [];
  for (let i = Math.ceil(Math.max(from, 0) / step); i * step <= to; i++) ticks.push([i * step, clock(i * step, step < 1 ? 1 : 0)]);
  return ticks;
}

/** @param {Line} line @param {Chart} chart @returns {[number, number | undefined][]} its points within the chart */
function clip(line, {from, to}) {
  const points = line.points.filter(([at]) => at >= from && at <= to);
  if (!line.steps) return points;
  const before = line.points.findLast(([at]) => at < from);
  if (before) points.unshift([from, before[1]]);
  if (points.length > 0) points.push([to, points[points.length - 1][1]]);
  return points;
}

/** @param {HTMLElement} box @param {Chart} chart */
export function drawChart(box, chart) {
  const lines = chart.lines.map(line => ({...line, points: clip(line, chart)}));
  const width = box.clientWidth, left = 46, right = width - (lines.some(line => line.label) ? 58 : 14);
  const bottom = box.clientHeight - 17, ceiling = 14;
  const top = chart.top ?? round(Math.max(...lines.flatMap(line => line.points.map(([, value]) => value ?? 0)), 0) || 2);
  const x = (/** @type {number} */ at) => +(left + (right - left) * (at - chart.from) / (chart.to - chart.from)).toFixed(1);
  const y = (/** @type {number} */ value) => +(bottom - (bottom - ceiling) * value / top).toFixed(1);

  const picture = svg('svg', {role: 'img', 'aria-label': chart.title});
  for (const value of [0, top / 2, top]) {
    picture.append(
      svg('path', {d: `M${left} ${y(value)}H${right}`, stroke: GRID}),
      svg('text', {x: left - 5, y: y(value) + 4, fill: SOFT, 'text-anchor': 'end'}, chart.format(value)));
  }
  for (const [at, label] of timeTicks(chart.from, chart.to, (right - left) / 55)) {
    picture.append(svg('text', {x: x(at), y: bottom + 14, fill: SOFT, 'text-anchor': 'middle'}, label));
  }
  let free = 0;
  for (const {at, label} of (chart.events ?? []).filter(({at}) => at >= chart.from && at <= chart.to)) {
    picture.append(svg('path', {d: `M${x(at)} ${x(at) < free ? ceiling : 2}V${bottom}`, stroke: '#b9bfc7'}));
    const end = x(at) + 6 + 5.5 * label.length;
    if (x(at) < free || end > width) continue;
    picture.append(svg('text', {x: x(at) + 3, y: 10, fill: SOFT}, label));
    free = end;
  }
  for (const line of lines) {
    let d = '', drawing = false;
    for (const [at, value] of line.points) {
      if (value !== undefined) d += !drawing ? `M${x(at)} ${y(value)}h.5` : line.steps ? `H${x(at)}V${y(value)}` : `L${x(at)} ${y(value)}`;
      else if (drawing && line.steps) d += `H${x(at)}`;
      drawing = value !== undefined;
    }
    picture.append(svg('path', {
      d, fill: 'none', stroke: line.colour, 'stroke-width': line.width ?? 1.8, 'stroke-dasharray': line.dash ?? 'none',
      'stroke-linejoin': 'round', 'stroke-linecap': line.dash ? 'butt' : 'round',
    }));
  }
  // Labels go from the bottom up, and make room for each other.
  let below = bottom + 12;
  const ends = lines.map(line => ({line, value: line.points.at(-1)?.[1]})).filter(end => end.line.label && end.value !== undefined);
  for (const {line, value} of ends.sort((a, b) => Number(a.value) - Number(b.value))) {
    below = Math.min(y(Number(value)), below - 12);
    picture.append(svg('text', {x: right + 5, y: below + 4, fill: line.colour, 'font-weight': 700}, String(line.label)));
  }
  box.replaceChildren(picture);
}
