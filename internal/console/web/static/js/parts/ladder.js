// Messages as arrows between three rails, and one of them with its fields.

/** @import {Field, Message} from '../types.js' */
/** @import {View} from '../dom.js' */
import {h} from '../dom.js';
import {dotted, plural, preciseClock, spaced} from '../format.js';
import {failure} from './widgets.js';

const layerNames = new Map([['appath', 'AP path'], ['x25', 'X.25']]);

/** Labels that are worth finding at a glance. */
const adverse = /\b(Error|Reject|Abort|returned|Clear|ERR|DUNA|DUPU|DISC|DM|FRMR|REJ)\b/;

/** @type {(m: Message) => string} */
const way = m => `${m.outbound ? 'to' : 'from'} ${m.source ?? (m.side === 'line' ? 'the terminal side' : 'the SS7 side')}`;

/** @type {(event: KeyboardEvent) => void} */
function step(event) {
  const from = /** @type {Element} */ (event.target);
  const to = {ArrowUp: from.previousElementSibling, ArrowDown: from.nextElementSibling}[event.key];
  if (!(to instanceof HTMLButtonElement)) return;
  event.preventDefault();
  to.focus();
}

/** @type {() => View} */
export const rails = () => h('div.rails', {key: 'rails'}, ['Terminal side', 'spbridge', 'SS7 side'].map(name => h('span', {}, name)));

/**
 * @param {Message} m
 * @param {{key: number, chosen: boolean, tabStop: boolean, choose: () => void}} row
 * @returns {View}
 */
export function arrow(m, {key, chosen, tabStop, choose}) {
  const rightward = m.outbound === (m.side === 'uplink');
  const flaw = m.error ? 'error' : m.warning && 'warning';
  return h('button.rung', {key, class: m.side, 'aria-pressed': String(chosen), tabindex: tabStop ? 0 : -1, onclick: choose, onkeydown: step},
    h('time', {}, m.time && preciseClock(m.time)),
    h('span.arrow', {class: (rightward ? 'rightward' : 'leftward') + (flaw || adverse.test(m.label) ? ' adverse' : '')},
      flaw && `${flaw}: `, m.label, ' ', h('small', {class: !m.source && 'unseen'}, way(m))));
}

/** @type {(f: Field, place: number) => View} the members of a list have no names */
function field(f, place) {
  return h('li', {}, h('span', {}, f.name.replaceAll('_', ' ') || `[${place + 1}]`), ' ', h('code', {}, f.value), ' ', f.note && h('em', {}, f.note),
    f.fields && h('ul', {}, f.fields.map(field)));
}

/** @type {(m: Message, close?: () => void) => View} the highest layer comes first */
export function fields(m, close) {
  return h('aside.decoded', {'aria-label': 'Decoded message', tabindex: 0},
    h('div.heading', {}, h('h2', {}, m.label), close && h('button', {onclick: close}, 'Close')),
    h('p.details', {}, dotted(m.time && preciseClock(m.time), way(m), m.remote, m.length && plural(m.length, 'octet'))),
    m.note && h('p', {key: 'note'}, m.note),
    m.error && failure(m.error),
    m.warning && h('p.warning', {key: 'warning'}, m.warning),
    [...m.layers].reverse().map(layer =>
      h('details', {key: layer.name, open: true}, h('summary', {}, layerNames.get(layer.name) ?? layer.name), h('ul', {}, layer.fields?.map(field)))),
    m.hex && h('details', {key: 'octets'}, h('summary', {}, 'octets'), h('code', {}, spaced(m.hex), m.hex.length / 2 < Number(m.length) && ' …')));
}
