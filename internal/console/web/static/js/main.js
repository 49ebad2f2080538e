// Chooses the page by the address, and draws it within the frame.

/** @import {Page} from './types.js' */
import {h, render} from './dom.js';
import {live, onRedraw, redraw, watch} from './live.js';
import {journal} from './pages/journal.js';
import {login} from './pages/login.js';
import {monitor} from './pages/monitor.js';
import {overview} from './pages/overview.js';
import {terminal} from './pages/terminal.js';
import {transaction} from './pages/transaction.js';
import {footer, header, notice} from './parts/frame.js';
import {words} from './parts/health.js';

const app = /** @type {HTMLElement} */ (document.getElementById('app'));

/** @type {Map<string, (query: URLSearchParams) => Page>} */
const pages = new Map(Object.entries({terminal, monitor, journal, transaction}));

/** @type {Page|undefined} open only while there is a snapshot, so never before the login */
let page;
let refreshing = false;

/** @type {() => {name: string, query: URLSearchParams}} */
function route() {
  const [, name, query] = location.hash.match(/^#\/([^?]*)(.*)/) ?? [];
  return {name: pages.has(name) ? name : '', query: new URLSearchParams(query)};
}

/** @type {() => void} */
function close() {
  page?.close?.();
  page = undefined;
}

/** @type {() => Promise<void>} */
async function refresh() {
  const asked = page;
  if (!asked?.refresh || refreshing || live.silence) return;
  refreshing = true;
  await asked.refresh();
  refreshing = false;
  redraw();
  if (page !== asked) refresh();
}

/** @type {() => void} */
function draw() {
  const {snapshot, silence, session} = live;
  const {name, query} = route();
  if (!snapshot) {
    close();
  } else if (!page) {
    page = (pages.get(name) ?? overview)(query);
    refresh();
  }
  const state = silence ? 'No answer' : snapshot && words[snapshot.health];
  document.title = [state, session.authenticated ? page?.title : 'Log in', 'spbridge'].filter(Boolean).join(' · ');
  render(app,
    header(name),
    notice(name),
    h('main', {key: snapshot ? location.hash : 'out', tabindex: -1, class: silence && 'stale'},
      snapshot ? page?.view(snapshot) : !session.authenticated && login()),
    snapshot && footer(snapshot));
}

addEventListener('hashchange', () => {
  close();
  draw();
  scrollTo(0, 0);
  app.querySelector('main')?.focus({preventScroll: true});
});
onRedraw(draw);
draw();
watch(refresh);
