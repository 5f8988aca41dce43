// The newest blocks: time runs to the right, and each issuer has a row.

import {timeTicks} from './chart.js';
import {byId, legend} from './dom.js';
import {CIRCLE, GRID, SOFT, colour, shape, shapeMark} from './marks.js';
import {upTo} from './words.js';

/** @import {Block, Conflict, Layout, Spend, View} from './types.js' */

const LEFT = 36, BOTTOM = 18;
/** The most seconds that the picture spans. */
const SPAN = 30;

/** @param {string} hex a colour @returns {string} its mix with white */
const pale = hex => '#' + [1, 3, 5].map(i => Math.round(153 + 0.4 * parseInt(hex.slice(i, i + 2), 16)).toString(16)).join('');

/** @param {Block} block @param {Conflict | undefined} conflict @returns {Spend | undefined} the spend that it votes for */
function branchOf(block, conflict) {
  const spend = conflict?.spends.find(s => block.votes?.includes(s.slot));
  // All later blocks descend from the winner, so colouring them would say nothing.
  const past = spend?.place === conflict?.winner && !conflict?.broken && block.at > (conflict?.decided ?? Infinity);
  return past ? undefined : spend;
}

/** @param {Layout} layout @param {View} view @param {Conflict | undefined} conflict by whose branches to colour */
export function showTangle(layout, view, conflict) {
  const canvas = /** @type {HTMLCanvasElement} */ (byId('tangle')), pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  const width = canvas.clientWidth, height = canvas.clientHeight;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);

  const {blocks} = view, from = Math.min(Math.max(blocks[0]?.at ?? 0, view.now - SPAN), view.now - 0.1);
  const row = (height - BOTTOM - 8) / layout.nodes, radius = Math.max(2.8, Math.min(4.2, row / 4));
  const x = (/** @type {number} */ at) => LEFT + (width - LEFT - 16) * (at - from) / (view.now - from);
  const y = (/** @type {number} */ node) => 4 + row * (node + 0.5);

  pen.font = '11px system-ui, "Liberation Sans", sans-serif';
  pen.textBaseline = 'middle';
  pen.fillStyle = SOFT;
  const every = [1, 2, 5, 10, 20, 50, 100].find(n => n * row >= 13) ?? 500;
  for (const node of upTo(layout.nodes)) if ((node + 1) % every === 0) pen.fillText(layout.hosts[node], 0, y(node));
  pen.textAlign = 'center';
  for (const [at, label] of timeTicks(from, view.now, width / 110)) {
    pen.fillStyle = SOFT;
    pen.fillText(label, x(at), height - 7);
    pen.fillStyle = GRID;
    pen.fillRect(Math.round(x(at)), 0, 1, height - BOTTOM);
  }

  const shown = blocks.filter(block => block.at >= from);
  const branches = Map.groupBy(shown, block => branchOf(block, conflict));
  pen.lineWidth = 0.6;
  pen.globalAlpha = shown.length > 100 ? 0.2 : 0.4;
  for (const [spend, members] of branches) {
    pen.strokeStyle = spend ? colour(spend.place) : SOFT;
    for (const block of members) {
      pen.beginPath();
      for (const parent of (block.parents ?? []).map(i => blocks[i]).filter(parent => parent.at >= from)) {
        pen.moveTo(x(block.at), y(block.issuer));
        pen.lineTo(x(parent.at), y(parent.issuer));
      }
      pen.stroke();
    }
  }
  pen.globalAlpha = 1;
  pen.lineWidth = 1.2 / radius;
  for (const [spend, members] of branches) {
    const path = new Path2D(spend ? shape(spend.place) : CIRCLE), ink = spend ? colour(spend.place) : SOFT;
    pen.strokeStyle = ink;
    for (const block of members) {
      pen.save();
      pen.translate(x(block.at), y(block.issuer));
      pen.scale(radius, radius);
      pen.fillStyle = block.everywhere ? ink : block.confirmed ? pale(ink) : '#fff';
      pen.fill(path);
      pen.stroke(path);
      pen.restore();
    }
  }

  canvas.setAttribute('aria-label', `The newest ${shown.length} blocks, of which ${shown.filter(b => b.confirmed).length} are confirmed.`);
  /** @type {[SVGElement, string][]} */
  const entries = [[shapeMark(CIRCLE, SOFT, '#fff'), 'unconfirmed'], [shapeMark(CIRCLE, SOFT, pale(SOFT)), 'confirmed by some'], [shapeMark(CIRCLE, SOFT, SOFT), 'by all']];
  for (const {place, name} of conflict?.spends.slice(-5) ?? []) entries.push([shapeMark(shape(place), colour(place), '#fff'), `votes for ${name}`]);
  legend('tangle-legend', entries);
}
