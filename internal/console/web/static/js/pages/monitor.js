// Live traffic as a ladder. It follows the newest message until the operator touches it.

/** @import {Message, Page, Snapshot} from '../types.js' */
/** @import {View} from '../dom.js' */
import {h} from '../dom.js';
import {count, dotted, plural} from '../format.js';
import {live, redraw} from '../live.js';
import {sources} from '../parts/capture.js';
import {Feed} from '../parts/feed.js';
import {arrow, fields, rails} from '../parts/ladder.js';
import {empty, labelled, select, valueOf} from '../parts/widgets.js';

const mostKept = 2000;
const mostShown = 200;
const drawEvery = 250;

const levels = [['quiet', 'All but RR and heartbeats'], ['orders', 'Orders only'], ['all', 'Everything']];

/** @type {Record<string, (m: Message) => boolean>} */
const admits = {
  quiet: m => !/\b(RR|BEAT)\b/.test(m.label),
  orders: m => m.layers.some(layer => layer.name === 'appath' || layer.name === 'tcap'),
  all: () => true,
};

const feedStates = {live: 'Live', connecting: 'Connecting', refused: 'Refused: too many monitors may be open. Trying again'};

/** @typedef {Message & {key: number}} Row */

/** @type {(list: Row[], row: Row, limit: number) => void} */
function keep(list, row, limit) {
  if (list.push(row) > limit) list.shift();
}

/** @implements {Page} */
class Monitor {
  title = 'Monitor';
  /** @type {Row[]} */
  recent = [];
  /** @type {Row[]} kept apart, so that a flood of other messages does not push them out */
  matching = [];
  /** @type {Row[]|undefined} what is shown while it is paused */
  frozen;
  /** @type {Row[]} */
  drawn = [];
  /** @type {Row|undefined} */
  chosen;
  filter = {text: '', level: levels[0][0]};
  received = 0;
  unseen = 0;
  feed = this.listen('');
  timer = setInterval(() => this.unseen > 0 && redraw(), drawEvery);

  /** @type {(source: string) => Feed} */
  listen(source) {
    return new Feed(source, message => {
      const row = {...message, key: this.received++};
      keep(this.recent, row, mostKept);
      if (!this.matches(row)) return;
      keep(this.matching, row, mostShown);
      this.unseen++;
    });
  }

  /** @type {(m: Message) => boolean} */
  matches(m) {
    const {text, level} = this.filter;
    return (!!m.error || admits[level](m)) && `${m.source} ${m.remote} ${m.label} ${m.summary}`.toLowerCase().includes(text);
  }

  /** @type {(change: {text?: string, level?: string}) => void} */
  refilter(change) {
    Object.assign(this.filter, change);
    this.matching = this.recent.filter(m => this.matches(m)).slice(-mostShown);
    this.frozen &&= [...this.matching];
    this.unseen = 0;
    redraw();
  }

  /** @type {(source: string) => void} */
  watch(source) {
    this.feed.close();
    this.feed = this.listen(source);
    this.recent = this.recent.filter(m => !source || m.source === source);
    this.refilter({});
  }

  /** @type {() => void} */
  pause() {
    if (this.frozen) return;
    this.frozen = this.drawn;
    redraw();
  }

  /** @type {() => void} */
  resume() {
    this.frozen = undefined;
    redraw();
    document.querySelector('.scroller')?.scrollTo(0, 0);
  }

  /** @type {(row: Row|undefined) => void} */
  choose(row) {
    this.chosen = row;
    this.pause();
    redraw();
  }

  /** @type {(s: Snapshot) => View} */
  controls(s) {
    return h('div.fields', {key: 'controls'},
      labelled('Filter', h('input', {type: 'search', name: 'filter', placeholder: 'Text in any layer', oninput: (/** @type {Event} */ e) => this.refilter({text: valueOf(e).toLowerCase()})})),
      labelled('Source', select({name: 'source', onchange: (/** @type {Event} */ e) => this.watch(valueOf(e))}, sources(s))),
      labelled('Show', select({name: 'level', onchange: (/** @type {Event} */ e) => this.refilter({level: valueOf(e)})}, levels)),
      h('button.primary', {onclick: () => this.frozen ? this.resume() : this.pause()}, this.frozen ? 'Resume' : 'Pause'));
  }

  /** @type {() => View} the scroller is laid out from its end, where its position is 0 */
  ladder() {
    const stop = this.chosen && this.drawn.includes(this.chosen) ? this.chosen : this.drawn.at(-1);
    /** @type {(event: Event) => void} */
    const onscroll = event => { if (/** @type {Element} */ (event.target).scrollTop < -1) this.pause(); };
    return h('div.ladder', {}, rails(),
      h('div.scroller', {onscroll}, h('div.rungs', {onkeyup: () => this.pause(), onpointerdown: () => this.pause()},
        this.drawn.map(m => arrow(m, {key: m.key, chosen: m === this.chosen, tabStop: m === stop, choose: () => this.choose(m)})),
        this.drawn.length === 0 && empty(this.filter.text ? 'No message matches yet.' : 'No message to show yet.'))));
  }

  /** @type {Page['view']} */
  view(s) {
    this.drawn = this.frozen ?? [...this.matching];
    if (!this.frozen) this.unseen = 0;
    const state = live.silence ? 'Not live' : feedStates[this.feed.state];
    return [
      h('div.heading', {}, h('h1', {}, 'Monitor'), h('p.details', {id: 'feed'}, dotted(
        this.frozen ? dotted('Paused', this.unseen && `${count(this.unseen)} newer`) : state,
        this.drawn.length === mostShown && `the latest ${mostShown} are shown`,
        this.feed.dropped && `${plural(this.feed.dropped, 'message')} came too fast to show`))),
      this.controls(s),
      h('div.split.monitor', {key: 'split'}, this.ladder(),
        this.chosen ? fields(this.chosen, () => this.choose(undefined)) : h('aside.hint', {}, empty('Choose a message to see its fields.'))),
    ];
  }

  /** @type {() => void} */
  close() {
    clearInterval(this.timer);
    this.feed.close();
  }
}

/** @type {() => Page} */
export const monitor = () => new Monitor();
