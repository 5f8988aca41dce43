// Making elements. Text only ever enters the page as text nodes.

/** @typedef {Record<string, string | number>} Attributes */

/** @param {string} id @returns {HTMLElement} */
export const byId = id => /** @type {HTMLElement} */ (document.getElementById(id));

/** @template {Element} E @param {E} element @param {Attributes} attributes @param {(Node | string)[]} children @returns {E} */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @param {string} tag @param {Attributes} [attributes] @param {...(Node | string)} children @returns {HTMLElement} */
export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

/** @param {string} tag @param {Attributes} [attributes] @param {...(Node | string)} children @returns {SVGElement} */
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

/** Skips unchanged text, so that a screen reader does not repeat it.
 * @param {Element} element @param {string} text */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @type {WeakMap<Element, string>} */
const drawn = new WeakMap();

/** Replaces an element's children if what they show has changed, which keeps selections and tooltips.
 * @param {Element} element @param {unknown} shows @param {() => (Node | string)[]} make */
export function redraw(element, shows, make) {
  const key = JSON.stringify(shows);
  if (drawn.get(element) === key) return;
  drawn.set(element, key);
  element.replaceChildren(...make());
}

/** @param {string} id @param {[SVGElement, string][]} entries each a mark around (0, 0), and its meaning */
export function legend(id, entries) {
  redraw(byId(id), entries.map(([, text]) => text), () =>
    entries.map(([mark, text]) => html('li', {}, svg('svg', {viewBox: '-11 -8 22 16', 'aria-hidden': 'true'}, mark), text)));
}
