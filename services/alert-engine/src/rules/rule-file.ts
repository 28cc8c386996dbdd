/** Reads the operator's rule file. A fault is refused with its line and column in that file. */
import { errors, messageOf } from '@atoll/contracts';
import { parseQuery, QueryError } from '@atoll/promql';
import { z } from 'zod';
import { findTemplateFault, positionIn } from '../alerts/templates';
import { BUILT_IN_RULES } from './built-in';
import { ruleEntrySchema, ruleOf, type Rule, type RuleEntry } from './rule';

const RULES_MAX = 1000;

type Refuse = (path: readonly PropertyKey[], reason: string, offsetInValue?: number) => never;

/** The file's rules, and the built-in ones of all other types. */
export async function readRules(given: string): Promise<Rule[]> {
  const text = given.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
  const { entries, refuse } =
    text.trim() === '' ? { entries: [], refuse: undefined } : await parseEntries(text);
  const types = new Set(entries.map(({ alarm_type }) => alarm_type));
  return [
    ...BUILT_IN_RULES.filter(({ alarm_type }) => !types.has(alarm_type)).map((entry) => ruleOf(entry, true)),
    ...entries.flatMap((entry, index) =>
      entry.enabled === false || refuse === undefined
        ? []
        : checkedRule(entry, (path, reason, offset) => refuse([index, ...path], reason, offset)),
    ),
  ];
}

async function parseEntries(text: string): Promise<{ entries: RuleEntry[]; refuse: Refuse }> {
  // Loaded here, since most clusters have no rule file.
  const { isNode, parseDocument } = await import('yaml');
  const refuseAt = (offset: number, reason: string): never => {
    throw errors.invalidArgument(`${positionIn(text, offset)}: ${reason}`);
  };
  const document = parseDocument(text, { prettyErrors: false, merge: true });
  for (const { pos, message } of document.errors) refuseAt(pos[0], message);
  const refuse: Refuse = (path, reason, offsetInValue = 0) => {
    const nodes = path.map((_, index) => document.getIn(path.slice(0, index + 1), true));
    const node = [document.contents, ...nodes].findLast(isNode);
    const [start = 0, end] = node?.range ?? [];
    // Only a value that stands in the file as it is can be pointed into.
    const value: unknown = document.getIn(path);
    const shift = typeof value === 'string' ? text.slice(start, end).indexOf(value.trimEnd()) : -1;
    const field = path.slice(1).map(String).join('.');
    return refuseAt(
      start + (shift < 0 ? 0 : shift + offsetInValue),
      field === '' ? reason : `${field}: ${reason}`,
    );
  };
  let content: unknown;
  try {
    content = document.toJS();
  } catch (error) {
    refuse([], messageOf(error));
  }
  const parsed = z
    .array(ruleEntrySchema, 'expected a list of rules, each after a "-"')
    .max(RULES_MAX)
    .safeParse(content ?? []);
  for (const issue of parsed.error?.issues ?? []) {
    if (issue.code === 'unrecognized_keys')
      refuse([...issue.path, ...issue.keys.slice(0, 1)], 'a rule has no such field');
    refuse(issue.path, issue.message);
  }
  return { entries: parsed.data ?? [], refuse };
}

function checkedRule(entry: RuleEntry, refuse: Refuse): Rule {
  // What an entry leaves out comes from the built-in rule of its type, but for a query of another metric.
  const builtIn = BUILT_IN_RULES.filter(({ alarm_type }) => alarm_type === entry.alarm_type);
  const base = builtIn.find(({ level }) => level === entry.level) ?? builtIn[0];
  const isSameMetric =
    entry.alarm_metric === undefined || entry.alarm_metric === (base && ruleOf(base, true).metric);
  const rule = ruleOf({ ...base, ...(!isSameMetric && { query: undefined }), ...entry }, false);
  if (rule.expression === '') refuse([], 'the rule needs an expression');
  for (const field of ['query', 'alarm_metric'] as const) {
    if (rule.condition === undefined && entry[field] !== undefined)
      refuse(['expression'], `with ${field}, expected a name, a comparison and a number, as in "value > 85"`);
  }
  const queryField = rule.condition === undefined ? 'expression' : 'query';
  try {
    if (!['vector', 'scalar'].includes(parseQuery(rule.query).type))
      refuse([queryField], 'expected a query that gives an instant vector');
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
    const before = rule.query.split('\n').slice(0, (error.line ?? 1) - 1);
    const offset = before.reduce((sum, line) => sum + line.length + 1, (error.column ?? 1) - 1);
    refuse([queryField], error.message, offset);
  }
  for (const field of ['alarm_summary', 'alarm_description'] as const) {
    const fault = findTemplateFault(entry[field] ?? '');
    if (fault !== undefined) refuse([field], fault.reason, fault.offset);
  }
  return rule;
}
