// Calls to the gateway.

/** @import {Problem} from './types.js' */

export const root = 'api/v1/';

const patience = 30_000;

/** Refusal is an answer other than success. */
export class Refusal extends Error {
  /**
   * @param {Response} response
   * @param {{error?: string, problems?: Problem[]}} body
   */
  constructor(response, body) {
    super(body.error ?? `the answer had status ${response.status}`);
    this.status = response.status;
    this.problems = body.problems ?? [];
  }
}

/** @type {(path: string, options: RequestInit) => Promise<Response>} */
async function call(path, options) {
  const response = await fetch(root + path, {cache: 'no-store', ...options});
  if (!response.ok) throw new Refusal(response, await response.json().catch(() => ({})));
  return response;
}

/** @type {<T>(path: string, query?: Record<string, string>) => Promise<T>} */
export async function get(path, query = {}) {
  return (await call(`${path}?${new URLSearchParams(query)}`, {signal: AbortSignal.timeout(patience)})).json();
}

/** @type {(path: string, body?: object, signal?: AbortSignal) => Promise<Response>} */
export function post(path, body = {}, signal = AbortSignal.timeout(patience)) {
  return call(path, {method: 'POST', headers: {'Content-Type': 'application/json'}, body: JSON.stringify(body), signal});
}

/** @type {(error: unknown) => string} */
export function explain(error) {
  if (error instanceof Refusal) return error.message;
  return error instanceof DOMException && error.name === 'TimeoutError' ? 'no answer came in time' : 'the connection failed';
}
