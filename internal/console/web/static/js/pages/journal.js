// Searches the journal. The search is in the address, so that it can be kept or passed on.

/** @import {Entry, Page, Snapshot} from '../types.js' */
/** @import {Child, View} from '../dom.js' */
import {explain, get} from '../api.js';
import {h} from '../dom.js';
import {brief, clock, day, plural, sentence} from '../format.js';
import {redraw} from '../live.js';
import {outcome, outcomes, took} from '../parts/outcome.js';
import {address, empty, failure, labelled, select, submitted, table} from '../parts/widgets.js';

const mostSuggestions = 200;
const shownData = 40;

/** @type {(search: Record<string, string>) => Record<string, string>} the form's times are local, and "0x" starts hex */
function request({contains, since, until, ...query}) {
  if (/^0x[\da-f ]+$/i.test(contains)) query.contains_hex = contains.slice(2).replaceAll(' ', '');
  else if (contains) query.contains = contains;
  if (since) query.since = new Date(since).toJSON() ?? since;
  if (until) query.until = new Date(until).toJSON() ?? until;
  return query;
}

/** @typedef {{entries: Entry[], more: boolean}} Found */

/** @type {(entries: Entry[]) => View} */
function results(entries) {
  return table(['Order', 'Started', 'Terminal', 'Request', 'Outcome', 'Took'], entries.map(e => ({
    key: e.id,
    cells: [
      h('a', {href: address('transaction', {id: String(e.id)})}, e.id),
      h('time', {}, `${day(e.started)} ${clock(e.started)}`),
      [e.inbound && 'to ', e.terminal],
      [h('strong', {}, e.type), ' ', h('code', {}, brief(e.request, shownData)), e.repeats && h('p.details', {}, `retransmission of ${e.repeats}`)],
      [outcome(e), e.cause && h('p.details', {}, e.cause)],
      took(e),
    ],
  })));
}

/** @type {(search: Record<string, string>, s: Snapshot, onsubmit: (event: Event) => void) => View} */
function form(search, s, onsubmit) {
  /** @type {(name: string, props: Record<string, string>) => View} */
  const input = (name, props) => h('input', {name, value: search[name], autocomplete: 'off', ...props});
  return h('form.fields', {role: 'search', onsubmit},
    labelled('Data contains', input('contains', {placeholder: 'Text, or 0x and hex'})),
    labelled('Terminal', input('terminal', {list: 'terminals', placeholder: 'Any'})),
    labelled('Type', input('type', {placeholder: 'Any, or as in CRAT'})),
    labelled('Outcome', select({name: 'outcome'}, [['', 'Any'], ...outcomes.map(name => [name])], search.outcome)),
    labelled('From', input('since', {type: 'datetime-local'})),
    labelled('Until', input('until', {type: 'datetime-local'})),
    input('in_doubt', {type: 'hidden'}),
    h('datalist', {id: 'terminals'}, s.terminals.slice(0, mostSuggestions).map(t => h('option', {value: t.name}))),
    h('button.primary', {}, 'Search'));
}

/** @type {(search: Record<string, string>) => Child} */
function heading({in_doubt: inDoubt, before, ...filters}) {
  return [
    h('div.heading', {}, h('h1', {}, 'Journal'), h('nav', {'aria-label': 'Which orders'},
      h('a', {href: address('journal', filters), 'aria-current': !inDoubt && 'page'}, 'All orders'),
      h('a', {href: address('journal', {...filters, in_doubt: 'true'}), 'aria-current': !!inDoubt && 'page'}, 'In doubt'))),
    inDoubt && h('p', {}, 'These orders were forwarded, and nothing says whether they were performed. Only the service point’s own records can settle that.'),
  ];
}

/** @type {(query: URLSearchParams) => Page} */
export function journal(query) {
  const search = Object.fromEntries(query);
  /** @type {Child} */
  let content = empty('Searching.');

  /** @type {() => Promise<void>} */
  async function load() {
    try {
      /** @type {Found} */
      const {entries, more} = await get('journal', request(search));
      const last = entries.at(-1);
      content = !last ? empty(nothing(search)) : [results(entries), h('p.more', {},
        `${plural(entries.length, 'order')}, newest first, as of ${clock(Date.now())}`,
        more && h('a.button', {href: address('journal', {...search, before: String(last.id)})}, 'Older'))];
    } catch (error) {
      content = failure(sentence(explain(error)));
    }
    redraw();
  }

  /** @type {(event: Event) => void} */
  function onsubmit(event) {
    const next = address('journal', submitted(event));
    if (next === location.hash) load();
    else location.hash = next;
  }

  load();
  return {title: 'Journal', view: s => [heading(search), form(search, s, onsubmit), h('section.panel', {'aria-label': 'Orders'}, content)]};
}

/** @type {(search: Record<string, string>) => string} */
function nothing({in_doubt: inDoubt, ...filters}) {
  if (Object.keys(filters).length > 0) return 'No order matches.';
  return inDoubt ? 'No order is in doubt.' : 'The journal has no orders yet.';
}
