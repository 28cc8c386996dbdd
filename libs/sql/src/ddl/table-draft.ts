/**
 * A table definition while a statement adds and drops its keys and checks. `finish` checks it as a whole.
 * It starts without a hidden row id, and new indexes have no tablets yet.
 */
import { checkSearchIndex } from './search-indexes';
import { geometryOf } from '../types/sql-type';
import { VERSION_0_2, errors, limits } from '@atoll/contracts';
import { startsWithColumns } from '../catalog/table';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import {
  findRepeat,
  positionOfColumn,
  refersTo,
  sameName,
  type CheckDefinition,
  type ForeignKeyDefinition,
  type IndexDefinition,
  type IndexPart,
  type TableDefinition,
} from '../schema/definitions';
import type {
  CheckNode,
  ForeignKeyNode,
  IndexNode,
  IndexPartNode,
  TableChange,
} from '../syntax/schema-nodes';
import { columnNamesIn } from '../syntax/stored-sql';
import { collations } from '../types/collation';
import { checkExpressions } from './check-expressions';
import { checkReference } from './check-reference';
import { ROW_ID_COLUMN } from './define-column';
import { checkName } from './names';
import type { SchemaChange } from './schema-change';

export const PRIMARY = 'PRIMARY';
const COLUMNS_MAX = limits.columns.most;
const CHECKS_MAX = limits.checks.most;
const INDEXES_MAX = limits.indexes.most;
const KEY_PARTS_MAX = limits.keyParts.most;
const KEY_BYTES_MAX = limits.keyBytes.most;
const NUMBER_KEY_BYTES = 8;

export class TableDraft {
  private indexes: IndexDefinition[];
  private foreignKeys: ForeignKeyDefinition[];
  private checks: CheckDefinition[];
  /** For each new foreign key, the name of its index, should it need one. */
  private readonly indexNames = new Map<ForeignKeyDefinition, string | undefined>();
  private readonly dropped: IndexDefinition[] = [];

  constructor(
    private readonly change: SchemaChange,
    private readonly base: TableDefinition,
  ) {
    this.indexes = [...base.indexes];
    this.foreignKeys = [...base.foreignKeys];
    this.checks = [...(base.checks ?? [])];
    if (base.columns.length === 0) throw errors.noColumns();
    if (base.columns.length > COLUMNS_MAX) throw errors.tooManyColumns(COLUMNS_MAX);
    const repeated = findRepeat(base.columns);
    if (repeated !== undefined) throw errors.duplicateColumn(repeated);
    if (base.columns.every(({ invisible }) => invisible)) throw errors.noVisibleColumn();
    // An observer of 0.1.0.0 would show the column.
    if (base.columns.some(({ invisible }) => invisible))
      change.requireUpgradeTo(VERSION_0_2, 'An invisible column');
    if (base.columns.some(({ type }) => geometryOf(type) !== undefined))
      change.requireUpgradeTo(VERSION_0_2, 'A spatial type');
  }

  /** Adds the indexes, foreign keys and checks among `changes`. */
  *addAll(changes: readonly TableChange[]): Task<void> {
    for (const each of changes) if (each.kind === 'index') this.addIndex(each);
    const keyed = this.indexes
      .find(({ name }) => name === PRIMARY)
      ?.parts.map(({ column }) => this.base.columns[column]?.name);
    const namedChecks = changes.flatMap((each) =>
      each.kind === 'check' && each.name !== undefined ? [{ name: each.name }] : [],
    );
    for (const each of changes) {
      if (each.kind === 'column' && each.nullable && keyed?.includes(each.name))
        throw errors.nullablePrimaryKey();
      if (each.kind === 'foreign-key') yield* this.addForeignKey(each);
      if (each.kind === 'check') this.addCheck(each, namedChecks);
    }
  }

  /** All at once, so that two can swap their names. */
  renameIndexes(renames: readonly { readonly name: string; readonly to: string }[]): void {
    for (const { name, to } of renames) {
      checkName('index', to);
      if (sameName(name, PRIMARY) || sameName(to, PRIMARY)) throw errors.badIndexName(PRIMARY);
      if (!this.indexes.some((index) => sameName(index.name, name)))
        throw errors.unknownKey(name, this.base.name);
    }
    this.indexes = this.indexes.map((index) => {
      const to = renames.find(({ name }) => sameName(name, index.name))?.to;
      return to === undefined ? index : { ...index, name: to, implicit: undefined };
    });
    const repeated = findRepeat(this.indexes);
    if (repeated !== undefined) throw errors.duplicateKeyName(repeated);
  }

  setIndexVisibility(name: string, invisible: boolean): void {
    const index = this.indexes.find((each) => sameName(each.name, name));
    if (index === undefined) throw errors.unknownKey(name, this.base.name);
    if (invisible && index.name === PRIMARY) throw errors.invisiblePrimaryKey();
    this.indexes = this.indexes.map((each) =>
      each === index ? { ...each, invisible: invisible || undefined } : each,
    );
  }

  dropCheck(name: string): void {
    this.checks.splice(this.findCheck(name), 1);
  }

  enforceCheck(name: string, enforced: boolean): void {
    const position = this.findCheck(name);
    this.checks[position] = { ...present(this.checks[position]), enforced };
  }

  dropConstraint(name: string): void {
    const kinds = [this.checks, this.foreignKeys, this.indexes.filter(({ unique }) => unique)];
    const [kind, other] = kinds.filter((constraints) =>
      constraints.some((each) => sameName(each.name, name)),
    );
    if (kind === undefined) throw errors.unknownConstraint(name);
    if (other !== undefined) throw errors.ambiguousConstraint(name);
    if (kind === this.checks) this.dropCheck(name);
    else if (kind === this.foreignKeys) this.dropForeignKey(name);
    else this.dropIndex(name);
  }

  private findCheck(name: string): number {
    const position = this.checks.findIndex((check) => sameName(check.name, name));
    if (position < 0) throw errors.unknownCheck(name);
    return position;
  }

  private addCheck(
    { name: given, sql, enforced, column }: CheckNode,
    reserved: readonly { name: string }[],
  ): void {
    const name =
      given ?? this.unusedName((number) => `${this.base.name}_chk_${number}`, [...this.checks, ...reserved]);
    checkName('index', name.trimEnd());
    if (column !== undefined && columnNamesIn(sql).some((used) => !sameName(used, column)))
      throw errors.checkOnOtherColumn(name);
    if (this.checks.push({ name, sql, enforced }) > CHECKS_MAX)
      throw errors.notSupported(`A table with over ${CHECKS_MAX} checks`);
  }

  private addIndex({ role, name, parts, parser, comment, invisible }: IndexNode): void {
    if (invisible && role === 'primary') throw errors.invisiblePrimaryKey();
    if (name !== undefined && role !== 'primary' && sameName(name, PRIMARY)) throw errors.badIndexName(name);
    if (parser !== undefined && !sameName(parser, 'ngram')) throw errors.unknownParser(parser);
    const isFullText = role === 'fulltext';
    if (isFullText) this.change.requireUpgradeTo(VERSION_0_2, 'A FULLTEXT index');
    // A FULLTEXT index takes whole columns, whatever lengths are given.
    const defined = parts.map((part) =>
      this.definePart(isFullText ? { ...part, prefixLength: undefined } : part),
    );
    const isSpatial =
      role === 'spatial' || defined.some(({ column }) => geometryOf(present(this.base.columns[column]).type));
    const keepsStopWords = isFullText && !this.change.session.settings.usesStopWords;
    this.add(role === 'primary' ? PRIMARY : name, {
      kind: isFullText ? role : isSpatial ? 'spatial' : undefined,
      parser: parser === undefined ? undefined : 'ngram',
      keepsStopWords: keepsStopWords || undefined,
      unique: role === 'primary' || role === 'unique',
      parts: defined,
      invisible: invisible ? true : undefined,
      comment,
    });
  }

  dropIndex(name: string): void {
    const index = this.indexes.find((each) => sameName(each.name, name));
    if (index === undefined) throw errors.cannotDrop(name);
    this.indexes = this.indexes.filter((each) => each !== index);
    this.dropped.push(index);
  }

  private *addForeignKey(node: ForeignKeyNode): Task<void> {
    const { change, base } = this;
    if (base.temporary) throw errors.cannotAddForeignKey();
    const name = node.name ?? this.unusedName((number) => `${base.name}_ibfk_${number}`, this.foreignKeys);
    checkName('index', name);
    if (node.columns.length !== node.parentColumns.length) throw errors.foreignKeyShape(name);
    const columns = node.columns.map(
      (column) => this.definePart({ column, prefixLength: undefined, descending: false }).column,
    );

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
    change.newForeignKeys.add(foreignKey);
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
      // As in MySQL, a descending column does not take the place of an ascending one.
      this.indexes.some(
        (other) =>
          !other.implicit &&
          startsWithColumns(other, columnsOf(index)) &&
          index.parts.every((_, at) => !other.parts[at]?.descending),
      );
    const indexes = this.indexes.filter((index) => !isSuperseded(index));
    for (const index of indexes) this.checkIndex(index);
    const definition = withPrimaryKey({
      ...base,
      indexes,
      foreignKeys: this.foreignKeys,
      checks: this.checks.length > 0 ? this.checks : undefined,
    });
    checkExpressions(definition);

    const numbered = [...base.columns.entries()].filter(([, column]) => column.autoIncrement);
    if (
      numbered.length > 1 ||
      numbered.some(([position]) => !definition.indexes.some((index) => startsWithColumns(index, [position])))
    ) {
      throw errors.badAutoIncrement();
    }
    for (const foreignKey of this.foreignKeys) {
      const required = foreignKey.columns
        .map((column) => present(definition.columns[column]))
        .find((column) => !column.nullable);
      if (required && [foreignKey.onDelete, foreignKey.onUpdate].includes('SET NULL'))
        throw errors.foreignKeyNotNull(required.name, foreignKey.name);
      const isNew = this.indexNames.has(foreignKey);
      const parent = refersTo(foreignKey, base)
        ? definition
        : change.catalog.table(foreignKey.parentDatabase, foreignKey.parentTable)?.definition;
      if (parent !== undefined)
        checkReference(change, definition, foreignKey, parent, isNew ? undefined : this.dropped[0]);
      else if (isNew && change.session.settings.foreignKeyChecks)
        throw errors.missingParentTable(foreignKey.parentTable);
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
    const sameNamed = this.indexes.find((each) => sameName(each.name, name));
    if (
      sameNamed?.implicit &&
      startsWithColumns(
        { ...sameNamed, parts },
        sameNamed.parts.map(({ column }) => column),
      )
    )
      this.dropIndex(name);
    else if (sameNamed !== undefined)
      throw name === PRIMARY ? errors.multiplePrimaryKeys() : errors.duplicateKeyName(name);

    const repeated = parts.find(
      ({ column }, position) => parts.findIndex((part) => part.column === column) !== position,
    );
    if (repeated !== undefined)
      throw errors.duplicateColumn(present(this.base.columns[repeated.column]).name);
    if (this.indexes.push({ ...index, name, tablets: [] }) > INDEXES_MAX)
      throw errors.tooManyKeys(INDEXES_MAX);
  }

  /** Old indexes are checked too, as their columns may have changed. */
  private checkIndex(index: IndexDefinition): void {
    const { name: indexName, parts } = index;
    if (parts.length > KEY_PARTS_MAX) throw errors.tooManyKeyParts(KEY_PARTS_MAX);
    if (index.kind !== undefined) return checkSearchIndex(this.base, index);
    for (const { column, prefixLength } of parts) {
      const { name, type, generated } = present(this.base.columns[column]);
      if (type.kind === 'json') throw errors.jsonKey(name);
      if (geometryOf(type) !== undefined) throw errors.badPrefix(name);
      if (prefixLength === undefined && type.kind === 'string' && type.form === 'large')
        throw errors.blobKey(name);
      if (indexName === PRIMARY && generated?.stored === false)
        throw errors.generatedUnsupported('Defining a virtual generated column as primary key');
    }
    if (parts.reduce((sum, part) => sum + this.keyBytesOf(part), 0) > KEY_BYTES_MAX)
      throw errors.keyTooLong(KEY_BYTES_MAX);
  }

  private definePart({ column: name, prefixLength, descending }: IndexPartNode): IndexPart {
    const column = positionOfColumn(this.base.columns, name);
    const type = this.base.columns[column]?.type;
    if (type === undefined) throw errors.unknownKeyColumn(name);
    const isLarge = type.kind === 'string' && type.form === 'large';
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

/** Puts the primary key first and makes its columns NOT NULL, or else keys the table by a hidden row id. */
function withPrimaryKey(table: TableDefinition): TableDefinition {
  const { columns, indexes } = table;
  const primary = indexes.find(({ name }) => name === PRIMARY);
  if (primary === undefined) {
    const key = { name: PRIMARY, unique: true, parts: [{ column: columns.length }], tablets: [] };
    return { ...table, columns: [...columns, ROW_ID_COLUMN], indexes: [key, ...indexes] };
  }
  const isKeyed = (position: number) => primary.parts.some(({ column }) => column === position);
  return {
    ...table,
    columns: columns.map((column, position) => (isKeyed(position) ? { ...column, nullable: false } : column)),
    indexes: [...new Set([primary, ...indexes])],
  };
}
