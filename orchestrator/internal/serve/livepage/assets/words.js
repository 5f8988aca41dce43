// Numbers and lists of nodes as people write them.

/** @import {Layout} from './types.js' */

/** @param {number} share @returns {string} */
export const percent = share => `${+(100 * share).toFixed(1)}%`;

/** @param {number} seconds @returns {string} */
export const duration = seconds => seconds > 0 && seconds < 1 ? `${Math.round(1000 * seconds)} ms` : `${+seconds.toFixed(seconds < 10 ? 2 : 0)} s`;

/** A time of the scenario, as 1:05 or 2:01:05.
 * @param {number} seconds @param {number} [digits] after the point @returns {string} */
export function clock(seconds, digits = 0) {
  const t = Math.max(0, +seconds.toFixed(digits));
  const rest = (t % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, '0');
  const minutes = Math.floor(t / 60);
  return minutes < 60 ? `${minutes}:${rest}` : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}:${rest}`;
}

/** @param {number} count @returns {number[]} 0 to count - 1 */
export const upTo = count => [...Array(count).keys()];

/** @param {Layout} layout @param {number[]} nodes @returns {number} their share of the weight */
export const share = (layout, nodes) => nodes.reduce((sum, node) => sum + (layout.shares[node] ?? 0), 0);

/** Writes "n1–n4, n7", or only a count if that takes more than limit parts. The first is
 * still named then, to tell groups of one size apart.
 * @param {Layout} layout @param {number[]} hosts @param {number} [limit] @returns {string} */
export function names(layout, hosts, limit = 4) {
  const sorted = [...hosts].sort((a, b) => a - b), parts = [];
  for (let i = 0, n; i < sorted.length; i += n) {
    const first = layout.hosts[sorted[i]];
    for (n = 1; sorted[i + n] === sorted[i] + n && layout.hosts[sorted[i + n]][0] === first[0];) n++;
    if (n < 3) n = 1;
    parts.push(n > 1 ? `${first}–${layout.hosts[sorted[i + n - 1]]}` : first);
  }
  return parts.length > limit ? `${layout.hosts[sorted[0]]} and ${hosts.length - 1} more` : parts.join(', ');
}

/** Reads "n1-n3, n7 | n4" as groups of hosts, and throws what is wrong with it.
 * @param {Layout} layout @param {string} text @returns {number[][]} */
export function parseGroups(layout, text) {
  /** @param {string} name */
  const find = name => {
    const host = layout.hosts.indexOf(name);
    if (host < 0) throw new Error(`There is no node "${name}". Use ${names(layout, upTo(layout.hosts.length))}.`);
    return host;
  };
  /** @param {string} word */
  const range = word => {
    const ends = word.split('-').map(find), first = Math.min(...ends);
    return upTo(Math.max(...ends) - first + 1).map(i => first + i);
  };
  return text.toLowerCase().replace(/\s*[-–]\s*/g, '-').split('|')
    .map(group => [...new Set(group.split(/[\s,]+/).filter(Boolean).flatMap(range))])
    .filter(group => group.length > 0);
}
