// One transaction, on both sides of the gateway.

/** @import {Entry, Message, Page} from '../types.js' */
/** @import {Child, View} from '../dom.js' */
import {explain, get} from '../api.js';
import {h} from '../dom.js';
import {day, plural, preciseClock, sentence, spaced, textOf} from '../format.js';
import {redraw} from '../live.js';
import {arrow, fields, rails} from '../parts/ladder.js';
import {outcome, took} from '../parts/outcome.js';
import {address, empty, facts, failure, panel} from '../parts/widgets.js';

/** @type {(e: Entry) => View} */
function summary(e) {
  return h('section.panel', {'aria-label': 'Summary'}, facts([
    ['Outcome', outcome(e)],
    [e.inbound ? 'Sent to' : 'Terminal', h('a', {href: address('terminal', {name: e.terminal})}, e.terminal)],
    ['Started', `${day(e.started)} ${preciseClock(e.started)}`],
    ['Took', took(e)],
    ['Path and counter', `${e.path}, ${e.counter}`],
    ['User class', String(e.user_class)],
    ['TCAP transaction', e.transaction_id && h('code', {}, e.transaction_id)],
    ['Retransmission of', e.repeats && h('a', {href: address('transaction', {id: String(e.repeats)})}, `order ${e.repeats}`)],
    ['Cause', e.cause],
  ]), e.in_doubt && h('p.warning', {}, 'It was forwarded, and nothing says whether it was performed. Look for it in the service point’s own records.'));
}

/** @type {(hex: string) => Child} */
function data(hex) {
  if (!hex) return empty('It has no data.');
  const text = textOf(hex);
  return [text && h('p.data', {}, h('code', {}, text)), h('p.data.details', {}, `${plural(hex.length / 2, 'octet')}: `, h('code', {}, spaced(hex)))];
}

/** @type {(query: URLSearchParams) => Page} */
export function transaction(query) {
  const id = Number(query.get('id'));
  /** @type {{entry: Entry, steps: Message[]}|undefined} */
  let found;
  let problem = '';
  let chosen = 0;

  /** @type {(steps: Message[]) => View} */
  const ladder = steps => h('div.split', {key: 'split'},
    h('div.ladder', {}, rails(), h('div.rungs', {}, steps.map((m, key) =>
      arrow(m, {key, chosen: key === chosen, tabStop: key === chosen, choose() { chosen = key; redraw(); }})))),
    steps[chosen] && fields(steps[chosen]));

  return {
    title: `Order ${id}`,
    async refresh() {
      if (problem || (found && found.entry.outcome !== 'open')) return;
      try {
        found = await get(`journal/${id}`);
      } catch (error) {
        problem = explain(error);
      }
    },
    view() {
      if (!found) return [h('h1', {}, `Order ${id}`), problem ? failure(sentence(problem)) : empty('Loading.')];
      const {entry: e, steps} = found;
      return [
        h('h1', {}, `Order ${id}: ${e.type}`),
        summary(e),
        h('div.pair', {}, panel('Request', data(e.request)), panel('Response', e.answered ? data(e.response) : empty('None was sent.'))),
        ladder(steps),
      ];
    },
  };
}
