// Which side is broken, and why.

/** @import {Alarm, Page, Snapshot} from '../types.js' */
/** @import {Child, View} from '../dom.js' */
import {h} from '../dom.js';
import {capital, count, dotted, plural} from '../format.js';
import {live} from '../live.js';
import {chain} from '../parts/chain.js';
import {charts} from '../parts/charts.js';
import {counters} from '../parts/counters.js';
import {current, mark, since, words} from '../parts/health.js';

/** Alarms beyond these are folded away, so that they do not push the chain off the screen. */
const firstAlarms = 3;
const mostAlarms = 100;

/** @type {(summary: string) => Child} sets the causes, which are in brackets, apart from what is broken */
const emphasise = summary => summary.split(/(\((?:[^()]|\([^()]*\))*\))/).map((part, i) => i % 2 === 1 ? h('small', {}, part) : part);

/** @type {(s: Snapshot) => View} */
function verdict(s) {
  const health = current(s.health);
  return h('section.verdict', {key: 'verdict', class: health}, mark(health), h('div', {},
    h('h1', {'aria-live': 'polite'}, live.silence && 'Last known: ', emphasise(s.summary)),
    h('p', {}, h('strong', {}, words[health]), !live.silence &&
      ` · ${dotted(s.ready ? 'orders can be served' : 'orders cannot be served', s.alarms.length > 0 ? plural(s.alarms.length, 'alarm') : 'no alarms')}`)));
}

/** @type {(list: Alarm[]) => View} */
function alarmList(list) {
  return h('ul', {}, list.map(a => h('li', {key: `${a.name} ${a.peer}`},
    h('strong', {}, capital(a.name), a.peer && `: ${a.peer}`), h('span', {}, a.cause), since(a.since))));
}

/** @type {(all: Alarm[]) => Child} */
function alarms(all) {
  const rest = all.slice(firstAlarms);
  return all.length > 0 && h('section.alarms', {key: 'alarms', 'aria-label': 'Alarms'},
    alarmList(all.slice(0, firstAlarms)),
    rest.length > 0 && h('details', {},
      h('summary', {}, `${count(rest.length)} more`, rest.length > mostAlarms && ` (the oldest ${mostAlarms} are listed)`),
      alarmList(rest.slice(0, mostAlarms))));
}

/** @type {() => Page} */
export function overview() {
  const parts = chain();
  const traffic = charts();
  return {
    title: 'Overview',
    refresh: traffic.refresh,
    view: s => [verdict(s), alarms(s.alarms), parts(s), traffic.view(), counters(s.counters)],
  };
}
