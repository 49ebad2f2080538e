// Numbers, times and octets, as people read them.

const whole = new Intl.NumberFormat('en-GB');
const rough = new Intl.NumberFormat('en-GB', {maximumSignificantDigits: 3});

/** @type {(n: number, width?: number) => string} */
const pad = (n, width = 2) => String(n).padStart(width, '0');

/** @type {(n: number) => string} */
export const count = n => whole.format(n);

/** @type {(n: number) => string} */
export const about = n => rough.format(n);

/** @type {(n: number, noun: string) => string} */
export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? '' : 's'}`;

/** @type {(text: string) => string} */
export const capital = text => text.charAt(0).toUpperCase() + text.slice(1);

/** @type {(text: string) => string} */
export const sentence = text => capital(text).replace(/\.?$/, '.');

/** @type {(...parts: (string|number|false|undefined)[]) => string} joins those that say something */
export const dotted = (...parts) => parts.filter(Boolean).join(' · ');

/** @type {(seconds: number) => string} */
export const latency = seconds => seconds < 1 ? `${about(seconds * 1000)} ms` : `${about(seconds)} s`;

/** @type {(milliseconds: number) => string} */
export function age(milliseconds) {
  const s = Math.max(0, Math.floor(milliseconds / 1000));
  const m = Math.floor(s / 60);
  const hours = Math.floor(m / 60);
  if (s < 60) return `${s} s`;
  if (m < 60) return `${m} min`;
  return hours < 24 ? `${hours} h ${m % 60} min` : `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

/** @type {(time: string|number) => string} in the browser's zone, as are all times */
export function clock(time) {
  const t = new Date(time);
  return `${pad(t.getHours())}:${pad(t.getMinutes())}:${pad(t.getSeconds())}`;
}

/** @type {(time: string|number) => string} */
export const preciseClock = time => `${clock(time)}.${pad(new Date(time).getMilliseconds(), 3)}`;

/** @type {(time: string|number) => string} */
export function day(time) {
  const t = new Date(time);
  return `${t.getFullYear()}-${pad(t.getMonth() + 1)}-${pad(t.getDate())}`;
}

/** @type {(hex: string) => string} */
export const spaced = hex => hex.toUpperCase().replace(/(..)(?!$)/g, '$1 ');

/** @type {(hex: string) => string|undefined} the octets as text, if they are printable UTF-8 */
export function textOf(hex) {
  const octets = Uint8Array.from(hex.match(/../g) ?? [], pair => parseInt(pair, 16));
  const text = new TextDecoder('utf-8', {ignoreBOM: true}).decode(octets);
  return /[\p{C}\ufffd]/u.test(text) ? undefined : text;
}

/** @type {(hex: string, limit: number) => string} the start of some data: in quotes if it is text, and else in hex */
export function brief(hex, limit) {
  const text = textOf(hex);
  const all = [...text ?? spaced(hex)];
  const head = all.slice(0, limit).join('') + (all.length > limit ? '…' : '');
  return text ? `“${head}”` : head;
}
