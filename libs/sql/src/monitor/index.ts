export type { AuditEntry } from './audit-ring';
export type { CachedPlan } from './cached-plan';
export * from './monitor';
export { traceIdOfSerial, WAITS, type StatementKind } from './statement-record';
export { parameterizedTextOf, shownTextOf, sqlIdOf } from './statement-text';
export { RESPONSE_BOUNDS_US, type Tallies } from './tallies';
export { ruleFor, traceRulesOf, type TraceRule } from './trace-rules';
