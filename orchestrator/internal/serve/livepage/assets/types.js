// What the keeper sends. The Go package watch says what each field means.

/**
 * @typedef {{testnet: string, scenario: string, description: string, overrides?: string[],
 *   hosts: string[], honest: number, nodes: number, adversary: boolean,
 *   shares: number[], threshold: number, rule: string, confirms: string, edges: [number, number][]}} Layout
 * @typedef {{from: number, to: number, cut?: boolean, slow?: string}} Fault
 * @typedef {{id: string, at: number, issuer: number, parents?: number[], votes?: number[],
 *   confirmed?: number, everywhere?: boolean}} Block
 * @typedef {{node: number, side?: number[], points?: [number, number][], until?: number,
 *   round?: number, backs?: [number, number][], locks?: [number, number][]}} Curve
 * @typedef {{id: string, name: string, place: number, slot: number, via: number, since: number,
 *   confirmed?: number[], liked?: number[], curves?: Curve[]}} Spend
 * @typedef {{number: number, created: number, winner?: number, winner_name?: string, decided?: number, moot?: boolean, round?: number,
 *   broken?: boolean, spends: Spend[], spend_count: number}} Conflict
 * @typedef {{at: number, issued: number, blocks: number, transactions: number,
 *   p50?: number, p99?: number, tips?: number}} Sample
 * @typedef {{action: string, detail: string, at_s: number, notes?: string[],
 *   spends?: {name: string, node: string, outcome: string, reason?: string}[], waited?: {detail: string}}} Step
 * @typedef {{sides: {spend: string, name: string, node: string, at_s: number}[]}} Violation
 * @typedef {{blocks: {issued: number, confirmed: number}, transactions: {submitted: number, confirmed: number},
 *   block_latency: {count: number, p50: number, p99: number}}} Totals
 * @typedef {{now: number, age: number, runtime: string, safe: boolean, violations: Violation[],
 *   stall?: {all: boolean, detail: string},
 *   problems: {message: string}[], warnings: string[], states: string[], faults: Fault[],
 *   sides: number[][], blocks: Block[], conflicts: Conflict[], conflict_count: number,
 *   coins: Record<number, [number, number][]>, samples: Sample[], steps: Step[], totals: Totals}} View
 */
export {};
