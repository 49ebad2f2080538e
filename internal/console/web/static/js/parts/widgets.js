// Pieces that several pages use.

/** @import {Child, Props, View} from '../dom.js' */
import {h} from '../dom.js';

/** @type {(page: string, query: Record<string, string>) => string} */
export const address = (page, query) => `#/${page}?${new URLSearchParams(query)}`;

/** @type {(label: string, control: View) => View} */
export const labelled = (label, control) => h('label', {}, h('span', {}, label), control);

/** @type {(event: Event) => string} */
export const valueOf = event => /** @type {HTMLInputElement} */ (event.target).value;

/** @type {(event: Event) => Record<string, string>} takes a form's submission, and returns the fields that are filled */
export function submitted(event) {
  event.preventDefault();
  const fields = [...new FormData(/** @type {HTMLFormElement} */ (event.target))];
  return Object.fromEntries(fields.filter(([, value]) => value).map(([name, value]) => [name, String(value)]));
}

/** @type {(props: Props, choices: string[][], chosen?: string) => View} each choice is a value and its label */
export function select(props, choices, chosen) {
  return h('select', props, choices.map(([value, label = value]) => h('option', {key: value, value, selected: value === chosen}, label)));
}

/** @type {(headings: string[], rows: {key: string|number, cells: Child[]}[]) => View} on a phone, each row is a card */
export function table(headings, rows) {
  return h('table.list', {},
    h('thead', {}, h('tr', {}, headings.map(heading => h('th', {scope: 'col'}, heading)))),
    h('tbody', {}, rows.map(({key, cells}) =>
      h('tr', {key}, cells.map((cell, i) => h('td', {'data-label': headings[i]}, h('div', {}, cell)))))));
}

/** @type {(pairs: [string, Child][]) => View} leaves out those without a value */
export function facts(pairs) {
  return h('dl.facts', {}, pairs.map(([name, value]) => !!value && h('div', {key: name}, h('dt', {}, name), h('dd', {}, value))));
}

/** @type {(title: string, ...content: Child[]) => View} */
export const panel = (title, ...content) => h('section.panel', {key: title}, h('h2', {}, title), content);

/** @type {(...content: Child[]) => View} */
export const empty = (...content) => h('p.empty', {}, content);

/** @type {(text: string) => View} */
export const failure = text => h('p.failure', {key: 'failure', role: 'alert'}, text);
