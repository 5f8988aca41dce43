// The calls to the keeper.

/** @import {Layout, Step, View} from './types.js' */

/** An answer other than 200. */
export class StatusError extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @param {string} path @param {RequestInit} [options] @returns {Promise<any>} */
async function call(path, options = {signal: AbortSignal.timeout(10_000)}) {
  const headers = {Authorization: 'Bearer ' + encodeURIComponent(location.hash.slice(1))};
  const response = await fetch('/live/' + path, {...options, headers});
  if (!response.ok) throw new StatusError(response.status, (await response.text()).trim());
  return response.json();
}

/** @returns {Promise<Layout>} */
export const getLayout = () => call('layout');

/** @returns {Promise<View | null>} null while the testnet starts */
export async function getView() {
  const view = await call('view');
  // Go writes an empty list as null.
  for (const key in view) view[key] ??= [];
  return view;
}

/** @param {object} step @returns {Promise<Step>} once it has taken effect */
export const play = step => call('steps', {method: 'POST', body: JSON.stringify(step)});

/** @returns {Promise<{yaml: string, steps: number, transfers: number}>} */
export const getRecording = () => call('recording');
