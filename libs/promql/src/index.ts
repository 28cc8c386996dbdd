export { evaluateInstant, evaluateRange, STEPS_MAX } from './evaluate';
export { formatValue, parseDuration } from './literals';
export { parseQuery, parseSelector } from './parse';
export { QueryError, type Query } from './query';
export { isStale, labelOf, STALE, type Labels, type Matcher, type Series, type Source } from './series';
