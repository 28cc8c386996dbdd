/** A rule as a file gives it, and as it is run. */
import { matchSchema, type Match } from '@atoll/contracts';
import { z } from 'zod';

/** The labels that tell a scope's targets apart. */
export const SCOPES = {
  ObCluster: ['ob_cluster'],
  ObTenant: ['ob_cluster', 'tenant_name', 'svr_ip'],
  ObServer: ['ob_cluster', 'svr_ip', 'svr_port'],
  Host: ['svr_ip'],
  Service: ['job', 'instance', 'keyword'],
} as const;

const flag = z.union([z.boolean(), z.literal([0, 1])], 'expected 0, 1, true or false').transform(Boolean);
const text = z.string().min(1).max(8192);

export const ruleEntrySchema = z.strictObject({
  alarm_type: z.string().regex(/^[\w.-]{1,128}$/, 'expected letters, digits, _ . or -'),
  alarm_name: text.optional(),
  alarm_scope: z.enum(Object.keys(SCOPES) as (keyof typeof SCOPES)[]).optional(),
  alarm_metric: z
    .string()
    .regex(/^[a-zA-Z_:][\w:]*$/, "expected a metric's name")
    .optional(),
  query: text.optional(),
  expression: text.optional(),
  level: z.int().min(1).max(5).optional(),
  duration_seconds: z
    .number()
    .min(0)
    .max(86_400 * 30)
    .optional(),
  recovery_seconds: z.number().min(0).max(86_400).optional(),
  evaluation_interval_seconds: z.number().min(1).max(86_400).optional(),
  is_default: flag.optional(),
  enabled: flag.optional(),
  match: matchSchema.optional(),
  unit: z.string().max(16).optional(),
  alarm_summary: text.optional(),
  alarm_description: text.optional(),
});
export type RuleEntry = z.infer<typeof ruleEntrySchema>;

export const COMPARISONS = {
  '>': (value: number, threshold: number) => value > threshold,
  '>=': (value: number, threshold: number) => value >= threshold,
  '<': (value: number, threshold: number) => value < threshold,
  '<=': (value: number, threshold: number) => value <= threshold,
  '=': (value: number, threshold: number) => value === threshold,
  '==': (value: number, threshold: number) => value === threshold,
  '!=': (value: number, threshold: number) => value !== threshold,
};

export interface Rule {
  readonly type: string;
  readonly name: string;
  readonly scope: keyof typeof SCOPES | undefined;
  readonly metric: string;
  readonly expression: string;
  readonly query: string;
  /** Without one, every series that the query gives is in trouble. */
  readonly condition: { readonly operator: keyof typeof COMPARISONS; readonly threshold: number } | undefined;
  readonly level: number;
  readonly durationSeconds: number;
  readonly recoverySeconds: number;
  readonly intervalSeconds: number;
  /** It gives way, for the targets that another rule of its type matches. */
  readonly isDefault: boolean;
  readonly isBuiltIn: boolean;
  readonly match: Match;
  readonly unit: string;
  readonly summary: string;
  readonly description: string;
}

const THRESHOLD =
  /^\s*([a-zA-Z_:][\w:]*)\s*(>=|<=|==|!=|[<>=])\s*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,2})?)\s*$/;

export function ruleOf(entry: RuleEntry, isBuiltIn: boolean): Rule {
  const { alarm_type: type, expression = '' } = entry;
  const [, variable, operator, threshold] = THRESHOLD.exec(expression) ?? [];
  const metric = entry.alarm_metric ?? variable ?? type;
  const condition =
    variable === undefined
      ? undefined
      : { operator: operator as keyof typeof COMPARISONS, threshold: Number(threshold) };
  return {
    type,
    name: entry.alarm_name ?? type,
    scope: entry.alarm_scope,
    metric,
    expression,
    query: condition === undefined ? expression : (entry.query ?? metric),
    condition,
    level: entry.level ?? 3,
    durationSeconds: entry.duration_seconds ?? 0,
    recoverySeconds: entry.recovery_seconds ?? 0,
    intervalSeconds: entry.evaluation_interval_seconds ?? 60,
    isDefault: entry.is_default ?? entry.match === undefined,
    isBuiltIn,
    match: entry.match ?? {},
    unit: entry.unit ?? '',
    summary: entry.alarm_summary ?? '${alarm_target} ${alarm_name}',
    description:
      entry.alarm_description ??
      `\${alarm_target}: \${alarm_name}. The value is \${value_shown}${condition ? ', and the threshold is ${alarm_threshold}' : ''}.`,
  };
}
