// The shapes of the JSON API, for editors and "tsc --checkJs". Browsers never load this file.

/** @typedef {'ok'|'idle'|'degraded'|'down'|'blocked'} Health */
/** @typedef {{health: Health, state: string, since: string, why?: string}} Condition */
/** @typedef {Condition & {name: string}} Part */
/** @typedef {Part & {type: string, address: string, calls: number}} Line */
/**
 * @typedef {{id: number, line: string, address?: string, calling?: string, channel: number, permanent: boolean,
 *   since: string, backlog: number}} Call
 * @typedef {Part & {legacy_nsp: boolean, service_point?: string, reported?: string, calls: Call[],
 *   open_transactions: number, transactions: Record<string, number>, failures: number, retransmissions: number}} Terminal
 * @typedef {Condition & {address: string, paths_down?: string[]}} Association
 * @typedef {Part & {protocol: string, transport: string, address: string, listens: boolean, priority: number,
 *   associations: Association[]}} Uplink
 * @typedef {Part & {point_code?: number, title?: string, ssn: number, uplinks: string[]}} ServicePoint
 * @typedef {{name: string, peer?: string, since: string, cause: string}} Alarm
 * @typedef {{peer: string, event: string, detail?: string, total: number}} Counter
 * @typedef {{time: string, started: string, version: string, health: Health, summary: string, ready: boolean,
 *   node: {variant: string, point_code: number}, alarms: Alarm[], lines: Line[], terminals: Terminal[],
 *   uplinks: Uplink[], service_points: ServicePoint[], journal: Condition, open_transactions: number,
 *   counters: Counter[]}} Snapshot
 * @typedef {{number: number, sending: boolean, state: string, counter: number}} Path
 * @typedef {{time: string, rate: number, failures: number, p50?: number, p95?: number, p99?: number}} Point
 * @typedef {{file: string, line?: number, key?: string, message: string}} Problem
 * @typedef {{name: string, value?: string, note?: string, fields?: Field[]}} Field
 * @typedef {{side: 'line'|'uplink', outbound: boolean, label: string, layers: Field[], time?: string, note?: string,
 *   source?: string, remote?: string, summary?: string, warning?: string, error?: string, length?: number,
 *   hex?: string}} Message
 * @typedef {{id: number, started: string, ended?: string, terminal: string, inbound: boolean, path: number,
 *   counter: number, type: string, user_class: number, request: string, repeats?: number, transaction_id?: string,
 *   outcome: string, cause?: string, in_doubt: boolean, answered: boolean, late: boolean, response: string}} Entry
 */

/**
 * @typedef {object} Page
 * @property {string} title
 * @property {(s: Snapshot) => import('./dom.js').Child} view
 * @property {() => Promise<void>} [refresh] fetches what the page shows beside the snapshot, as often as that
 * @property {() => void} [close]
 */

export {};
