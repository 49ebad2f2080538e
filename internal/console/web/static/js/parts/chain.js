// The way of an order, from lines to service points, with the worst of each stage first.

/** @import {Health, Line, Part, ServicePoint, Snapshot, Terminal, Uplink} from '../types.js' */
/** @import {Child, View} from '../dom.js' */
import {h} from '../dom.js';
import {count, dotted, plural} from '../format.js';
import {live, redraw} from '../live.js';
import {blockUplink} from './actions.js';
import {condition, current, mark, troubled, words, worstFirst} from './health.js';
import {address, empty, valueOf} from './widgets.js';

const fewest = 4;
const most = 100;

/** @typedef {{title: string, side: string, parts: Part[], card: (part: never, s: Snapshot) => View}} Stage */

/** @type {(s: Snapshot) => Stage[]} */
const stagesOf = s => [
  {title: 'Lines', side: 'terminal', parts: s.lines, card: line},
  {title: 'Terminals', side: 'terminal', parts: s.terminals, card: terminal},
  {title: 'Uplinks', side: 'SS7', parts: s.uplinks, card: uplink},
  {title: 'Service points', side: 'SS7', parts: s.service_points, card: servicePoint},
];

/** @type {(p: Part, name: Child, details: string, ...more: Child[]) => View} */
function card(p, name, details, ...more) {
  return h('li.card', {key: p.name, class: current(p.health), 'data-name': p.name},
    h('h3', {}, mark(current(p.health)), name), condition(p), h('p.details', {}, details), more);
}

/** @type {(l: Line) => View} */
const line = l => card(l, h('span', {}, l.name), dotted(l.type, l.address, plural(l.calls, 'call')));

/** @type {(t: Terminal) => View} */
function terminal(t) {
  const orders = Object.values(t.transactions).reduce((sum, n) => sum + n, 0);
  return card(t, h('a', {href: address('terminal', {name: t.name})}, t.name), dotted(
    t.legacy_nsp && 'legacy NSP', plural(t.calls.length, 'call'), plural(orders, 'order'), t.failures && `${count(t.failures)} failed`));
}

/** @type {(u: Uplink, s: Snapshot) => View} */
function uplink(u, s) {
  const notable = u.associations.filter(a => u.listens || a.paths_down).sort(byHealth);
  return card(u, h('span', {}, u.name), `${u.protocol} over ${u.transport} ${u.listens ? 'on' : 'to'} ${u.address}`,
    notable.slice(0, fewest).map(a => h('p.details', {key: a.address},
      mark(current(a.health)), ' ', dotted(a.address, a.state, a.paths_down && `no answer from ${a.paths_down.join(', ')}`))),
    notable.length > fewest && h('p.details', {key: 'more'}, `and ${count(notable.length - fewest)} more`),
    blockUplink(u, s));
}

/** @type {(p: ServicePoint) => View} */
function servicePoint(p) {
  return card(p, h('span', {}, p.name), dotted(
    p.title && `title ${p.title}`, p.point_code && `point code ${p.point_code}`, p.ssn && `SSN ${p.ssn}`,
    p.uplinks.length > 0 && `over ${p.uplinks.join(', ')}`));
}

/** @type {(a: {health: Health}, b: {health: Health}) => number} */
const byHealth = (a, b) => worstFirst.indexOf(a.health) - worstFirst.indexOf(b.health);

/** @type {(parts: Part[]) => Health} a stage is down only if nothing in it works */
function healthOf(parts) {
  const present = new Set(parts.map(p => p.health));
  const worst = worstFirst.find(health => present.has(health)) ?? 'idle';
  return worst === 'down' && (present.has('ok') || present.has('degraded')) ? 'degraded' : worst;
}

/** @type {(stage: Stage) => View} */
function tile({title, side, parts}) {
  const health = current(healthOf(parts));
  const tally = worstFirst.map(kind => {
    const n = parts.filter(p => p.health === kind).length;
    return n > 0 && h('span', {key: kind}, `${count(n)} ${kind === 'ok' ? words.ok : kind}`);
  });
  return h('li.stage', {class: health}, mark(health),
    h('div', {}, h('strong', {}, title, h('span.unseen', {}, `, ${side} side`)), h('p', {}, live.silence ? 'unknown' : parts.length > 0 ? tally : 'none')));
}

/** @type {(p: Part, text: string) => boolean} */
const matches = (p, text) => `${p.name} ${p.health} ${p.state} ${p.why ?? ''}`.toLowerCase().includes(text);

/** @type {() => (s: Snapshot) => View} returns the view, which remembers its filter */
export function chain() {
  let filter = '';
  const expanded = new Set();

  /** @type {(stage: Stage, s: Snapshot) => View} */
  function column({title, parts, card}, s) {
    const found = (filter ? parts.filter(p => matches(p, filter)) : [...parts]).sort(byHealth);
    const open = expanded.has(title);
    const shown = found.slice(0, open ? most : fewest);
    /** @type {() => void} */
    const toggle = () => { expanded.delete(title) || expanded.add(title); redraw(); };
    return h('section.column', {'aria-label': title, class: troubled(healthOf(parts)) && 'troubled'},
      h('h2', {}, title),
      h('ul', {}, shown.map(p => card(/** @type {never} */ (p), s))),
      found.length === 0 && empty(parts.length > 0 ? 'None matches.' : 'None is configured.'),
      found.length > fewest && h('p.more', {key: 'more'},
        h('span', {}, shown.length < found.length ? `The worst ${shown.length} of ${count(found.length)}` : `All ${found.length}`),
        h('button', {onclick: toggle, 'aria-expanded': String(open)}, open ? 'Show fewer' : 'Show more')));
  }

  /** @type {(event: Event) => void} */
  const oninput = event => { filter = valueOf(event).trim().toLowerCase(); redraw(); };

  return s => h('section.chain', {key: 'chain', 'aria-label': 'From lines to service points'},
    h('div.sides', {'aria-hidden': 'true'}, h('span', {}, 'Terminal side'), h('span', {}, 'SS7 side')),
    h('ol.stages', {}, stagesOf(s).map(tile)),
    (filter || stagesOf(s).some(stage => stage.parts.length > fewest)) &&
      h('input', {type: 'search', name: 'filter', placeholder: 'Filter by name, state or cause', 'aria-label': 'Filter by name, state or cause', oninput}),
    h('div.columns', {}, stagesOf(s).map(stage => column(stage, s))));
}
