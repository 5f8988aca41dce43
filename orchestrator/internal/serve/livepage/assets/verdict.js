// The verdict banner. It claims that safety holds only while its data is fresh and trustworthy.

import {byId, html, redraw, setText} from './dom.js';
import {clock} from './words.js';

/** @import {Layout, View} from './types.js' */

/** How old, in seconds, a verdict may be. The keeper renews it each second. */
const STALE = 4;

/**
 * @typedef {object} Knowledge
 * @property {Layout} [layout]
 * @property {View} [view] The latest.
 * @property {number} asked When that was asked for, by Date.now, which goes on while a laptop sleeps.
 * @property {[string, string]} [trouble] Why there is no newer one: a headline and the rest.
 */

/** @param {Knowledge} known @returns {[string, string] | undefined} why the view is out of date */
function doubt({view, asked, trouble}) {
  if (trouble) return trouble;
  if (!asked) return ['Connecting', 'The keeper has not answered yet.'];
  if (!view) return ['Starting', 'The testnet has not begun yet.'];
  if (view.age + Math.abs(Date.now() - asked) / 1000 <= STALE) return undefined;
  return ['Out of date', `Nothing is known after ${clock(view.now - view.age)}: the keeper is busy, or does not answer.`];
}

/** @param {Knowledge} known @returns {[string, string, string]} the tone, the headline and the reason */
function judge(known) {
  const {view} = known, unknown = doubt(known);
  // A violation stays true, however old it is.
  if (view && !view.safe) {
    const [first, second] = view.violations[0].sides;
    return ['bad', '✕ Safety broken', `The same money was spent twice: ${first.node} confirmed ${first.name} at ${clock(first.at_s, 1)}, ` +
      `and ${second.node} confirmed ${second.name} at ${clock(second.at_s, 1)}.${unknown ? ` ${unknown[0]}. ${unknown[1]}` : ''}`];
  }
  if (unknown || !view) return ['unknown', `? ${unknown?.[0]}`, `Safety is unknown. ${unknown?.[1]}`];
  if (view.problems.length > 0) return ['caution', '! Safety in doubt', 'No conflicting confirmations were seen, but a node or its reports cannot be trusted.' + (view.stall ? ` ${view.stall.detail}` : '')];
  if (view.stall?.all) return ['stalled', '‖ Stalled', `Confirmations have stopped. ${view.stall.detail} Safety holds so far.`];
  if (view.stall) return ['stalled', '‖ Partly stalled', `${view.stall.detail} The other nodes go on, and safety holds so far.`];
  return ['good', '✓ Safety holds', 'No conflicting spends have been confirmed.'];
}

/** @param {Knowledge} known */
export function showVerdict(known) {
  const {layout, view} = known, [tone, word, why] = judge(known);
  byId('verdict').className = tone;
  setText(byId('verdict-word'), word);
  setText(byId('verdict-why'), why);
  byId('main').classList.toggle('stale', doubt(known) !== undefined);
  byId('controls').toggleAttribute('disabled', known.trouble !== undefined);
  if (!layout) return;
  // Browsers seldom update a hidden tab, so its title could go stale. It therefore
  // shows only bad news.
  document.title = `${tone === 'good' ? '' : word + ' · '}${layout.scenario} · Tanglenet`;
  setText(byId('scenario'), layout.scenario);
  const overrides = layout.overrides ?? [];
  setText(byId('description'), layout.description);
  setText(byId('overrides'), overrides.length > 0 ? `Changed for this testnet: ${overrides.join(', ')}.` : '');
  byId('about').hidden = !layout.description && overrides.length === 0;
  if (!view) return;
  setText(byId('facts'), `testnet ${layout.testnet} · ${layout.honest} nodes${layout.nodes > layout.honest ? ' and an adversary' : ''} · ${view.runtime} · ${clock(view.now)}`);
  const remarks = [...view.problems.map(p => 'Problem: ' + p.message), ...view.warnings.map(w => 'Warning: ' + w)];
  byId('remarks').hidden = remarks.length === 0;
  redraw(byId('remarks'), remarks, () => remarks.map(text => html('li', {}, text)));
}
