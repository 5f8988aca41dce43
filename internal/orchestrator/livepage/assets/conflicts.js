// A conflict's Approval Weight over time, with a chart for each side.

import {drawChart} from './chart.js';
import {byId, html, legend, redraw, setText} from './dom.js';
import {INK, PURPLE, colour, lineMark} from './marks.js';
import {events} from './pace.js';
import {clock, letter, names, percent} from './words.js';

/** @import {Line} from './chart.js' */
/** @import {Conflict, Layout, View} from './types.js' */

const THRESHOLD = {colour: INK, dash: '6 4', width: 1}, COIN = {colour: PURPLE, dash: '1.5 2.5', width: 1.6};
/** How many of a conflict's spends are drawn: the newest. */
const DRAWN = 5;

const menu = /** @type {HTMLSelectElement} */ (byId('conflict'));

/** @param {Conflict} c @returns {string} */
const outcome = c => c.broken ? 'rival spends confirmed' : c.winner !== undefined ? `${letter(c.winner)} won after ${(Number(c.decided) - c.created).toFixed(2)} s`
  : c.moot ? 'all its spends lost elsewhere' : 'undecided';

/** Fills the menu. @param {View} view @returns {Conflict | undefined} the one chosen there */
export function chooseConflict(view) {
  const chosen = view.conflicts.find(c => String(c.number) === menu.value);
  const options = view.conflicts.toReversed().map(c => [String(c.number), `Conflict ${c.number}, at ${clock(c.created)}: ${outcome(c)}`]);
  redraw(menu, options, () => [['', 'Follow the latest'], ...options].map(([value, text]) => html('option', {value}, text)));
  menu.value = chosen ? String(chosen.number) : '';
  menu.hidden = view.conflicts.length < 2;
  return chosen ?? view.conflicts.at(-1);
}

/** @param {Layout} layout @param {View} view @param {Conflict | undefined} conflict */
export function showConflict(layout, view, conflict) {
  const box = byId('weights');
  byId('outcome').className = conflict?.broken ? 'bad' : '';
  if (!conflict) {
    setText(byId('outcome'), 'no conflict yet');
    box.replaceChildren(html('p', {}, 'Double-spend sends the same money two ways. Nodes then vote with their blocks, ' +
      `and a node confirms a spend once it sees ${percent(layout.threshold)} of the weight behind it. Try it during a partition.`));
    legend('weights-legend', []);
    return;
  }
  const spends = conflict.spends.slice(-DRAWN), some = spends.length < conflict.spend_count ? `; ${spends.length} of its ${conflict.spend_count} spends` : '';
  setText(byId('outcome'), `conflict ${conflict.number} of ${view.conflict_count}: ${outcome(conflict)}${some}`);

  const curves = spends.flatMap(s => s.curves ?? []), start = Math.min(...spends.map(s => s.since));
  const lastChange = Math.max(conflict.created, ...curves.map(c => c.points?.at(-1)?.[0] ?? 0));
  // An outcome stands still. An open conflict goes on.
  const end = conflict.broken || conflict.moot ? lastChange : conflict.decided ?? view.now, span = Math.max(end - start, 0.5);
  const from = start - 0.04 * span, to = Math.max(from + 0.1, Math.min(view.now, start + 1.15 * span));
  /** @type {Line[]} */
  const marks = [{...THRESHOLD, points: [[from, layout.threshold]], steps: true}, {...COIN, points: view.epochs.map(e => [e.at_s, e.x ?? undefined]), steps: true}];

  const observers = [...new Map(curves.map(c => [c.node, c.side]))].sort(([a], [b]) => a - b);
  const charts = observers.map(([node, side]) => {
    const name = layout.hosts[node], title = side ? `Side ${names(layout, side)}` : 'The network';
    const lines = spends.map(s => {
      const points = s.curves?.find(c => c.node === node)?.points ?? [], weight = points.findLast(([at]) => at <= to)?.[1];
      return {points, steps: true, colour: colour(s.place), width: 2.4, label: weight === undefined ? '' : `${letter(s.place)} ${percent(weight)}`};
    });
    const unheard = spends.filter((s, i) => lines[i].points.length === 0 && !s.confirmed?.includes(node)).map(s => letter(s.place));
    const confirmed = spends.filter(s => s.confirmed?.includes(node)).map(s => letter(s.place));
    const notes = `${confirmed.length ? `; confirmed ${confirmed.join(' and ')}` : ''}${unheard.length ? `; no word of ${unheard.join(', ')}` : ''}`;
    const chart = html('div', {class: 'chart'});
    const figure = html('figure', {}, html('figcaption', {}, html('b', {}, title), `, as ${name} sees it${notes}`), chart);
    return {figure, chart, lines, title: `${title}: ${lines.map(line => line.label).filter(Boolean).join(', ')}`};
  });
  box.replaceChildren(...charts.map(c => c.figure));
  for (const {chart, lines, title} of charts) drawChart(chart, {title, from, to, top: 1, format: percent, events: events(view), lines: [...marks, ...lines]});

  /** @type {[SVGElement, string][]} */
  const entries = spends.map(s => [lineMark(colour(s.place), 'none', 3), `spend ${letter(s.place)} (${s.id}), via ${layout.hosts[s.via]}`]);
  entries.push([lineMark(INK, THRESHOLD.dash, 1), `confirms at ${percent(layout.threshold)}`]);
  if (view.epochs.length > 0) entries.push([lineMark(PURPLE, COIN.dash), 'the coin: weight needed to keep votes']);
  legend('weights-legend', entries);
}
