// Asks before acting, and tells how it went.

/** @import {Problem} from '../types.js' */
/** @import {Child, View} from '../dom.js' */
import {explain, Refusal} from '../api.js';
import {h, render} from '../dom.js';
import {sentence} from '../format.js';
import {poll} from '../live.js';
import {failure, submitted} from './widgets.js';

const toastTime = 6000;

const dialog = /** @type {HTMLDialogElement} */ (document.getElementById('dialog'));
const toast = /** @type {HTMLElement} */ (document.getElementById('toast'));
let toastTimer = 0;

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {Child} body says what will happen
 * @property {string} verb on the button that goes ahead
 * @property {boolean} [harmful]
 * @property {(fields: Record<string, string>) => Promise<void>} run ends by calling tell or show
 */

/** @type {(title: string, body: Child, buttons?: Child, onsubmit?: (event: Event) => void) => void} */
export function show(title, body, buttons = dismiss('Close'), onsubmit = submitted) {
  render(dialog, h('form', {key: title, onsubmit}, h('h2', {id: 'dialog-title'}, title), body, h('div.buttons', {key: 'buttons'}, buttons)));
  if (!dialog.open) dialog.showModal();
  if (!dialog.contains(document.activeElement)) dialog.querySelector('button')?.focus();
}

/** @type {(text: string) => void} closes the dialog with a message */
export function tell(text) {
  dialog.close();
  render(toast, text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(render, toastTime, toast);
}

/** @type {(handler: () => void) => void} */
export function onClose(handler) {
  dialog.addEventListener('close', handler, {once: true});
}

/** @type {(label: string) => View} it has the focus at first, so that a stray Enter does no harm */
export const dismiss = label => h('button', {type: 'button', autofocus: true, onclick: () => dialog.close()}, label);

/** @type {(list: Problem[]) => Child} */
export function problems(list) {
  return list.length > 0 && h('ul.problems', {}, list.map(p =>
    h('li', {}, h('code', {}, p.line ? `${p.file}:${p.line}` : p.file), ' ', p.key && `${p.key}: `, p.message)));
}

/** @type {(q: Question) => void} */
export function ask(q) {
  /** @type {(busy: boolean, outcome?: Child) => void} */
  const draw = (busy, outcome) => show(q.title, [q.body, outcome],
    [dismiss('Cancel'), h('button', {class: q.harmful ? 'harmful' : 'primary', disabled: busy}, q.verb)], submit);

  /** @type {(event: Event) => Promise<void>} */
  async function submit(event) {
    const fields = submitted(event);
    draw(true);
    try {
      await q.run(fields);
    } catch (error) {
      draw(false, refused(error));
    }
    poll();
  }
  render(dialog);
  render(toast);
  draw(false);
}

/** @type {(error: unknown) => Child} */
function refused(error) {
  if (!(error instanceof Refusal)) return failure(`${sentence(explain(error))} The gateway may or may not have acted.`);
  if (error.problems.length === 0) return failure(sentence(error.message));
  return [failure('The file has mistakes, so nothing was changed.'), problems(error.problems)];
}
