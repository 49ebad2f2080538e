// A terminal's 256 paths, as two grids that the arrow keys move through.

/** @import {Path} from '../types.js' */
/** @import {Child, View} from '../dom.js' */
import {h} from '../dom.js';
import {redraw} from '../live.js';

const columns = 16;
const half = 128;

/** @type {Record<string, {sign: string, meaning: string}>} */
const states = {
  open: {sign: '●', meaning: 'a request awaits its response'},
  answered: {sign: '✓', meaning: 'its response is stored'},
  resetting: {sign: 'R', meaning: 'a reset awaits its response'},
  free: {sign: '·', meaning: 'ready for a request'},
  unknown: {sign: '?', meaning: 'neither reset nor used yet'},
};

/** @type {Record<string, number>} */
const moves = {ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns};

/** @type {(paths: Path[]) => View} */
function legend(paths) {
  return h('ul.legend', {}, Object.entries(states).map(([state, {sign, meaning}]) => h('li', {},
    h('span.path', {class: state, 'aria-hidden': 'true'}, sign),
    h('span', {}, h('strong', {}, `${paths.filter(p => p.state === state).length} ${state}`), `: ${meaning}`))));
}

/** @type {() => (paths: Path[]) => Child} returns the view, which remembers the chosen path */
export function pathGrid() {
  let chosen = 0;

  /** @type {(number: number) => void} */
  function choose(number) {
    chosen = (number + 2 * half) % (2 * half);
    redraw();
  }

  /** @type {(event: KeyboardEvent) => void} */
  function onkeydown(event) {
    if (!(event.key in moves) || event.altKey) return;
    event.preventDefault();
    choose(chosen + moves[event.key]);
  }

  /** @type {(paths: Path[]) => View} */
  function grid(paths) {
    const [{number: first, sending}] = paths;
    return h('div', {},
      h('h3', {}, `${first} to ${first + half - 1}: requests ${sending ? 'from' : 'to'} the gateway`),
      h('div.grid', {'aria-hidden': 'true'}, paths.map(p => [
        p.number % columns === 0 && h('small', {}, p.number),
        h('span.path', {class: p.state + (p.number === chosen ? ' chosen' : ''), title: `Path ${p.number}`, onclick: () => choose(p.number)}, states[p.state].sign),
      ])));
  }

  return paths => [
    h('div.grids', {tabindex: 0, role: 'group', 'aria-label': 'Paths; the arrow keys choose one', 'aria-describedby': 'path', onkeydown},
      grid(paths.slice(0, half)), grid(paths.slice(half))),
    h('p', {id: 'path'}, h('strong', {'aria-live': 'polite'}, `Path ${chosen}`), ` is ${paths[chosen].state}`, paths[chosen].state === 'unknown' ? '.' : `, with counter ${paths[chosen].counter}.`),
    legend(paths),
  ];
}
