// Records traffic for a while, and saves it for Wireshark.

/** @import {Snapshot} from '../types.js' */
import {post} from '../api.js';
import {h} from '../dom.js';
import {clock, count, day} from '../format.js';
import {ask, dismiss, onClose, show, tell} from './dialog.js';
import {labelled, select} from './widgets.js';

const maxSeconds = 300;
const maxMegabytes = 64;
const leastBlock = 12;

/** @type {(s: Snapshot) => string[][]} the choice of what to watch */
export function sources(s) {
  return [['', 'All'], ...s.lines.map(l => [l.name, `Line ${l.name}`]), ...s.uplinks.map(u => [u.name, `Uplink ${u.name}`])];
}

/** @type {(s: Snapshot) => void} */
export function capture(s) {
  ask({
    title: 'Capture traffic?',
    body: [
      h('p', {}, 'The gateway will record messages until either limit is reached, and your browser will save them as a pcapng file for Wireshark.'),
      h('div.fields', {},
        labelled('Source', select({name: 'source'}, sources(s))),
        labelled('Seconds', h('input', {name: 'seconds', type: 'number', required: true, min: 1, max: maxSeconds, value: 10})),
        labelled('Megabytes', h('input', {name: 'megabytes', type: 'number', required: true, min: 1, max: maxMegabytes, value: 16}))),
      h('p.warning', {}, 'The file will hold customers’ data.'),
    ],
    verb: 'Capture',
    run: record,
  });
}

/** @type {(fields: Record<string, string>) => Promise<void>} */
async function record({source, seconds, megabytes}) {
  const abort = new AbortController();
  onClose(() => abort.abort());
  const response = await post('capture', {seconds: +seconds, megabytes: +megabytes, source: source ? [source] : []}, abort.signal);
  const reader = /** @type {ReadableStream<Uint8Array<ArrayBuffer>>} */ (response.body).getReader();
  const started = Date.now();
  const chunks = [];
  let size = 0;
  let ending = '';

  /** @type {() => void} */
  const progress = () => show('Capturing',
    [h('progress', {max: seconds, value: (Date.now() - started) / 1000, 'aria-label': 'Time'}), h('p', {}, `${count(size)} octets so far.`)],
    [dismiss('Discard'), h('button.primary', {type: 'button', onclick: () => reader.cancel()}, 'Stop and save')]);
  const timer = setInterval(() => abort.signal.aborted || progress(), 250);
  progress();
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      chunks.push(read.value);
      size += read.value.length;
    }
  } catch {
    ending = ' The connection broke, so it ends early.';
  }
  clearInterval(timer);
  if (abort.signal.aborted) return;
  const name = `spbridge-${day(started)}-${clock(started).replaceAll(':', '')}.pcapng`;
  save(name, await wholeBlocks(new Blob(chunks)));
  tell(`Saved ${name}.${ending}`);
}

/** @type {(file: Blob) => Promise<Blob>} a capture that was stopped may end within a block, and Wireshark would call it damaged */
async function wholeBlocks(file) {
  const octets = new DataView(await file.arrayBuffer());
  let end = 0;
  while (end + leastBlock <= file.size) {
    const length = octets.getUint32(end + 4, true);
    if (length < leastBlock || end + length > file.size) break;
    end += length;
  }
  return file.slice(0, end, 'application/x-pcapng');
}

/** @type {(name: string, file: Blob) => void} */
function save(name, file) {
  const link = Object.assign(document.createElement('a'), {href: URL.createObjectURL(file), download: name});
  link.click();
  setTimeout(URL.revokeObjectURL, 60_000, link.href);
}
