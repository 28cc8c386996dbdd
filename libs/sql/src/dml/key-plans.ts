/** Tells the kernel how to make the keys of an index. Where a function gives undefined, the kernel cannot match ours. */
import type { KeyPartPlan, OrderPlan } from '@atoll/contracts';
import type { Table } from '../catalog/table';
import { present } from '../common/invariant';
import { partEncoderOf } from '../encoding/key';
import type { IndexPart } from '../schema/definitions';
import { toBuffer } from '../types/bytes';
import { collations } from '../types/collation';
import type { SqlType } from '../types/sql-type';

const PRINTABLE = Array.from({ length: 0x7f - 0x20 }, (_, at) => String.fromCharCode(0x20 + at));

/** The weights are read off the key encoder, so they have one definition. */
export function orderPlanOf(type: SqlType): OrderPlan | undefined {
  if (type.kind !== 'string') return type.kind === 'json' ? undefined : { kind: 'natural' };
  const isBinary = type.collation === 'binary';
  if (type.members !== undefined) {
    const members = type.members.map((member) => Buffer.from(member));
    return type.form === 'enum' && !isBinary ? { kind: 'member', members } : undefined;
  }
  if (isBinary) return { kind: 'natural' };
  const encode = partEncoderOf(type);
  // The letter keeps a space from being trimmed.
  const weights = PRINTABLE.map((character) =>
    toBuffer(encode(`${character}a`).slice(1, 1 - encode('a').length)),
  );
  return { kind: 'text', weights, end: toBuffer(encode('').slice(1)), pads: collations[type.collation].pads };
}

export function partPlansOf(table: Table, parts: readonly IndexPart[]): readonly KeyPartPlan[] | undefined {
  const plans = parts.flatMap(({ column, prefixLength }) => {
    const order = orderPlanOf(present(table.columns[column]).type);
    return order ? { column, prefixLength, order } : [];
  });
  return plans.length === parts.length ? plans : undefined;
}
