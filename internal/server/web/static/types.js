// The shapes of the API, for the type checker. No page loads this file.

/** @typedef {boolean | number | string | null} Value */

/**
 * @typedef {object} Point
 * @property {string} id
 * @property {string} name
 * @property {boolean} [named]
 * @property {"binary" | "number" | "text" | "action"} kind
 * @property {string} control
 * @property {boolean} [writable]
 * @property {string} [category]
 * @property {string} [class]
 * @property {boolean} [disabled]
 * @property {string} [unit]
 * @property {number} [min]
 * @property {number} [max]
 * @property {number} [step]
 * @property {number} [decimals]
 * @property {string[]} [choices]
 * @property {string} [area]
 * @property {string} [owner]
 * @property {boolean} [hidden]
 * @property {number} [off_in_ms]
 * @property {number} [offAt] the end of that, by performance.now; the page adds it
 * @property {Value} value
 */

/**
 * @typedef {object} Device
 * @property {string} id
 * @property {string} type
 * @property {string} name
 * @property {string} [area]
 * @property {string} [model]
 * @property {string} [link]
 * @property {string} [parent]
 * @property {string} [firmware]
 * @property {string} [serial]
 * @property {boolean} [discovered]
 * @property {number} errors
 * @property {number} reconnects
 * @property {number} [round_trip_ms]
 * @property {boolean} online
 * @property {string} since
 * @property {string} [reason]
 * @property {Point[]} points
 */

/** @typedef {{name: string, time: string, clock: number, zone?: string, broker_connected: boolean, config_problem?: string, store_problem?: string, can_edit: boolean, has_password: boolean}} Gateway */
/** @typedef {{device: Device, points: Point[], whole: boolean}} Match */
/** @typedef {{topic: string, points: Record<string, {entity_id?: string, classes?: string[]}>}} Details */
/** @typedef {{time: string, value: string}} Sample */
/** @typedef {Sample & {device: string, point: string, by: string}} Activity */

/** @typedef {string | null | undefined | string[] | {[key: string]: Tree}} Tree */
/** @typedef {Place & {value: Tree, known?: string[]}} Keys */
/** @typedef {{path: string[], value?: string, list?: string[], rename?: string}} Change */
/** @typedef {Place & {text: string, previous?: boolean}} ConfigText */

/**
 * @typedef {object} DeviceType
 * @property {string} name
 * @property {string} summary
 * @property {string} link_key
 * @property {boolean} can_scan
 * @property {string} [scan_help]
 * @property {{name: string, usage: string, default: string}[]} [scan_options]
 */
/** @typedef {{id: string, remark?: string, keys: (Change & {remark?: string})[]}} Found */
/** @typedef {{running: boolean, progress: string, found?: Found[], problem?: string}} Scan */

/**
 * @typedef {object} DeviceEvent
 * @property {string} device
 * @property {string} device_name
 * @property {string} event_type
 * @property {string} [point_name]
 * @property {string} [value]
 * @property {string} time
 * @property {number} seq
 * @property {boolean} replayed
 * @property {string} [note]
 */

/** @typedef {{time: string, sent: boolean, hex: string, meaning: string}} Frame */

/** @typedef {number | "NaN" | null} Cell */
/** @typedef {{line: number, column: number, length: number}} Span */
/** @typedef {Span & {message: string, detail: string}} Fault */
/** @typedef {Span & {text: string, value: Cell}} Step */
/** @typedef {{name: string, kind: string, value: Cell, origin?: string, editable: boolean}} Variable */

/**
 * @typedef {object} Run
 * @property {string} state
 * @property {Cell} result
 * @property {number} size
 * @property {number} steps
 * @property {number} run_time_ms
 * @property {Fault[]} errors
 * @property {Fault[]} warnings
 * @property {Variable[]} [variables]
 * @property {Step[]} [sequence]
 */

/** @typedef {Run & {id: string, running: boolean, period: string, unsaved: boolean, digest: string, refusal?: string, failsafe: boolean, cycles: number}} Program */
/** @typedef {{file: string, revision: string, read_only?: string}} Place */
/** @typedef {{source: string, period: string}} Draft */
/** @typedef {Draft & Place & {saved: Draft, digest: string}} Source */

/**
 * @typedef {object} Reference
 * @property {{name: string, group: string, precedence?: number, usage: string, summary: string}[]} symbols
 * @property {{title: string, source: string, whole: boolean}[]} snippets
 */

/**
 * @typedef {object} Thermometer
 * @property {string} id
 * @property {string} name
 * @property {string} point
 * @property {boolean} chip
 * @property {string} unit
 * @property {string} address
 * @property {string} type
 * @property {"ok" | "low" | "high" | "failed" | "offline"} state
 * @property {string} [reason]
 * @property {number | null} temperature
 * @property {number | null} age_seconds
 * @property {string} role
 * @property {number | null} low
 * @property {number | null} high
 */

/** @typedef {Place & {name: string, role: string, low: string, high: string}} ChipSettings */
/** @typedef {Place & {name: string, syslog: {url: string, level: string, facility: string}, environment: Record<string, string>}} Settings */

/**
 * @typedef {object} SystemFacts
 * @property {string} version
 * @property {string} platform
 * @property {string} host
 * @property {number} uptime_seconds
 * @property {{resident_bytes?: number, heap_bytes: number}} memory
 * @property {{name: string, up: boolean, mac?: string, addresses: string[]}[]} interfaces
 * @property {{url: string, embedded: boolean, base_topic: string, connected: boolean, since: string, reason?: string}} broker
 * @property {number} events_waiting
 * @property {number} events_dropped
 * @property {string} config_file
 * @property {string} data_dir
 * @property {{time: string, problem?: string} | null} last_reload
 */
/** @typedef {Gateway & SystemFacts} System */

/** A page fills its element, and stops all its work when the signal is aborted.
 * @typedef {(root: HTMLElement, signal: AbortSignal, ...path: string[]) => void} Page */

export {};
