/** Reads a file in the format of OceanBase's `oceanbase_upgrade_dep.yml`. */
import { formatVersion, messageOf, parseVersion, type Version } from '@atoll/contracts';
import { readFileSync, statSync } from 'node:fs';
import { parse } from 'yaml';
import { z } from 'zod';

const FILE_BYTES_MAX = 2 ** 20;

export interface TopologyEntry {
  readonly version: Version;
  /** The names of the entries that may follow it. */
  readonly next: readonly string[];
  readonly isDeprecated: boolean;
  /** The sources for which it is a barrier. */
  readonly barrierFor: 'all' | readonly Version[];
}

/** By name, which is the formatted version. Every name in a `next` has an entry. */
export type UpgradeTopology = ReadonlyMap<string, TopologyEntry>;

/** Every scalar is read as text, so that YAML never takes a version for a number. */
const isBlank = (value: unknown) =>
  value === undefined || value === null || /^(|~|null)$/i.test(textOf(value));
const textOf = (value: unknown) => (typeof value === 'string' ? value.trim() : '?');

const versionSchema = z.string('expected a version, such as 4.2.1.0').transform((text, context) => {
  const version = parseVersion(text);
  if (version === undefined) context.addIssue(`"${text}" is not a version such as 4.2.1.0`);
  return version ?? z.NEVER;
});
const versionsSchema = z.preprocess(
  (value) => (isBlank(value) ? [] : [value].flat()),
  z.array(versionSchema),
);
const flagSchema = z.preprocess(textOf, z.stringbool('expected True or False'));
const orFalse = (value: unknown) => (isBlank(value) ? 'false' : value);

/** Strict, as a misspelt key could hide a barrier. */
const entrySchema = z.strictObject({
  version: versionSchema,
  can_be_upgraded_to: versionsSchema,
  deprecated: z.preprocess(orFalse, flagSchema),
  require_from_binary: z.preprocess(
    (value) => (typeof value === 'object' && value !== null ? value : { value: orFalse(value) }),
    z.strictObject({ value: flagSchema, when_come_from: versionsSchema }),
  ),
});

export function readTopology(path: string): UpgradeTopology {
  try {
    const found = statSync(path, { throwIfNoEntry: false });
    if (found === undefined) throw new Error('there is no such file');
    if (found.size > FILE_BYTES_MAX) throw new Error('it is larger than 1M');
    return parseTopology(decode(readFileSync(path)));
  } catch (error) {
    throw new Error(`The topology ${path} cannot be used: ${messageOf(error)}`, { cause: error });
  }
}

/** Only comments can hold more than ASCII, so an 8-bit encoding needs no telling apart. */
function decode(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  return new TextDecoder(mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8').decode(bytes);
}

export function parseTopology(text: string): UpgradeTopology {
  const items: unknown = parse(text.replace(/\r\n?/g, '\n'), { schema: 'failsafe', logLevel: 'error' });
  if (!Array.isArray(items) || items.length === 0)
    throw new Error('expected a list of entries that each start with "- version:"');
  const topology = new Map<string, TopologyEntry>();
  const followers = items.flatMap((item: unknown, position) => {
    const parsed = entrySchema.safeParse(item);
    if (!parsed.success) {
      const causes = parsed.error.issues.map(({ path, message }) =>
        [...path.filter((key) => typeof key === 'string'), message].join(': '),
      );
      throw new Error(`entry ${position + 1}: ${causes.join('; ')}`);
    }
    const { version, can_be_upgraded_to: next, deprecated, require_from_binary: barrier } = parsed.data;
    const name = formatVersion(version);
    if (topology.has(name)) throw new Error(`${name} has two entries`);
    const sources = barrier.when_come_from.length === 0 ? 'all' : barrier.when_come_from;
    topology.set(name, {
      version,
      next: next.map(formatVersion),
      isDeprecated: deprecated,
      barrierFor: barrier.value ? sources : [],
    });
    return next;
  });
  // The newest version is often named only as a target.
  for (const version of followers)
    if (!topology.has(formatVersion(version)))
      topology.set(formatVersion(version), { version, next: [], isDeprecated: false, barrierFor: [] });
  const cycle = findCycle(topology);
  if (cycle !== undefined) throw new Error(`it has a cycle: ${cycle.join(' -> ')}`);
  return topology;
}

/** Depth first, with a stack of its own, as a file may hold a chain of any length. */
function findCycle(topology: UpgradeTopology): string[] | undefined {
  const states = new Map<string, 'open' | 'cleared'>();
  for (const start of topology.keys()) {
    const trail = [start];
    for (let name; (name = trail.at(-1)) !== undefined;) {
      states.set(name, 'open');
      const next = topology.get(name)?.next.find((each) => states.get(each) !== 'cleared');
      if (next === undefined) {
        states.set(name, 'cleared');
        trail.pop();
      } else if (states.has(next)) return [...trail.slice(trail.indexOf(next)), next];
      else trail.push(next);
    }
  }
  return undefined;
}
