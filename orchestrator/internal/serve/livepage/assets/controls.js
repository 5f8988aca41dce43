// The buttons, and the field that holds the chosen nodes.

import {byId, html, setText} from './dom.js';
import {getRecording, play} from './keeper.js';
import {describe} from './pace.js';
import {half, offers} from './steps.js';
import {names, parseGroups} from './words.js';

/** @import {Offer} from './steps.js' */
/** @import {Layout, View} from './types.js' */

/** @param {string} text @param {boolean} [bad] */
function say(text, bad = false) {
  byId('answer').className = bad ? 'bad' : '';
  setText(byId('answer'), text);
}

export class Controls {
  field = /** @type {HTMLInputElement} */ (byId('nodes'));
  /** @type {Record<string, Offer>} */
  offers = {};
  /** @type {number[][]} */
  groups = [];
  /** What is wrong with the field. */
  mistake = '';
  busy = false;

  /** @param {Layout} layout @param {() => void} changed is called when the choice or the testnet has changed */
  constructor(layout, changed) {
    this.layout = layout;
    this.changed = changed;
    this.half = half(layout);
    this.field.value = '';
    this.field.addEventListener('input', () => this.read());
    for (const button of byId('controls').querySelectorAll('button')) {
      button.addEventListener('click', () => this.run(() => button.id === 'save' ? this.save() : this.press(button.id)));
    }
  }

  read() {
    try {
      [this.groups, this.mistake] = [parseGroups(this.layout, this.field.value), ''];
    } catch (error) {
      [this.groups, this.mistake] = [[], /** @type {Error} */ (error).message];
    }
    this.field.setAttribute('aria-invalid', String(this.mistake !== ''));
    this.changed();
  }

  /** Takes a host out of the choice, or adds it to the last group. @param {number} host */
  toggle(host) {
    const groups = this.groups.map(group => group.filter(other => other !== host));
    if (groups.length === 0 || /\|\s*$/.test(this.field.value)) groups.push([]);
    if (!this.groups.flat().includes(host)) groups[groups.length - 1].push(host);
    this.field.value = groups.filter(group => group.length > 0).map(group => names(this.layout, group, Infinity)).join(' | ');
    this.read();
  }

  /** Does one thing at a time, and says how it went. @param {() => Promise<string>} work */
  async run(work) {
    if (this.busy) return;
    this.busy = true;
    say('Working…');
    try {
      say(await work());
    } catch (error) {
      say(/** @type {Error} */ (error).message, true);
    }
    this.busy = false;
    this.changed();
  }

  /** @param {string} id a button's @returns {Promise<string>} */
  async press(id) {
    const {step, hint} = this.offers[id];
    if (!step) throw new Error(this.mistake || `Nothing to do: ${hint}.`);
    const played = await play(step);
    this.field.value = '';
    this.read();
    return `Done: ${describe(played)}.`;
  }

  /** @returns {Promise<string>} */
  async save() {
    const {yaml, steps, transfers} = await getRecording();
    const href = URL.createObjectURL(new Blob([yaml], {type: 'application/yaml'})), download = this.layout.testnet + '.yaml';
    html('a', {href, download}).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    return `Downloaded ${download} (steps ${steps}). Play it with: tanglenet run ${download}` +
      (transfers > 0 ? `. A timeline has no step for tx send, so those transfers are left out (${transfers}).` : '');
  }

  /** @param {View} view */
  show(view) {
    this.offers = offers(this.layout, view, this.groups, this.half);
    for (const id in this.offers) {
      // A mistyped name must not make the step act on the default nodes.
      if (this.mistake && id !== 'heal') this.offers[id] = {hint: 'unknown node'};
      const {step, hint} = this.offers[id], button = byId(id);
      // Do not use the disabled attribute, because that would drop the keyboard's
      // focus.
      button.setAttribute('aria-disabled', String(!step || this.busy));
      setText(/** @type {Element} */ (button.lastElementChild), hint);
    }
  }
}
