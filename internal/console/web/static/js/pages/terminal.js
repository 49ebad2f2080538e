// One terminal: its state, paths, calls and counts.

/** @import {Page, Path, Snapshot, Terminal} from '../types.js' */
/** @import {Child, View} from '../dom.js' */
import {explain, get} from '../api.js';
import {h} from '../dom.js';
import {count, dotted, plural, sentence} from '../format.js';
import {live} from '../live.js';
import {blockTerminal, clearCall, resetPaths} from '../parts/actions.js';
import {counters} from '../parts/counters.js';
import {condition, current, mark, since} from '../parts/health.js';
import {pathGrid} from '../parts/paths.js';
import {address, empty, facts, panel, table} from '../parts/widgets.js';

const mostCalls = 100;

/** @type {(t: Terminal) => View} */
function heading(t) {
  return h('section.verdict', {key: 'verdict', class: current(t.health)}, mark(current(t.health)),
    h('div', {}, h('h1', {}, t.name), condition(t), h('p.details', {}, dotted(
      t.legacy_nsp ? 'Legacy NSP' : 'Terminal', t.service_point && `its orders go to ${t.service_point}`, t.reported && `it last reported ${t.reported}`))),
    h('div.buttons', {}, h('a.button', {href: address('journal', {terminal: t.name})}, 'Its orders'), resetPaths(t), blockTerminal(t)));
}

/** @type {(t: Terminal) => View} */
function counts(t) {
  /** @type {[string, Child][]} */
  const outcomes = Object.entries(t.transactions).map(([outcome, n]) =>
    [`Ended as ${outcome}`, h('a', {href: address('journal', {terminal: t.name, outcome})}, count(n))]);
  return h('section.panel.counts', {key: 'counts', 'aria-label': 'Counts'},
    facts([['Open', count(t.open_transactions)], ['Failed', count(t.failures)], ['Retransmitted', count(t.retransmissions)], ...outcomes]));
}

/** @type {(t: Terminal) => Child} */
function calls(t) {
  if (t.calls.length === 0) return empty('It has no call.');
  return [
    table(['Call', 'Line', 'Channel', 'From', 'Up', 'Unacknowledged', ''], t.calls.slice(0, mostCalls).map(c => ({
      key: c.id,
      cells: [c.id, c.line, dotted(String(c.channel), c.permanent && 'permanent'), dotted(c.calling, c.address), since(c.since),
        plural(c.backlog, 'octet'), clearCall(t, c)],
    }))),
    t.calls.length > mostCalls && empty(`These are the first ${mostCalls} of ${count(t.calls.length)}.`),
  ];
}

/** @type {(query: URLSearchParams) => Page} */
export function terminal(query) {
  const name = query.get('name') ?? '';
  const grid = pathGrid();
  /** @type {Path[]} */
  let paths = [];
  let missing = 'loading';

  /** @type {(s: Snapshot|undefined) => Terminal|undefined} */
  const find = s => s?.terminals.find(t => t.name === name);

  return {
    title: name,
    async refresh() {
      try {
        if (find(live.snapshot)) paths = await get('paths', {terminal: name});
      } catch (error) {
        [paths, missing] = [[], explain(error)];
      }
    },
    view(s) {
      const t = find(s);
      if (!t) return [h('h1', {}, 'No such terminal'), empty(`The gateway has no terminal named “${name}”. `, h('a', {href: '#/'}, 'See those that it has.'))];
      return [
        heading(t),
        counts(t),
        panel('Paths', paths.length > 0 ? grid(paths) : empty(sentence(missing))),
        panel('Calls', calls(t)),
        counters(s.counters.filter(c => c.peer === name)),
      ];
    },
  };
}
