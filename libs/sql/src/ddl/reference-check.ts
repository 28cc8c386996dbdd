/** Tests new foreign keys against one snapshot after another, without locks. */
import type { Row, Table } from '../catalog/table';
import { hasRowWith, missingParentError } from '../dml/foreign-keys';
import { LATEST } from '../host/shard';
import { refersTo, type ForeignKeyDefinition } from '../schema/definitions';
import type { SchemaChange } from './schema-change';

const LOOKUP_WORK = 10;

interface Reference {
  readonly key: ForeignKeyDefinition;
  readonly parent: Table | undefined;
  readonly parentColumns: readonly number[];
}

export class ReferenceCheck {
  /** The tables that the keys refer to, which may include the child. */
  readonly parents: readonly Table[];
  private readonly references: readonly Reference[];

  constructor(
    private readonly change: SchemaChange,
    private readonly child: Table,
    keys: readonly ForeignKeyDefinition[],
  ) {
    this.references = keys.map((key) => {
      const parent = refersTo(key, child) ? child : change.catalog.table(key.parentDatabase, key.parentTable);
      return { key, parent, parentColumns: key.parentColumns.map((name) => parent?.findColumn(name) ?? -1) };
    });
    this.parents = [...new Set(this.references.flatMap(({ parent }) => parent ?? []))];
  }

  checkChild(row: Row, snapshot: bigint): void {
    for (const reference of this.references) {
      const values = reference.key.columns.map((column) => row[column] ?? null);
      if (!values.includes(null) && !this.hasParent(reference, values, snapshot))
        throw missingParentError(this.child, reference.key);
    }
  }

  /** For a row that `table` had before `snapshot`. The child's new indexes must be as of that snapshot. */
  checkFormerParent(table: Table, row: Row, snapshot: bigint): void {
    const { change, child } = this;
    for (const reference of this.references) {
      const { key, parent, parentColumns } = reference;
      const values = parentColumns.map((column) => row[column] ?? null);
      if (parent !== table || values.includes(null) || this.hasParent(reference, values, snapshot)) continue;
      const { prefix } = child.findIndexOn(key.columns) ?? {};
      const isOld = change.catalog
        .table(child.database, child.name)
        ?.indexes.some((index) => index.prefix === prefix);
      if (hasRowWith(change.transaction, child, key.columns, values, isOld ? snapshot : LATEST))
        throw missingParentError(child, key);
    }
  }

  private hasParent({ parent, parentColumns }: Reference, values: Row, snapshot: bigint): boolean {
    this.change.frame.account(LOOKUP_WORK);
    return (
      parent !== undefined && hasRowWith(this.change.transaction, parent, parentColumns, values, snapshot)
    );
  }
}
