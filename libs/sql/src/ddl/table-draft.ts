/** A table definition while a statement adds and drops its keys. `finish` checks it as a whole. */
import { errors } from '@atoll/contracts';
import {
  sameName,
  type ForeignKeyDefinition,
  type IndexDefinition,
  type IndexPart,
  type TableDefinition,
} from '../catalog/definitions';
import { startsWithColumns } from '../catalog/table';
import { present } from '../invariant';
import type { ForeignKeyNode, IndexNode, IndexPartNode } from '../syntax/schema-nodes';
import type { Task } from '../task';
import { collations } from '../types/collation';
import { isTemporal, type SqlType } from '../types/sql-type';
import { checkName } from './names';
import type { SchemaChange } from './schema-change';

export const PRIMARY = 'PRIMARY';
const INDEXES_MAX = 64;
const KEY_PARTS_MAX = 16;
const KEY_BYTES_MAX = 3072;
const NUMBER_KEY_BYTES = 8;

export class TableDraft {
  private indexes: IndexDefinition[];
  private foreignKeys: ForeignKeyDefinition[];
  /** For each new foreign key, the name of its index, should it need one. */
  private readonly indexNames = new Map<ForeignKeyDefinition, string | undefined>();
  private readonly dropped: IndexDefinition[] = [];

  constructor(
    private readonly change: SchemaChange,
    private readonly base: TableDefinition,
  ) {
    this.indexes = [...base.indexes];
    this.foreignKeys = [...base.foreignKeys];
  }

  addIndex({ role, name, parts, comment }: IndexNode): void {
    if (name !== undefined && role !== 'primary' && sameName(name, PRIMARY)) throw errors.badIndexName(name);
    this.add(role === 'primary' ? PRIMARY : name, {
      unique: role !== 'plain',
      parts: parts.map((part) => this.definePart(part)),
      comment,
    });
  }

  dropIndex(name: string): void {
    const index = this.indexes.find((each) => sameName(each.name, name));
    if (index === undefined) throw errors.cannotDrop(name);
    if (index.name === PRIMARY) throw errors.notSupported('Dropping the primary key');
    this.indexes = this.indexes.filter((each) => each !== index);
    this.dropped.push(index);
  }

  *addForeignKey(node: ForeignKeyNode): Task<void> {
    const { change, base } = this;
    const name = node.name ?? this.unusedName((number) => `${base.name}_ibfk_${number}`, this.foreignKeys);
    checkName('index', name);
    const others = change.catalog.tablesIn(base.database).filter((table) => table.id !== base.id);
    if (
      [...this.foreignKeys, ...others.flatMap((table) => table.definition.foreignKeys)].some((each) =>
        sameName(each.name, name),
      )
    ) {
      throw errors.duplicateForeignKey(name);
    }
    if (node.columns.length !== node.parentColumns.length) throw errors.foreignKeyShape(name);
    const columns = node.columns.map(
      (column) => this.definePart({ column, prefixLength: undefined, descending: false }).column,
    );
    const required = columns
      .map((column) => present(base.columns[column]))
      .find((column) => !column.nullable);
    if (required && [node.onDelete, node.onUpdate].includes('SET NULL'))
      throw errors.foreignKeyNotNull(required.name, name);

    const { database, table } = yield* change.lockTable(
      { ...node.parent, database: node.parent.database ?? base.database },
      'REFERENCES',
    );
    const { parentColumns, onDelete, onUpdate } = node;
    const foreignKey = {
      name,
      columns,
      parentDatabase: table?.database ?? database,
      parentTable: table?.name ?? node.parent.name,
      parentColumns,
      onDelete,
      onUpdate,
    };
    this.foreignKeys.push(foreignKey);
    this.indexNames.set(foreignKey, node.name ?? node.indexName);
  }

  dropForeignKey(name: string): void {
    if (!this.foreignKeys.some((each) => sameName(each.name, name))) throw errors.cannotDrop(name);
    this.foreignKeys = this.foreignKeys.filter((each) => !sameName(each.name, name));
  }

  finish(): TableDefinition {
    const { base, change } = this;
    for (const foreignKey of this.foreignKeys) {
      if (this.indexes.some((index) => startsWithColumns(index, foreignKey.columns))) continue;
      if (!this.indexNames.has(foreignKey)) throw errors.indexNeeded(this.dropped[0]?.name ?? '');
      this.add(this.indexNames.get(foreignKey), {
        unique: false,
        parts: foreignKey.columns.map((column) => ({ column })),
        implicit: true,
      });
    }
    const columnsOf = (index: IndexDefinition) => index.parts.map(({ column }) => column);
    const isSuperseded = (index: IndexDefinition) =>
      index.implicit &&
      this.indexes.some((other) => !other.implicit && startsWithColumns(other, columnsOf(index)));
    const definition = {
      ...base,
      indexes: this.indexes.filter((index) => !isSuperseded(index)),
      foreignKeys: this.foreignKeys,
    };

    const numbered = [...base.columns.entries()].filter(([, column]) => column.autoIncrement);
    if (
      numbered.length > 1 ||
      numbered.some(([position]) => !definition.indexes.some((index) => startsWithColumns(index, [position])))
    ) {
      throw errors.badAutoIncrement();
    }
    for (const foreignKey of this.indexNames.keys()) {
      const isSelf =
        sameName(foreignKey.parentDatabase, base.database) && sameName(foreignKey.parentTable, base.name);
      const parent = isSelf
        ? definition
        : change.catalog.table(foreignKey.parentDatabase, foreignKey.parentTable)?.definition;
      if (parent !== undefined) checkReference(definition, foreignKey, parent);
      else if (change.session.settings.foreignKeyChecks)
        throw errors.missingParentTable(foreignKey.parentTable);
    }
    for (const { child, foreignKey } of change.catalog.referencesTo(base)) {
      if (child.id !== base.id || this.foreignKeys.includes(foreignKey))
        checkReference(child.definition, foreignKey, definition, this.dropped[0]);
    }
    return definition;
  }

  private add(given: string | undefined, index: Omit<IndexDefinition, 'name' | 'tablets'>): void {
    const { parts } = index;
    const first = present(this.base.columns[present(parts[0]).column]).name;
    const name =
      given ??
      this.unusedName(
        (number) => (number === 1 && !sameName(first, PRIMARY) ? first : `${first}_${number}`),
        this.indexes,
      );
    checkName('index', name);
    // An index that was made for a foreign key gives up its name; `finish` makes another if that key still needs one.
    const namesake = this.indexes.find((each) => sameName(each.name, name));
    if (
      namesake?.implicit &&
      startsWithColumns(
        { ...namesake, parts },
        namesake.parts.map(({ column }) => column),
      )
    )
      this.dropIndex(name);
    else if (namesake !== undefined)
      throw name === PRIMARY ? errors.multiplePrimaryKeys() : errors.duplicateKeyName(name);

    const repeated = parts.find(
      ({ column }, position) => parts.findIndex((part) => part.column === column) !== position,
    );
    if (repeated !== undefined)
      throw errors.duplicateColumn(present(this.base.columns[repeated.column]).name);
    if (parts.length > KEY_PARTS_MAX) throw errors.tooManyKeyParts(KEY_PARTS_MAX);
    if (parts.reduce((sum, part) => sum + this.keyBytesOf(part), 0) > KEY_BYTES_MAX)
      throw errors.keyTooLong(KEY_BYTES_MAX);
    if (this.indexes.push({ ...index, name, tablets: [this.change.newId()] }) > INDEXES_MAX)
      throw errors.tooManyKeys(INDEXES_MAX);
  }

  private definePart({ column: name, prefixLength, descending }: IndexPartNode): IndexPart {
    const column = this.base.columns.findIndex((each) => !each.hidden && sameName(each.name, name));
    const type = this.base.columns[column]?.type;
    if (type === undefined) throw errors.unknownKeyColumn(name);
    const isLarge = type.kind === 'string' && type.form === 'large';
    if (prefixLength === undefined && isLarge) throw errors.blobKey(name);
    const length = type.kind === 'string' && type.members === undefined ? type.length : 0;
    if (prefixLength !== undefined && (prefixLength === 0 || prefixLength > length))
      throw errors.badPrefix(name);
    return {
      column,
      prefixLength: prefixLength === length && !isLarge ? undefined : prefixLength,
      descending: descending || undefined,
    };
  }

  private keyBytesOf({ column, prefixLength }: IndexPart): number {
    const { type } = present(this.base.columns[column]);
    if (type.kind !== 'string' || type.members)
      return type.kind === 'integer' ? type.bytes : NUMBER_KEY_BYTES;
    return (prefixLength ?? type.length) * collations[type.collation].charset.bytesPerCharacter;
  }

  private unusedName(
    nameFor: (number: number) => string,
    taken: readonly { readonly name: string }[],
  ): string {
    let number = 1;
    while (taken.some(({ name }) => sameName(name, nameFor(number)))) number++;
    return nameFor(number);
  }
}

/** The parent needs an index on the columns, and they must encode into keys as the child's do. */
function checkReference(
  child: TableDefinition,
  foreignKey: ForeignKeyDefinition,
  parent: TableDefinition,
  dropped?: IndexDefinition,
): void {
  const columns = foreignKey.parentColumns.map((name, position) => {
    const column = parent.columns.findIndex((each) => !each.hidden && sameName(each.name, name));
    const [referenced, referencing] = [
      parent.columns[column],
      present(child.columns[present(foreignKey.columns[position])]),
    ];
    if (referenced === undefined) throw errors.missingParentColumn(name, foreignKey.name, parent.name);
    if (keyKindOf(referenced.type) !== keyKindOf(referencing.type))
      throw errors.foreignKeyTypes(referencing.name, name, foreignKey.name);
    return column;
  });
  if (parent.indexes.some((index) => startsWithColumns(index, columns))) return;
  throw dropped ? errors.indexNeeded(dropped.name) : errors.missingParentIndex(foreignKey.name, parent.name);
}

function keyKindOf(type: SqlType): string {
  if (type.kind === 'integer') return `${type.bytes} ${String(type.unsigned)}`;
  if (type.kind === 'string') return JSON.stringify([type.collation, type.members]);
  return isTemporal(type) ? type.kind : JSON.stringify(type);
}
