// How a transaction ended.

/** @import {Entry, Health} from '../types.js' */
/** @import {View} from '../dom.js' */
import {h} from '../dom.js';
import {latency} from '../format.js';
import {mark} from './health.js';

export const outcomes = [
  'result', 'local', 'error', 'too long', 'no mapping', 'rejected', 'aborted', 'unavailable', 'interrupted', 'not forwarded', 'open',
];

/** @type {(e: Entry) => Health} */
export function healthOf(e) {
  if (e.outcome === 'open') return 'idle';
  if (e.in_doubt) return 'degraded';
  return e.outcome === 'result' || e.outcome === 'local' ? 'ok' : 'down';
}

/** @type {(e: Entry) => View} */
export function outcome(e) {
  return h('span.outcome', {}, h('span', {'aria-hidden': 'true'}, mark(healthOf(e))), ` ${e.outcome}`,
    e.in_doubt && h('strong', {}, ', in doubt'), e.late && ', late');
}

/** @type {(e: Entry) => string} */
export function took(e) {
  if (!e.ended) return '';
  const milliseconds = Date.parse(e.ended) - Date.parse(e.started);
  return milliseconds < 1 ? '< 1 ms' : latency(milliseconds / 1000);
}
