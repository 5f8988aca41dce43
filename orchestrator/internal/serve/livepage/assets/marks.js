// Colours and shapes. Each spend has both, so that colour is never the only sign.

import {svg} from './dom.js';

export const INK = '#222831', SOFT = '#59616c', GREY = '#8a919b', GRID = '#e6e9ed', RED = '#c02626', AMBER = '#a86a00', PURPLE = '#6a3d9a';

const COLOURS = ['#0072b2', '#d55e00', '#00805d', '#b0508a', '#7a5c2e'];
const SHAPES = ['M-.9-.9H.9V.9H-.9Z', 'M0-1.2L1.2 .9H-1.2Z', 'M0-1.25L1.25 0 0 1.25-1.25 0Z', 'M0 1.2L1.2-.9H-1.2Z', 'M-1.2 0L.9-1.2V1.2Z'];
export const CIRCLE = 'M-1 0A1 1 0 0 0 1 0A1 1 0 0 0-1 0Z';

/** @param {number} place a spend's @returns {string} */
export const colour = place => COLOURS[place % COLOURS.length];

/** @param {number} place a spend's @returns {string} a path of about radius 1 */
export const shape = place => SHAPES[place % SHAPES.length];

/** @param {string} stroke @param {string} [dash] @param {number} [width] @returns {SVGElement} a line for a legend */
export const lineMark = (stroke, dash = 'none', width = 2) => svg('path', {d: 'M-11 0H11', stroke, 'stroke-width': width, 'stroke-dasharray': dash});

/** @param {string} d @param {string} stroke @param {string} fill @returns {SVGElement} a shape for a legend */
export const shapeMark = (d, stroke, fill) => svg('path', {d, stroke, fill, 'stroke-width': 0.3, transform: 'scale(5)'});
