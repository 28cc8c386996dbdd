import type { Origin } from '../binder/bound-query';
import type { SqlType } from '../types/sql-type';

export interface ResultColumn {
  readonly name: string;
  /** Here a timestamp's value is in the session's time zone. */
  readonly type: SqlType;
  readonly nullable: boolean;
  readonly slot: number;
  readonly origin: Origin | undefined;
}
