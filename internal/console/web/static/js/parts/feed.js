// The stream of messages behind the monitor.

/** @import {Message} from '../types.js' */
import {root} from '../api.js';

const retry = 3000;

/** Feed reconnects by itself until it is closed. */
export class Feed {
  /** @type {'connecting'|'live'|'refused'} */
  state = 'connecting';
  /** How many messages the gateway has left out, as they came too fast. */
  dropped = 0;
  #timer = 0;
  /** @type {EventSource|undefined} */
  #stream;

  /**
   * @param {string} source a line or an uplink; all of them, if empty
   * @param {(m: Message) => void} receive
   */
  constructor(source, receive) {
    this.#open(`${root}monitor?${new URLSearchParams(source ? {source} : {})}`, receive);
  }

  /** @type {(url: string, receive: (m: Message) => void) => void} */
  #open(url, receive) {
    const stream = this.#stream = new EventSource(url);
    stream.onopen = () => { this.state = 'live'; };
    stream.onmessage = event => receive(JSON.parse(event.data));
    stream.addEventListener('dropped', event => { this.dropped += JSON.parse(event.data).count; });
    stream.onerror = () => {
      this.state = stream.readyState === EventSource.CLOSED ? 'refused' : 'connecting';
      if (this.state === 'refused') this.#timer = setTimeout(() => this.#open(url, receive), retry);
    };
  }

  /** @type {() => void} */
  close() {
    clearTimeout(this.#timer);
    this.#stream?.close();
  }
}
