import type { AtollError } from '@atoll/contracts';

/** More are counted, but not kept. */
export const CONDITIONS_MAX = 1024;

export interface Condition {
  readonly level: 'Note' | 'Warning' | 'Error';
  readonly errno: number;
  readonly sqlState: string;
  readonly message: string;
  /** What SIGNAL has said of it besides. */
  readonly items: Readonly<Record<string, string>> | undefined;
}

/** What a running handler was started by. */
export interface Handling {
  readonly condition: Condition;
  /** All that there were then. */
  readonly conditions: readonly Condition[];
}

export function conditionOf(
  level: Condition['level'],
  { errno, sqlState, message, signalledItems }: AtollError,
): Condition {
  return { level, errno, sqlState, message, items: signalledItems };
}

/** The warnings of the latest statement. */
export class Diagnostics {
  conditions: Condition[] = [];
  count = 0;
  /** For `@@warning_count`, which a later statement reads. */
  previousCount = 0;
  previousErrorCount = 0;
  /** Set while a handler of the innermost stored program runs. */
  handling: Handling | undefined;
  /** Set while a file is read, to say where in it each condition arose. */
  locate: ((problem: AtollError) => AtollError) | undefined;

  add(level: Condition['level'], problem: AtollError): void {
    if (++this.count > CONDITIONS_MAX) return;
    this.conditions.push(conditionOf(level, this.locate?.(problem) ?? problem));
  }

  replace(conditions: readonly Condition[]): void {
    this.conditions = conditions.slice(0, CONDITIONS_MAX);
    this.count = conditions.length;
  }

  /** Empties the area for a program that runs inside a statement. The function brings back the statement's conditions. */
  setAside(): (keepsNew: boolean) => void {
    const { conditions, count, locate } = this;
    this.conditions = [];
    this.count = 0;
    this.locate = undefined;
    return (keepsNew) => {
      if (keepsNew) conditions.push(...this.conditions.slice(0, CONDITIONS_MAX - conditions.length));
      this.count = count + (keepsNew ? this.count : 0);
      this.conditions = conditions;
      this.locate = locate;
    };
  }

  /** Keeps only the first `count` conditions. */
  truncate(count: number): void {
    this.count = Math.min(this.count, count);
    this.conditions.length = Math.min(this.conditions.length, count);
  }

  clear(): void {
    if (this.count > 0) this.conditions = [];
    this.count = 0;
  }

  startStatement(): void {
    this.previousCount = this.count;
    // An error ends its statement, so it can only be the last condition.
    this.previousErrorCount = this.count > 0 && this.conditions.at(-1)?.level === 'Error' ? 1 : 0;
    this.clear();
  }
}
