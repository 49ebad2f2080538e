// Trades the token for a session. The page keeps neither.

/** @import {View} from '../dom.js' */
import {explain, post, Refusal} from '../api.js';
import {h} from '../dom.js';
import {sentence} from '../format.js';
import {poll} from '../live.js';
import {tell} from '../parts/dialog.js';
import {failure, labelled, submitted} from '../parts/widgets.js';

let problem = '';

/** @type {(event: Event) => Promise<void>} */
async function logIn(event) {
  try {
    await post('login', {token: submitted(event).token.trim()});
    problem = '';
  } catch (error) {
    problem = error instanceof Refusal && error.status === 401 ? 'That is not the token.' : sentence(explain(error));
  }
  poll();
}

/** @type {() => Promise<void>} */
export function logOut() {
  return post('logout').then(poll, error => tell(`You are still logged in: ${explain(error)}.`));
}

/** @type {() => View} */
export function login() {
  return h('form.panel.login', {onsubmit: logIn},
    h('h1', {}, 'Log in'),
    h('p', {}, 'This console needs the token from the gateway’s configuration, under ', h('code', {}, '[console]'), '.'),
    labelled('Token', h('input', {name: 'token', type: 'password', required: true, autofocus: true, autocomplete: 'current-password'})),
    problem && failure(problem),
    h('button.primary', {}, 'Log in'));
}
