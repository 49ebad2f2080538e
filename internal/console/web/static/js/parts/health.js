// States. Each has a shape and a word as well as a colour.

/** @import {Condition, Health} from '../types.js' */
/** @import {View} from '../dom.js' */
import {h} from '../dom.js';
import {age, clock, day} from '../format.js';
import {live, now} from '../live.js';

/** @typedef {Health|'unknown'} Shown */

/** @type {Health[]} */
export const worstFirst = ['down', 'degraded', 'blocked', 'ok', 'idle'];

export const words = {down: 'Down', degraded: 'Degraded', blocked: 'Blocked', ok: 'OK', idle: 'Idle', unknown: 'Unknown'};

const disc = 'M10 1a9 9 0 1 0 0 18 9 9 0 0 0 0-18z';

/** An outline, and the sign within it. */
const shapes = {
  ok: [disc, 'M6 10.3l2.8 2.8 5.2-5.8'],
  idle: [disc, 'M6.5 10h7'],
  degraded: ['M10 1.5l9 16.5H1z', 'M10 7.5v4.5M10 15v.1'],
  down: ['M6.3 1h7.4L19 6.3v7.4L13.7 19H6.3L1 13.7V6.3z', 'M6.8 6.8l6.4 6.4M13.2 6.8l-6.4 6.4'],
  blocked: ['M2 2h16v16H2z', 'M7.8 6.5v7M12.2 6.5v7'],
  unknown: [disc, 'M7.5 7.8a2.5 2.5 0 1 1 3.7 2.2c-.8.4-1.2.8-1.2 1.5M10 14.5v.1'],
};

/** @type {(health: Health) => Shown} no state is known while the gateway is silent */
export const current = health => live.silence ? 'unknown' : health;

/** @type {(health: Health) => boolean} */
export const troubled = health => health !== 'ok' && health !== 'idle';

/** @type {(health: Shown) => View} */
export function mark(health) {
  const [outline, sign] = shapes[health];
  return h('svg.mark', {class: health, viewBox: '0 0 20 20', role: 'img', 'aria-label': words[health]},
    h('path', {d: outline}), h('path', {d: sign}));
}

/** @type {(time: string) => View} */
export function since(time) {
  const shown = day(time) === day(now()) ? clock(time) : `${day(time)} ${clock(time)}`;
  return h('time', {datetime: time}, `since ${shown} `, !live.silence && h('span', {}, `(${age(now() - Date.parse(time))})`));
}

/** @type {(c: Condition) => View} */
export function condition(c) {
  return h('div.condition', {},
    h('p', {}, h('strong', {}, live.silence ? `was ${c.state}` : c.state), ' ', since(c.since)),
    c.why && h('p.why', {}, c.why));
}
