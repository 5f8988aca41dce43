// The network: nodes on a ring, gathered by side, with their links and opinions.

import {byId, legend, redraw, setText, svg} from './dom.js';
import {AMBER, GREY, INK, RED, SOFT, colour, lineMark} from './marks.js';
import {names, percent, share, upTo} from './words.js';

/** @import {Conflict, Layout, View} from './types.js' */
/** @typedef {{x: number, y: number, angle?: number}} Place The beacon's members have no angle. */
/** @typedef {{state: string, spend?: {place: number, name: string}, confirmed?: boolean, both?: boolean}} Look */

const RING = 196;
/** @type {Record<string, string>} */
const SIGNS = {down: '✕', crashed: '!', paused: 'II', absent: '–'};

/** @param {Layout} layout @param {number[][]} sides @returns {Place[]} by host */
function arrange(layout, sides) {
  // A node that is not running stays beside the one before it, and the adversary goes last.
  /** @type {number[]} */
  const sideOf = [];
  sides.forEach((side, i) => side.forEach(node => sideOf[node] = i));
  for (const node of upTo(layout.nodes)) sideOf[node] ??= node >= layout.honest ? sides.length : sideOf[node - 1] ?? 0;
  const order = upTo(layout.nodes).sort((a, b) => sideOf[a] - sideOf[b]), groups = new Set(sideOf).size;
  const gap = groups > 1 ? 0.2 * layout.nodes / groups : 0, turn = 2 * Math.PI / (layout.nodes + gap * groups);
  /** @type {Place[]} */
  const places = [];
  let at = 0.5 + gap / 2;
  order.forEach((node, i) => {
    if (i > 0) at += sideOf[node] === sideOf[order[i - 1]] ? 1 : 1 + gap;
    const angle = -Math.PI / 2 - at * turn;
    places[node] = {x: RING * Math.cos(angle), y: RING * Math.sin(angle), angle};
  });
  const members = layout.hosts.length - layout.nodes, columns = Math.ceil(Math.sqrt(members)), pitch = Math.min(26, 84 / columns);
  for (const i of upTo(members)) places.push({x: 246 - pitch * (columns - 1 - i % columns), y: 232 - pitch * (Math.ceil(members / columns) - 1 - Math.floor(i / columns))});
  return places;
}

/** @param {Layout} layout @param {View} view @param {Place[]} places @returns {SVGElement[]} */
function drawLinks(layout, view, places) {
  const key = (/** @type {number} */ a, /** @type {number} */ b) => `${Math.min(a, b)} ${Math.max(a, b)}`;
  const line = (/** @type {number[]} */ [a, b]) => `M${places[a].x.toFixed(1)} ${places[a].y.toFixed(1)}L${places[b].x.toFixed(1)} ${places[b].y.toFixed(1)}`;
  const faults = Map.groupBy(view.faults, f => key(f.from, f.to));
  const sound = layout.edges.filter(([a, b]) => !faults.has(key(a, b)));
  const fade = (/** @type {number} */ count) => Math.max(0.08, Math.min(1, 6 / Math.sqrt(count)));
  const links = [svg('path', {d: sound.map(line).join(''), stroke: GREY, 'stroke-width': 1.3, opacity: fade(sound.length)})];
  for (const both of faults.values()) {
    const cut = both.some(f => f.cut);
    const title = both.map(f => `${layout.hosts[f.from]} → ${layout.hosts[f.to]}: ${f.slow ?? 'cut'}`).join('\n');
    const look = cut ? {class: 'cut', stroke: RED, 'stroke-width': 1.4, 'stroke-dasharray': '3 6'} : {class: 'slow', stroke: AMBER, 'stroke-width': 4.5};
    links.push(svg('path', {d: line([both[0].from, both[0].to]), opacity: fade(faults.size), ...look}, svg('title', {}, title)));
  }
  return links;
}

/** @param {View} view @param {Conflict | undefined} conflict @param {number} host @returns {Look} */
function lookOf(view, conflict, host) {
  const confirmed = conflict?.spends.filter(s => s.confirmed?.includes(host)) ?? [];
  const spend = confirmed[0] ?? conflict?.spends.find(s => s.liked?.includes(host));
  return {state: view.states[host], spend: spend && {place: spend.place, name: spend.name}, confirmed: confirmed.length > 0, both: confirmed.length > 1};
}

/** @param {Look} look @param {number} r @param {boolean} [square] @returns {SVGElement} */
function drawBody({state, spend, confirmed, both}, r, square = false) {
  const up = state === 'running', stroke = !up ? INK : both ? RED : spend === undefined ? SOFT : colour(spend.place);
  const fill = !up ? '#dde1e6' : confirmed ? stroke : '#fff';
  const paint = {fill, stroke, 'stroke-width': Math.max(1.2, r / 8), 'stroke-dasharray': up ? 'none' : `${r / 3} ${r / 5}`};
  const sign = !up ? SIGNS[state] : both ? '!!' : spend === undefined ? '' : [...spend.name].slice(0, 3).join('');
  return svg('g', {},
    square ? svg('rect', {x: -r, y: -r, width: 2 * r, height: 2 * r, rx: r / 4, ...paint}) : svg('circle', {r, ...paint}),
    svg('text', {fill: up && confirmed ? '#fff' : stroke, 'font-size': Math.max(1.1 * r, Math.min(1.5 * r, 9)) * (sign?.length > 2 ? 0.75 : 1), 'font-weight': 700, 'text-anchor': 'middle', 'dominant-baseline': 'central'}, sign));
}

/** @param {Layout} layout @param {number} host @param {Look} look @returns {string} */
function tell(layout, host, {state, spend, confirmed, both}) {
  const kind = host >= layout.nodes ? 'beacon member' : `${host < layout.honest ? '' : 'adversary, '}${percent(layout.shares[host])} of the weight`;
  const opinion = both ? ', confirmed rival spends' : spend === undefined ? '' : `, ${confirmed ? 'confirmed' : 'prefers'} ${spend.name}`;
  return `${layout.hosts[host]}: ${state}, ${kind}${opinion}`;
}

/** @param {Layout} layout @param {number} host @param {Place} place @param {Look} look @returns {SVGElement[]} */
function drawHost(layout, host, {angle}, look) {
  const name = layout.hosts[host], title = svg('title', {}, tell(layout, host, look));
  if (angle === undefined) {
    const r = Math.min(11, 36 / Math.ceil(Math.sqrt(layout.hosts.length - layout.nodes)));
    return [title, svg('circle', {class: 'halo', r: r + 3}), drawBody(look, r), svg('text', {'font-size': r, fill: SOFT}, look.state === 'running' ? name : '')];
  }
  const r = Math.min(19, 520 / layout.nodes), size = Math.min(15, 2 * r), crowded = r < 12;
  const away = r + (crowded ? 1.3 * size + 2 : 16), x = away * Math.cos(angle), y = away * Math.sin(angle);
  // With many nodes, the names point outwards and stay upright.
  const turn = crowded ? (angle + (x < 0 ? Math.PI : 0)) * 180 / Math.PI : 0, adversary = host >= layout.honest;
  return [title, svg('circle', {class: 'halo', r: 1.3 * r + 1}), drawBody(look, r, adversary),
    svg('text', {transform: `translate(${x} ${y}) rotate(${turn})`, 'font-size': size, fill: adversary ? RED : INK}, name)];
}

/** @param {Layout} layout @param {View} view @param {Conflict | undefined} conflict */
function explain(layout, view, conflict) {
  const sides = view.sides.map(side => `${names(layout, side)} (${percent(share(layout, side))})`);
  const running = view.sides.flat().length;
  setText(byId('sides'), sides.length > 1 ? `${sides.length} sides: ${sides.slice(0, 3).join(' | ')}${sides.length > 3 ? ' | …' : ''}`
    : running === 0 ? 'no honest node is running' : `connected, ${running} of ${layout.honest} honest nodes running`);
  const state = 'running', spend = conflict?.spends[0];
  /** @type {[SVGElement, string][]} */
  const entries = [[lineMark(RED, '3 4'), 'cut'], [lineMark(AMBER, 'none', 4.5), 'slow or lossy']];
  for (const other of new Set(['down', ...view.states])) if (other !== state) entries.push([drawBody({state: other}, 7), other]);
  if (spend !== undefined) {
    entries.push([drawBody({state, spend}, 7), `prefers ${spend.name}`], [drawBody({state, spend, confirmed: true}, 7), `confirmed ${spend.name}`]);
  }
  if (conflict?.broken) entries.push([drawBody({state, confirmed: true, both: true}, 7), 'confirmed rival spends']);
  if (layout.nodes > layout.honest) entries.push([drawBody({state}, 6, true), 'adversary']);
  if (layout.hosts.length > layout.nodes) entries.push([svg('text', {'font-size': 11, x: -3, y: 4, fill: SOFT}, 'b1'), 'beacon']);
  legend('topology-legend', entries);
}

/** The topology picture. All its hosts together are one tab stop. */
export class Topology {
  /** @param {Layout} layout @param {(host: number) => void} toggle is told of a click on a host */
  constructor(layout, toggle) {
    this.layout = layout;
    this.links = svg('g', {fill: 'none'});
    this.hosts = layout.hosts.map((name, host) => {
      const element = svg('g', {id: 'host-' + name, class: 'host', role: 'checkbox', 'aria-checked': 'false', tabindex: host === 0 ? 0 : -1});
      element.addEventListener('click', () => toggle(host));
      element.addEventListener('focus', () => this.hosts.forEach(other => other.setAttribute('tabindex', other === element ? '0' : '-1')));
      element.addEventListener('keydown', event => {
        const move = {ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1}[event.key];
        if (move) this.hosts.at((host + move) % this.hosts.length)?.focus();
        else if (event.key === ' ' || event.key === 'Enter') toggle(host);
        else return;
        event.preventDefault();
      });
      return element;
    });
    byId('topology').replaceChildren(this.links, ...this.hosts);
  }

  /** @param {number[]} chosen */
  choose(chosen) {
    this.hosts.forEach((element, host) => element.setAttribute('aria-checked', String(chosen.includes(host))));
  }

  /** @param {View} view @param {Conflict | undefined} conflict whose opinions to show */
  show(view, conflict) {
    const {layout} = this, places = arrange(layout, view.sides);
    redraw(this.links, [view.sides, view.faults], () => drawLinks(layout, view, places));
    this.hosts.forEach((element, host) => {
      const place = places[host], look = lookOf(view, conflict, host);
      element.setAttribute('transform', `translate(${place.x} ${place.y})`);
      redraw(element, [place, look], () => drawHost(layout, host, place, look));
    });
    explain(layout, view, conflict);
  }
}
