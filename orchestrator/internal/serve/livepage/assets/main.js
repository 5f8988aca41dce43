// Asks the keeper for its view, over and over, and draws it.

import {chooseConflict, showConflict} from './conflicts.js';
import {Controls} from './controls.js';
import {byId} from './dom.js';
import {StatusError, getLayout, getView} from './keeper.js';
import {showPace} from './pace.js';
import {showTangle} from './tangle.js';
import {Topology} from './topology.js';
import {showVerdict} from './verdict.js';

/** @import {Layout, View} from './types.js' */

/** Milliseconds between two views: while the tab is visible, and while it is hidden or requests fail. */
const QUICK = 400, SLOW = 2000;

/** @type {import('./verdict.js').Knowledge} */
const known = {asked: 0};
/** @type {{controls: Controls, topology: Topology} | undefined} */
let parts;
/** @type {View | undefined} The view at which the user paused the Tangle. */
let held;

function draw() {
  showVerdict(known);
  const {layout, view} = known;
  if (!layout || !view || document.hidden) return;
  byId('main').hidden = false;
  const {controls, topology} = parts ??= build(layout), conflict = chooseConflict(view);
  controls.show(view);
  topology.choose(controls.groups.flat());
  topology.show(view, conflict);
  showConflict(layout, view, conflict);
  showTangle(layout, held ?? view, held ? held.conflicts.find(c => c.number === conflict?.number) : conflict);
  showPace(view);
}

/** @param {Layout} layout @returns {{controls: Controls, topology: Topology}} */
function build(layout) {
  const controls = new Controls(layout, draw);
  return {controls, topology: new Topology(layout, host => controls.toggle(host))};
}

/** @param {unknown} error @returns {[string, string]} */
function explain(error) {
  if (error instanceof StatusError) return ['Not admitted', `The keeper says: ${error.message}.`];
  return ['No connection', 'The testnet has ended, or its keeper does not answer. Ask `tanglenet status`.'];
}

async function poll() {
  const asked = Date.now();
  try {
    known.layout ??= await getLayout();
    Object.assign(known, {view: await getView() ?? undefined, asked, trouble: undefined});
  } catch (error) {
    known.trouble = explain(error);
  }
  setTimeout(poll, document.hidden || known.trouble ? SLOW : QUICK);
  draw();
}

byId('freeze').addEventListener('click', () => {
  held = held ? undefined : known.view;
  byId('freeze').setAttribute('aria-pressed', String(held !== undefined));
  draw();
});
byId('conflict').addEventListener('change', draw);
document.addEventListener('visibilitychange', draw);
addEventListener('resize', draw);
// A new key in the address may belong to another testnet.
addEventListener('hashchange', () => location.reload());
// Redraw the verdict while a request is pending too, so that it shows when it is stale.
setInterval(() => showVerdict(known), 500);
poll();
