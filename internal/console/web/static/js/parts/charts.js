// Rate, failures and latency over the last hour.

/** @import {Point} from '../types.js' */
/** @import {View} from '../dom.js' */
import {get} from '../api.js';
import {h} from '../dom.js';
import {about, clock, latency} from '../format.js';
import {live, now, redraw} from '../live.js';
import {select, valueOf} from './widgets.js';

const maxPoints = 1800;
const width = 600;
const height = 100;
const spans = [['120', 'Last 2 minutes'], ['900', 'Last 15 minutes'], ['3600', 'Last hour']];

/** @typedef {Exclude<keyof Point, 'time'>} Measure */
/** @typedef {Point & {at: number}} Sample */
/** @typedef {{title: string, lines: [Measure, string, string?][], least: number, format: (n: number) => string}} Chart */

/** @type {Chart[]} */
const kinds = [
  {title: 'Orders', lines: [['rate', 'a second', 'no reading']], least: 1, format: about},
  {title: 'Failures', lines: [['failures', 'a second', 'no reading']], least: 1, format: about},
  {title: 'Latency', lines: [['p50', 'median'], ['p99', '99th percentile']], least: 0.001, format: latency},
];

/** @type {(n: number) => number} the next of 1, 2, 5, 10 and so on */
function ceiling(n) {
  const unit = 10 ** Math.floor(Math.log10(n));
  return unit * ([1, 2, 5].find(factor => factor * unit >= n) ?? 10);
}

/** @type {(samples: Sample[], measure: Measure, x: (at: number) => number, top: number) => string} with gaps where there is no value */
function trace(samples, measure, x, top) {
  return samples.map((p, i) => {
    const value = p[measure];
    if (value === undefined) return '';
    const place = `${x(p.at).toFixed(1)} ${(height * (1 - value / top)).toFixed(1)}`;
    return samples[i - 1]?.[measure] === undefined ? `M${place}h0` : `L${place}`;
  }).join('');
}

/** @type {() => {refresh: () => Promise<void>, view: () => View}} */
export function charts() {
  /** @type {Sample[]} */
  let samples = [];
  let span = Number(spans[0][0]) * 1000;
  let failed = false;
  /** @type {number|undefined} how far across the pointer is */
  let pointer;

  /** @type {() => Promise<void>} */
  async function refresh() {
    const last = samples.at(-1);
    try {
      const {points} = /** @type {{points: Point[]}} */ (await get('history', last ? {since: last.time} : {}));
      samples = [...samples, ...points.map(p => ({...p, at: Date.parse(p.time)}))].slice(-maxPoints);
      failed = false;
    } catch {
      failed = true;
    }
  }

  /** @type {(event: PointerEvent) => void} */
  function point(event) {
    const box = /** @type {Element} */ (event.currentTarget).getBoundingClientRect();
    pointer = event.type === 'pointerleave' ? undefined : (event.clientX - box.left) / box.width;
    redraw();
  }

  /** @type {(chart: Chart, shown: Sample[]) => View} */
  function figure({title, lines, least, format}, shown) {
    const start = now() - span;
    /** @type {(at: number) => number} */
    const x = at => (at - start) / span * width;
    const peak = Math.max(0, ...shown.flatMap(p => lines.map(([measure]) => p[measure] ?? 0)));
    const top = ceiling(Math.max(least, peak));
    const pointed = pointer === undefined ? undefined : shown.find(p => x(p.at) >= Number(pointer) * width);
    const read = pointed ?? (live.silence || failed ? undefined : shown.at(-1));
    return h('figure.chart', {},
      h('figcaption', {}, h('h3', {}, title, pointed && ` at ${clock(pointed.at)}`), lines.map(([measure, label, absent]) => {
        const value = read?.[measure];
        return h('p', {class: measure}, value === undefined ? absent ?? label : [h('strong', {}, format(value)), ` ${label}`]);
      })),
      h('p.axis', {}, format(top)),
      h('svg', {viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: 'none', role: 'img', 'aria-label': `${title}: at most ${format(peak)}`, onpointermove: point, onpointerleave: point},
        h('path.rule', {d: `M0 0H${width}M0 ${height / 2}H${width}M0 ${height}H${width}${pointed ? `M${x(pointed.at)} 0V${height}` : ''}`}),
        lines.map(([measure]) => h('path', {class: measure, d: trace(shown, measure, x, top)}))),
      h('p.axis', {}, h('span', {}, clock(start)), h('span', {}, clock(now()))));
  }

  /** @type {() => View} */
  function view() {
    const shown = samples.filter(p => p.at >= now() - span);
    /** @type {(event: Event) => void} */
    const onchange = event => { span = Number(valueOf(event)) * 1000; redraw(); };
    return h('section', {key: 'charts'},
      h('div.heading', {}, h('h2', {}, 'Traffic'), select({'aria-label': 'Period', onchange}, spans)),
      h('div.charts', {}, kinds.map(chart => figure(chart, shown))));
  }

  return {refresh, view};
}
