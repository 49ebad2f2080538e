// What is known of the gateway, and whether that is still true.

/** @import {Snapshot} from './types.js' */
import {explain, get, Refusal} from './api.js';

const interval = 1000;
const overdue = 3000;

export const live = {
  /** @type {Snapshot|undefined} */
  snapshot: undefined,
  /** When it came, by the browser's clock. */
  heard: 0,
  /** Why it is out of date, if it is. */
  silence: '',
  session: {token_required: false, authenticated: true},
};

const changes = new EventTarget();

/** @type {(draw: () => void) => void} */
export function onRedraw(draw) {
  changes.addEventListener('change', draw);
}

/** @type {() => void} */
export function redraw() {
  changes.dispatchEvent(new Event('change'));
}

/** @type {() => number} the time by the gateway's clock, which may differ from the browser's */
export function now() {
  return live.snapshot ? Date.parse(live.snapshot.time) : Date.now();
}

/** @type {(why: string) => void} */
function doubt(why) {
  live.silence = why;
  redraw();
}

/** @type {() => Promise<void>} fetches the snapshot once */
export async function poll() {
  const slow = setTimeout(doubt, overdue, live.silence || 'its answer is overdue');
  try {
    if (!live.snapshot) live.session = await get('session');
    const snapshot = /** @type {Snapshot|undefined} */ (live.session.authenticated ? await get('status') : undefined);
    Object.assign(live, {snapshot, heard: Date.now(), silence: ''});
  } catch (error) {
    if (error instanceof Refusal && error.status === 401) {
      Object.assign(live, {snapshot: undefined, silence: '', session: {token_required: true, authenticated: false}});
    } else {
      live.silence = explain(error);
    }
  }
  clearTimeout(slow);
  redraw();
}

/** @type {(after: () => void) => Promise<never>} polls for ever */
export async function watch(after) {
  // A tab in the background, or on a machine that slept, has not been polling.
  document.addEventListener('visibilitychange', () => {
    if (document.hidden || Date.now() - live.heard < overdue + interval) return;
    doubt(live.silence || 'this page was asleep, and is asking again');
  });
  for (;;) {
    await poll();
    after();
    await new Promise(resolve => setTimeout(resolve, interval));
  }
}
