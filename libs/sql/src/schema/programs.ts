/** Stored programs as the catalog keeps them. Like the other definitions, this is a stored format. */
import type { CollationName } from '../types/collation';
import type { SqlType } from '../types/sql-type';

export interface StoredProgram {
  readonly name: string;
  /** As its author sent it: bytes in `clientCharset`, to be read under `sqlMode`. */
  readonly body: string;
  readonly definer: { readonly user: string; readonly host: string };
  readonly sqlMode: string;
  readonly clientCharset: string;
  /** That of its string literals. */
  readonly collation: CollationName;
  /** That of its variables, unless they name one. */
  readonly databaseCollation: CollationName;
  /** In microseconds since 1970. */
  readonly createdAt: number;
}

export type RoutineType = 'PROCEDURE' | 'FUNCTION';
export type ParameterMode = 'IN' | 'OUT' | 'INOUT';

export interface RoutineTraits {
  readonly isDeterministic: boolean;
  /** Its author's statement, which nothing checks, as in MySQL. */
  readonly dataAccess: 'CONTAINS SQL' | 'NO SQL' | 'READS SQL DATA' | 'MODIFIES SQL DATA';
  readonly security: 'DEFINER' | 'INVOKER';
  readonly comment: string;
}

export interface RoutineDefinition extends StoredProgram, RoutineTraits {
  readonly kind: 'routine';
  readonly type: RoutineType;
  readonly database: string;
  readonly parameters: readonly {
    readonly name: string;
    readonly mode: ParameterMode;
    readonly type: SqlType;
  }[];
  /** What its author wrote between the parentheses. */
  readonly parametersSql: string;
  readonly returns?: SqlType;
  /** Whether its body may do more than read, itself or by a call. */
  readonly hasEffects: boolean;
  readonly alteredAt: number;
}

export type TriggerTiming = 'BEFORE' | 'AFTER';
export type TriggerEvent = 'INSERT' | 'UPDATE' | 'DELETE';

/** A part of its table's definition. */
export interface TriggerDefinition extends StoredProgram {
  readonly timing: TriggerTiming;
  readonly event: TriggerEvent;
}

/** Times are in seconds since 1970. */
export interface EventSchedule {
  /** The first due time. */
  readonly startsAt: number;
  /** Absent for an event that is due once. An interval is of months or of seconds, on the clock of the event's time zone. */
  readonly every?: {
    readonly text: string;
    readonly unit: string;
    readonly months: number;
    readonly seconds: number;
  };
  readonly endsAt?: number;
}

export interface EventDefinition extends StoredProgram {
  readonly kind: 'event';
  readonly database: string;
  /** The storage counter that holds the last due time for which it has run. */
  readonly counter: number;
  readonly schedule: EventSchedule;
  readonly timeZone: string;
  readonly status: 'ENABLED' | 'DISABLED' | 'SLAVESIDE_DISABLED';
  /** Whether it stays, disabled, after its last due time. */
  readonly isPreserved: boolean;
  readonly comment: string;
  /** When it was last scheduled or enabled. Earlier due times do not count. */
  readonly activeFrom: number;
  readonly alteredAt: number;
}
