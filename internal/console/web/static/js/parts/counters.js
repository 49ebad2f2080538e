// Drops, refusals and other events, by cause.

/** @import {Counter} from '../types.js' */
/** @import {Child} from '../dom.js' */
import {h} from '../dom.js';
import {count} from '../format.js';
import {table} from './widgets.js';

const most = 50;

/** @type {(list: Counter[]) => Child} successful orders are left out, as they would bury the rest */
export function counters(list) {
  const all = list.filter(c => c.event !== 'transaction');
  const shown = all.sort((a, b) => b.total - a.total).slice(0, most);
  return all.length > 0 && h('details.panel', {},
    h('summary', {}, 'Events since the start', all.length > most && ` (the ${most} commonest of ${count(all.length)})`),
    table(['Event', 'Peer', 'Detail', 'Times'], shown.map(c =>
      ({key: JSON.stringify([c.peer, c.event, c.detail]), cells: [c.event, c.peer, c.detail, count(c.total)]}))));
}
