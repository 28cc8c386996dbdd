/** JSON paths such as `$.a[last]`, `$[1 to 3].*` and `$**.b`, and the places in a document that they name. */
import { errors } from '@atoll/contracts';
import { childrenOf, isJsonObject, JSON_DEPTH_MAX, type Json } from './json';
import { parseJson } from './json-text';

/** A place in an array. A negative one counts from the end: -1 is the last. */
type Position = number;

export type Leg =
  | { readonly kind: 'member'; readonly key: string }
  | { readonly kind: 'cell'; readonly position: Position }
  | { readonly kind: 'range'; readonly from: Position; readonly to: Position }
  | { readonly kind: 'members' | 'cells' | 'descendants' };

export type JsonPath = readonly Leg[];

export interface Place {
  readonly json: Json;
  /** Undefined for the whole document. */
  readonly within?: { readonly parent: Place; readonly key: number | string };
}

const PATH_LENGTH_MAX = 65_535;
const NAME = '[\\p{L}\\p{Nl}$_][\\p{L}\\p{Nl}\\p{Mn}\\p{Mc}\\p{Nd}\\p{Pc}$]*';
const PLAIN_KEY = new RegExp(`^${NAME}$`, 'u');
const POSITION = '\\d{1,10}|last(?:\\s*-\\s*\\d{1,10})?';
const LEG = new RegExp(
  `\\s*(?:\\.\\s*(?:(?<name>${NAME})|(?<quoted>"(?:[^"\\\\]|\\\\.)*")|\\*)` +
    `|\\[\\s*(?:(?<from>${POSITION})(?:\\s+to\\s+(?<to>${POSITION}))?|\\*)\\s*\\]|\\*\\*(?=\\s*[.[]))`,
  'uy',
);

function parsePosition(text: string): Position {
  const number = Number(/\d+/.exec(text)?.[0] ?? 0);
  return text.startsWith('last') ? -1 - number : number;
}

function legOf(match: RegExpExecArray): Leg | undefined {
  const { name, quoted, from, to } = match.groups ?? {};
  if (name !== undefined) return { kind: 'member', key: name };
  if (quoted !== undefined) {
    const key = parseJson(quoted);
    return typeof key === 'string' ? { kind: 'member', key } : undefined;
  }
  if (from === undefined)
    return { kind: match[0].includes('.') ? 'members' : match[0].includes('[') ? 'cells' : 'descendants' };
  if (to === undefined) return { kind: 'cell', position: parsePosition(from) };
  const range = { kind: 'range', from: parsePosition(from), to: parsePosition(to) } as const;
  return range.from < 0 === range.to < 0 && range.from > range.to ? undefined : range;
}

export function parsePath(written: string): JsonPath {
  const text = written.trimEnd();
  let at = text.search(/\S|$/) + 1;
  if (text[at - 1] !== '$' || text.length > PATH_LENGTH_MAX) throw errors.badJsonPath(at);
  const legs: Leg[] = [];
  while (at < text.length) {
    LEG.lastIndex = at;
    const match = LEG.exec(text);
    const leg = match === null ? undefined : legOf(match);
    if (match === null || leg === undefined || legs.length > JSON_DEPTH_MAX) throw errors.badJsonPath(at + 1);
    legs.push(leg);
    at += match[0].length;
  }
  return legs;
}

/** Whether it can name more than one place. */
export function isWild(path: JsonPath): boolean {
  return path.some(({ kind }) => kind !== 'member' && kind !== 'cell');
}

/** It may be outside the array. */
export function indexIn(items: readonly Json[], position: Position): number {
  return position < 0 ? items.length + position : position;
}

export function placesWithin(parent: Place): Place[] {
  return childrenOf(parent.json).map(([key, json]) => ({ json, within: { parent, key } }));
}

/** With `wraps`, what is not an array counts as an array of itself. */
function follow(parent: Place, leg: Leg, wraps: boolean): Place[] {
  const { json: value } = parent;
  if (leg.kind === 'member') {
    const json = isJsonObject(value) ? value.get(leg.key) : undefined;
    return json === undefined ? [] : [{ json, within: { parent, key: leg.key } }];
  }
  if (leg.kind !== 'cell' && leg.kind !== 'range')
    return Array.isArray(value) === (leg.kind === 'cells') ? placesWithin(parent) : [];
  const items = Array.isArray(value) ? value : wraps ? [value] : [];
  const start = Math.max(0, indexIn(items, leg.kind === 'cell' ? leg.position : leg.from));
  const end = Math.max(0, indexIn(items, leg.kind === 'cell' ? leg.position : leg.to) + 1);
  return items
    .slice(start, end)
    .map((json, offset) => (items === value ? { json, within: { parent, key: start + offset } } : parent));
}

/** The arrays and objects at and below the places, each once, so that repeating `**` cannot multiply them. */
function containersBelow(places: readonly Place[]): Place[] {
  const found = new Map<Json, Place>();
  const visit = (place: Place) => {
    if (!(Array.isArray(place.json) || isJsonObject(place.json)) || found.has(place.json)) return;
    found.set(place.json, place);
    placesWithin(place).forEach(visit);
  };
  places.forEach(visit);
  return [...found.values()];
}

export function findPlaces(json: Json, path: JsonPath): Place[] {
  let places: Place[] = [{ json }];
  for (const [position, leg] of path.entries()) {
    const wraps = path[position - 1]?.kind !== 'descendants';
    places =
      leg.kind === 'descendants'
        ? containersBelow(places)
        : places.flatMap((place) => follow(place, leg, wraps));
  }
  return places;
}

export function printPathOf({ within }: Place): string {
  if (within === undefined) return '$';
  const { parent, key } = within;
  const leg = typeof key === 'number' ? `[${key}]` : `.${PLAIN_KEY.test(key) ? key : JSON.stringify(key)}`;
  return printPathOf(parent) + leg;
}
