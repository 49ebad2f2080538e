// What surrounds every page.

/** @import {Snapshot} from '../types.js' */
/** @import {Child, View} from '../dom.js' */
import {h} from '../dom.js';
import {age, clock, dotted, sentence} from '../format.js';
import {live, now} from '../live.js';
import {logOut} from '../pages/login.js';
import {reload} from './actions.js';
import {capture} from './capture.js';
import {current, mark, troubled, words} from './health.js';

const sections = [
  {label: 'Overview', pages: ['', 'terminal']},
  {label: 'Monitor', pages: ['monitor']},
  {label: 'Journal', pages: ['journal', 'transaction']},
];

/** @type {(page: string) => View} */
export function header(page) {
  const {snapshot: s, silence, session} = live;
  return h('header.top', {},
    h('a.brand', {href: '#/'}, h('img', {src: 'icon.svg', alt: ''}), 'spbridge'),
    s && [
      h('nav', {'aria-label': 'Pages'}, sections.map(({label, pages}) =>
        h('a', {href: `#/${pages[0]}`, 'aria-current': pages.includes(page) && 'page'}, label))),
      h('div.tools', {},
        h('button', {disabled: !!silence, onclick: () => capture(s)}, 'Capture'),
        h('button', {disabled: !!silence, onclick: reload, title: 'Reload the gateway’s configuration'}, 'Reload'),
        session.token_required && h('button', {onclick: logOut}, 'Log out')),
    ]);
}

/** @type {(page: string) => View} the gateway's silence, or else its trouble on a page that would not show it */
export function notice(page) {
  const {snapshot: s, silence, heard} = live;
  /** @type {Child} */
  let content;
  if (silence) {
    content = h('div.notice.silence', {}, mark('unknown'), h('p', {},
      h('strong', {}, 'The gateway is not answering. '), sentence(silence),
      s && ` What you see is from ${clock(heard)}, and may no longer be true.`));
  } else if (s && page && troubled(s.health)) {
    content = h('a.notice', {href: '#/', class: s.health}, mark(s.health), h('p', {}, h('strong', {}, `${words[s.health]}. `), s.summary));
  }
  return h('div.notices', {key: 'notices', role: 'alert', class: silence && 'pinned'}, content);
}

/** @type {(s: Snapshot) => View} */
export function footer(s) {
  return h('footer', {},
    h('p', {}, mark(current(s.journal.health)), ` Journal ${s.journal.state}`, s.journal.why && `: ${s.journal.why}`),
    h('p', {}, dotted(
      `${s.node.variant.toUpperCase()} point code ${s.node.point_code}`,
      `up for ${age(now() - Date.parse(s.started))}`,
      `version ${s.version}`,
      `times are in ${Intl.DateTimeFormat().resolvedOptions().timeZone}`)));
}
