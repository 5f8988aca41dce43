// The step that each button would play, on the chosen nodes or on default ones.

import {names, share, upTo} from './words.js';

/** @import {Layout, View} from './types.js' */
/** @typedef {{hint: string, step?: object}} Offer Without a step, the hint says why there is none. */

/** @param {number[][]} neighbours @param {number[]} nodes @returns {number[]} the given nodes that the first can reach by way of the others, nearest first */
function reach(neighbours, nodes) {
  const allowed = new Set(nodes), found = new Set(nodes.slice(0, 1));
  for (const node of found) for (const next of neighbours[node]) if (allowed.has(next)) found.add(next);
  return [...found];
}

/** About half of the honest weight. If it can, it leaves both halves connected.
 * @param {Layout} layout @returns {number[]} */
export function half(layout) {
  const honest = upTo(layout.honest), goal = share(layout, honest) / 2;
  /** @type {number[][]} */
  const neighbours = layout.hosts.map(() => []);
  for (const [a, b] of layout.edges) neighbours[a].push(b), neighbours[b].push(a);
  /** @param {number[]} order */
  const take = order => {
    let sum = 0;
    return order.filter((node, i) => (sum += layout.shares[node]) - layout.shares[node] / 2 < goal || i === 0);
  };
  const connected = (/** @type {number[]} */ nodes) => reach(neighbours, nodes).length === nodes.length;
  const halves = [honest, ...honest.slice(0, 100).map(first => reach(neighbours, [first, ...honest]))].map(take);
  return halves.find(side => connected(side) && connected(honest.filter(node => !side.includes(node)))) ?? halves[0];
}

/**
 * @param {Layout} layout @param {View} view @param {number[][]} groups as chosen @param {number[]} defaultSide
 * @returns {Record<string, Offer>} by the button's id
 */
export function offers(layout, view, groups, defaultSide) {
  const chosen = [...new Set(groups.flat())], all = upTo(layout.hosts.length), running = view.sides.flat().sort((a, b) => a - b);
  const named = (/** @type {number[]} */ hosts) => hosts.map(host => layout.hosts[host]);
  /** @param {string} key @param {number[]} byDefault @param {string} otherwise @returns {Offer} */
  const onHosts = (key, byDefault, otherwise) => {
    const hosts = chosen.length > 0 ? chosen : byDefault;
    return hosts.length > 0 ? {hint: names(layout, hosts), step: {[key]: named(hosts)}} : {hint: otherwise};
  };

  const picked = groups.length > 0 ? groups : [defaultSide], rest = upTo(layout.nodes).filter(node => !picked.flat().includes(node));
  const sides = [...picked, rest].filter(side => side.length > 0);
  const spenders = chosen.length > 0 ? chosen : view.sides.length > 1 ? view.sides.slice(0, 4).map(side => side[0])
    : [...new Set([running[0], running[running.length >> 1]])];
  return {
    partition: sides.length > 1 ? {hint: sides.map(side => names(layout, side)).join(' | '), step: {Partition: sides.map(named)}} : {hint: 'needs two sides'},
    heal: {hint: layout.adversary ? 'all but the adversary’s links' : 'all links', step: {Heal: 'all'}},
    'double-spend': spenders.length > 1 ? {hint: 'via ' + names(layout, spenders), step: {DoubleSpend: named(spenders)}} : {hint: 'needs two nodes'},
    kill: onHosts('Kill', running.slice(-1), 'none is running'),
    restart: onHosts('Restart', all.filter(host => ['down', 'crashed'].includes(view.states[host])), 'none is down'),
    pause: onHosts('Pause', running.slice(-1), 'none is running'),
    resume: onHosts('Resume', all.filter(host => view.states[host] === 'paused'), 'none is paused'),
  };
}
