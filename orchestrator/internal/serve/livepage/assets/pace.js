// Latency, throughput, tips and the steps played.

import {drawChart} from './chart.js';
import {byId, html, legend, redraw, setText} from './dom.js';
import {GREY, INK, PURPLE, lineMark} from './marks.js';
import {clock, duration} from './words.js';

/** @import {Sample, Step, Totals, View} from './types.js' */

/** @param {Step} step @returns {string} */
const action = step => step.action === 'adversary' ? 'adversary’s log:' : step.action.replaceAll('_', ' ');

/** @param {View} view @returns {{at: number, label: string}[]} the steps, for a chart */
export const events = view => view.steps.filter(step => !['adversary', 'vote'].includes(step.action)).map(step => ({at: step.at_s, label: action(step)}));

/** @param {Step} step @returns {string} what it did, and where it fell short */
export function describe(step) {
  const refused = (step.spends ?? []).filter(s => s.reason).map(s => `${s.node} ${s.outcome}: ${s.reason}`);
  const notes = [...step.notes ?? [], ...refused].join('; ');
  // Runs of names such as n1 n2 n3 become n1–n3, and other long lists are counted.
  const detail = step.detail.replace(/\b([a-z])\d+(?: \1\d+\b){2,}/g, (list, kind) => {
    const numbers = list.split(' ').map(name => +name.slice(1));
    return numbers.every((n, i) => n === numbers[0] + i) ? `${kind}${numbers[0]}–${kind}${numbers.at(-1)}`
      : numbers.length > 8 ? `${kind}${numbers[0]} and ${numbers.length - 1} more` : list;
  });
  const spends = (step.spends ?? []).slice(0, 4).map(s => `${s.name} via ${s.node}`).join(', ');
  const waited = step.waited ? `, after ${step.waited.detail}` : '';
  return `${action(step)} ${detail}${spends && `: ${spends}`}${waited}${notes && ` (${notes})`}`;
}

/**
 * @param {View} view @param {string} id @param {string} now @param {(value: number) => string} format
 * @param {{field: keyof Sample, name: string, colour: string, dash?: string}[]} series
 */
function panel(view, id, now, format, series) {
  const from = Math.max(0, view.now - 180);
  setText(byId(id + '-now'), now);
  drawChart(byId(id), {
    title: `${id}: ${now}`, from, to: Math.max(view.now, 20), format, events: events(view),
    lines: series.map(s => ({...s, points: view.samples.map(sample => [sample.at, sample[s.field]])})),
  });
  legend(id + '-legend', series.map(s => [lineMark(s.colour, s.dash), s.name]));
}

/** @param {Totals} totals @returns {string} the figures of `tanglenet status` */
const sumUp = ({blocks, transactions, block_latency: {count, p50, p99}}) =>
  `Since the start: ${blocks.confirmed} of ${blocks.issued} blocks and ${transactions.confirmed} of ${transactions.submitted} transactions ` +
  `confirmed on every running node.${count > 0 ? ` Block latency: median ${p50.toFixed(3)} s, p99 ${p99.toFixed(3)} s.` : ''}`;

/** @param {View} view */
export function showPace(view) {
  setText(byId('totals'), sumUp(view.totals));
  const now = view.samples.at(-1), tips = view.samples.slice(-3).findLast(s => s.tips !== undefined)?.tips;
  const number = (/** @type {number} */ n) => String(+n.toFixed(n < 10 ? 1 : 0));
  panel(view, 'latency', now?.p50 === undefined ? 'nothing confirms' : `median ${duration(now.p50)}`, duration, [
    {field: 'p99', name: 'p99', colour: GREY, dash: '4 2'},
    {field: 'p50', name: 'median', colour: INK},
  ]);
  panel(view, 'throughput', now ? `${number(now.blocks)} blocks confirmed a second` : '', number, [
    {field: 'issued', name: 'issued', colour: GREY, dash: '4 2'},
    {field: 'blocks', name: 'confirmed', colour: INK},
    {field: 'transactions', name: 'transactions', colour: PURPLE, dash: '1.5 1.5'},
  ]);
  panel(view, 'tips', tips === undefined ? 'no answer' : String(tips), number, [
    {field: 'tips', name: 'tips within the preferred reality', colour: INK},
  ]);
  redraw(byId('steps'), view.steps, () => view.steps.length === 0 ? [html('li', {}, 'None yet.')] :
    view.steps.toReversed().map(step => html('li', {}, html('time', {}, clock(step.at_s, 1)), describe(step))));
}
