// What an operator can do, each with what will come of it.

/** @import {Call, Problem, Snapshot, Terminal, Uplink} from '../types.js' */
/** @import {View} from '../dom.js' */
import {post} from '../api.js';
import {h} from '../dom.js';
import {plural} from '../format.js';
import {live} from '../live.js';
import {ask, problems, show, tell} from './dialog.js';

/**
 * @typedef {object} Action
 * @property {string} label
 * @property {string} object completes the label
 * @property {{verb: string, name: string, call?: number}} request
 * @property {string} effect
 * @property {string|false} [warning]
 * @property {string} done
 */

/** @type {(a: Action) => View} */
function button(a) {
  const title = `${a.label} ${a.object}`;
  /** @type {() => void} */
  const onclick = () => ask({
    title: `${title}?`,
    body: [h('p', {}, a.effect), a.warning && h('p.warning', {}, a.warning)],
    verb: a.label,
    harmful: a.label !== 'Unblock',
    run: () => post('actions', a.request).then(() => tell(a.done)),
  });
  return h('button', {'aria-label': title, disabled: !!live.silence, onclick}, a.label);
}

/** @type {(t: Terminal) => View} */
export function blockTerminal({name, health, calls}) {
  const object = `terminal ${name}`;
  return button(health === 'blocked' ? {
    label: 'Unblock', object, request: {verb: 'unblock-terminal', name}, done: `Terminal ${name} is unblocked.`,
    effect: 'The gateway will take its calls and its orders again.',
  } : {
    label: 'Block', object, request: {verb: 'block-terminal', name}, done: `Terminal ${name} is blocked.`,
    effect: `The gateway will answer the orders that are open, and then clear its calls (it has ${plural(calls.length, 'call')}).`,
    warning: 'It can send no orders until you unblock it.',
  });
}

/** @type {(u: Uplink, s: Snapshot) => View} */
export function blockUplink({name, health}, s) {
  const object = `uplink ${name}`;
  const cutOff = s.service_points.filter(p => p.uplinks.length === 1 && p.uplinks[0] === name).map(p => p.name);
  return button(health === 'blocked' ? {
    label: 'Unblock', object, request: {verb: 'unblock-uplink', name}, done: `Uplink ${name} is unblocked.`,
    effect: 'The gateway will bring it up again, and send orders over it once it is active.',
  } : {
    label: 'Block', object, request: {verb: 'block-uplink', name}, done: `Uplink ${name} is blocked.`,
    effect: 'The gateway will take it out of service until you unblock it. Orders will go over the other uplinks, where there are any.',
    warning: cutOff.length > 0 && `This is the only way to ${cutOff.join(', ')}. Orders that go there will fail.`,
  });
}

/** @type {(t: Terminal) => View} */
export function resetPaths({name}) {
  return button({
    label: 'Reset paths', object: `of ${name}`, request: {verb: 'reset-paths', name}, done: `The paths of ${name} are being reset.`,
    effect: 'The gateway will reset the counter of each free path that it sends on. ' +
      'Open requests, and the paths that carry the other side’s orders, will stay as they are.',
  });
}

/** @type {(t: Terminal, c: Call) => View} */
export function clearCall({name, calls}, c) {
  const request = {verb: 'clear-call', name, call: c.id};
  return button(c.permanent ? {
    label: 'Reset', object: `circuit ${c.id} of ${name}`, request, done: `Circuit ${c.id} is reset.`,
    effect: `The gateway will reset the permanent circuit on channel ${c.channel} of line ${c.line}. What is in transit on it will be lost.`,
  } : {
    label: 'Clear', object: `call ${c.id} of ${name}`, request, done: `Call ${c.id} is cleared.`,
    effect: `The gateway will clear the call on channel ${c.channel} of line ${c.line}. A new call may be placed at once.`,
    warning: calls.length === 1 && 'This is its only call, so no order can pass until there is another.',
  });
}

/** @type {() => void} */
export function reload() {
  ask({
    title: 'Reload the configuration?',
    body: h('p', {}, 'The gateway will read its file again, and restart only what has changed. If the file has a mistake, it will go on as it is.'),
    verb: 'Reload',
    async run() {
      const {changes, warnings} = /** @type {{changes: string[], warnings: Problem[]}} */ (await (await post('reload')).json());
      show('The configuration is reloaded', [
        changes.length > 0 ? h('ul.problems', {}, changes.map(change => h('li', {}, change))) : h('p', {}, 'Nothing had changed.'),
        warnings.length > 0 && h('p.warning', {}, `The file has ${plural(warnings.length, 'warning')}.`),
        problems(warnings),
      ]);
    },
  });
}
