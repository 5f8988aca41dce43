// A conflict's Approval Weight over time, or its backs and locks, with a chart for each side.

import {drawChart} from './chart.js';
import {byId, html, legend, redraw, setText} from './dom.js';
import {INK, PURPLE, colour, lineMark} from './marks.js';
import {events} from './pace.js';
import {clock, names, percent} from './words.js';

/** @import {Line} from './chart.js' */
/** @import {Conflict, Curve, Layout, View} from './types.js' */

const THRESHOLD = {colour: INK, dash: '6 4', width: 1}, COIN = {colour: PURPLE, dash: '1.5 2.5', width: 1.6};
/** How many of a conflict's spends are drawn: the newest. */
const DRAWN = 5;
const BACKS = {dash: '4 3', width: 1.6};

const menu = /** @type {HTMLSelectElement} */ (byId('conflict'));

/** @param {number | undefined} round @returns {string} */
const inRound = round => round === undefined ? '' : ` in round ${round}`;

/** @param {Conflict} c @returns {string} */
const outcome = c => c.broken ? 'rival spends confirmed' : c.winner !== undefined ? `${c.winner_name} won after ${(Number(c.decided) - c.created).toFixed(2)} s${inRound(c.round)}`
  : c.moot ? 'all its spends lost elsewhere' : 'undecided';

/** Ends a line at a time, if there is one.
 * @param {Line['points']} points @param {number | undefined} until @returns {Line['points']} */
const stop = (points, until) => until === undefined ? points : [...points.filter(([at]) => at <= until), [until, undefined]];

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
  const box = byId('weights'), certified = layout.rule === 'certified', papers = layout.rule === 'approval';
  setText(byId('measure'), certified ? 'Backing and locks' : 'Approval Weight');
  setText(byId('rule'), `Rule: ${layout.rule}. ${layout.confirms}`);
  byId('rule').hidden = papers;
  byId('outcome').className = conflict?.broken ? 'bad' : '';
  if (!conflict) {
    setText(byId('outcome'), 'no conflict yet');
    box.replaceChildren(html('p', {}, 'Double-spend sends the same money two ways. Nodes then vote with their blocks' +
      `${papers ? `, and a node confirms a spend once it sees ${percent(layout.threshold)} of the weight behind it` : ''}. Try it during a partition.`));
    legend('weights-legend', []);
    return;
  }
  const spends = conflict.spends.slice(-DRAWN), some = spends.length < conflict.spend_count ? `; ${spends.length} of its ${conflict.spend_count} spends` : '';
  setText(byId('outcome'), `conflict ${conflict.number} of ${view.conflict_count}: ${outcome(conflict)}${some}`);

  const curves = spends.flatMap(s => s.curves ?? []), start = Math.min(...spends.map(s => s.since));
  const lastChange = Math.max(conflict.created, ...curves.map(c => (certified ? c.locks : c.points)?.at(-1)?.[0] ?? 0));
  // The chart of a decided conflict stops at the decision, and that of an open one
  // keeps growing.
  const end = conflict.broken || conflict.moot ? lastChange : conflict.decided ?? view.now, span = Math.max(end - start, 0.5);
  const from = start - 0.04 * span, to = Math.max(from + 0.1, Math.min(view.now, start + 1.15 * span));
  /** @type {Line} */
  const threshold = {...THRESHOLD, points: [[from, layout.threshold]], steps: true};

  // Each chart shows one node for as long as it represented one side. Those that still
  // do come first.
  const key = (/** @type {Curve} */ c) => `${c.node} ${c.until}`;
  const observers = [...new Map(curves.filter(c => c.until === undefined || c.points || c.backs).map(c => [key(c), c])).values()]
    .sort((a, b) => (b.until ?? view.now + 1) - (a.until ?? view.now + 1) || a.node - b.node);
  const charts = observers.map(observer => {
    const {node, side, until} = observer, name = layout.hosts[node], title = side ? `Side ${names(layout, side)}` : 'The network';
    const own = spends.map(s => s.curves?.find(c => key(c) === key(observer)));
    const lines = spends.map((s, i) => {
      /** @type {[number, number][]} */
      const locks = [[Math.min(s.since, own[i]?.locks?.[0][0] ?? s.since), 0], ...own[i]?.locks ?? []];
      const points = stop(certified ? locks : own[i]?.points ?? [], until);
      const weight = points.findLast(([at]) => at <= to)?.[1];
      return {points, steps: true, colour: colour(s.place), width: 2.4, label: weight === undefined ? '' : `${s.name} ${percent(weight)}`};
    });
    const backs = certified ? spends.map((s, i) => ({...BACKS, points: stop(own[i]?.backs ?? [], until), steps: true, colour: colour(s.place)})) : [];
    const round = certified ? Math.max(...own.map(c => c?.round ?? 0)) : undefined;
    const coin = {...COIN, points: stop((view.coins[node] ?? []).map(([at, x]) => [at, x || undefined]), until), steps: true};
    const unheard = spends.filter((s, i) => own[i] && !own[i].points && !own[i].backs && !s.confirmed?.includes(node)).map(s => s.name);
    const confirmed = spends.filter(s => s.confirmed?.includes(node)).map(s => s.name);
    const notes = until !== undefined ? `saw it until ${clock(until)}`
      : `sees it${inRound(round)}${confirmed.length ? `; confirmed ${confirmed.join(' and ')}` : ''}${unheard.length ? `; no word of ${unheard.join(', ')}` : ''}`;
    const chart = html('div', {class: 'chart'});
    const figure = html('figure', {}, html('figcaption', {}, html('b', {}, title), `, as ${name} ${notes}`), chart);
    return {figure, chart, lines: [threshold, ...certified ? backs : [coin], ...lines], title: `${title}: ${lines.map(line => line.label).filter(Boolean).join(', ')}`};
  });
  box.replaceChildren(...charts.map(c => c.figure));
  for (const {chart, lines, title} of charts) drawChart(chart, {title, from, to, top: 1, format: percent, events: events(view), lines});

  /** @type {[SVGElement, string][]} */
  const entries = spends.map(s => [lineMark(colour(s.place), 'none', 3), `${certified ? 'locks on' : 'spend'} ${s.name} (${s.id}), via ${layout.hosts[s.via]}`]);
  if (certified) entries.push([lineMark(INK, BACKS.dash, BACKS.width), "backs, in the spend's colour; each spend's latest round is shown"]);
  entries.push([lineMark(INK, THRESHOLD.dash, 1), `${papers || certified ? 'confirms at' : 'the threshold,'} ${percent(layout.threshold)}`]);
  if (!certified && observers.some(({node}) => view.coins[node])) {
    entries.push([lineMark(PURPLE, COIN.dash), 'the coin at that node, which steers only a conflict that it has known for an epoch']);
  }
  legend('weights-legend', entries);
}
