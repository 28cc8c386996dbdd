/** What is shared while one statement is bound: its slots, its parameters, and what it turns out to touch. */
import { errors } from '@atoll/contracts';
import type { Need, Privilege } from '../access/privileges';
import { findSystemTable, isOpenDatabase } from '../catalog/system-views';
import type { Table } from '../catalog/table';
import type { VirtualTable } from '../catalog/virtual-table';
import { slotExpression, Steadiness, type Expression, type SlotExpression } from '../expression/expression';
import { present } from '../invariant';
import type { SessionState } from '../session/session-state';
import type { LiteralNode, TableName } from '../syntax/expression-nodes';
import type { FoundLiteral } from '../syntax/fingerprint';
import { Decimal } from '../types/decimal';
import { BIGINT, decimalType, stringType, type SqlType } from '../types/sql-type';

/** Bounds a statement that multiplies itself through nested common table expressions. */
const SLOTS_MAX = 500_000;
const LIFTED_DIGITS = 15;
const LIFTED_TEXT_LENGTH = 4096;

/** The first slots of a frame hold either the values of `?` marks, or the statement's own literals. */
export type Parameters =
  { readonly types: readonly SqlType[] } | { readonly literals: readonly FoundLiteral[] };

export class Binder {
  slotCount: number;
  /** The column slots that something reads. A scan decodes only these. */
  readonly usedSlots = new Set<number>();
  readonly needs: Need[] = [];
  readonly tablesRead = new Set<Table>();
  readonly tablesLocked = new Set<Table>();
  /** Which of the literals became parameters. */
  readonly lifted = new Set<number>();
  /** The types of the user variables that the statement assigns. */
  readonly variableTypes = new Map<string, SqlType>();
  /** Cleared when the plan depends on something of this session that a cached plan is not keyed by. */
  isReusable = true;

  constructor(
    readonly session: SessionState,
    private readonly parameters: Parameters = { types: [] },
    /** A table that the statement can name without a database, for SHOW. */
    private readonly listing?: VirtualTable,
  ) {
    this.slotCount = 'types' in parameters ? parameters.types.length : parameters.literals.length;
  }

  allocate(count: number): number {
    if (this.slotCount + count > SLOTS_MAX)
      throw errors.notSupported(`A statement with over ${SLOTS_MAX} columns and values`);
    return (this.slotCount += count) - count;
  }

  newSlot({ type, nullable }: Pick<Expression, 'type' | 'nullable'>, label: string): SlotExpression {
    return slotExpression(this.allocate(1), type, nullable, label);
  }

  placeholder(index: number): Expression {
    return parameter(index, present('types' in this.parameters ? this.parameters.types[index] : undefined));
  }

  /** The literal as a parameter, if it can be one. */
  lift({ start, end, type }: LiteralNode): Expression | undefined {
    if (!('literals' in this.parameters)) return undefined;
    const index = this.parameters.literals.findIndex(
      (literal) => literal.start === start && literal.end === end,
    );
    const value = this.parameters.literals[index]?.value;
    if (value === undefined || type?.kind === 'string') return undefined;
    this.lifted.add(index);
    if (typeof value === 'string')
      return parameter(index, stringType(LIFTED_TEXT_LENGTH, this.session.settings.collation));
    return parameter(
      index,
      value instanceof Decimal ? decimalType(LIFTED_DIGITS + value.scale, value.scale) : BIGINT,
    );
  }

  /** Checks the privilege now, so that a stranger learns nothing from later errors, and again at each execution. */
  require(privilege: Privilege, database: string, table: string): void {
    const need = { privilege, database, table };
    this.session.authority.require(need);
    if (
      !this.needs.some(
        (known) => known.privilege === privilege && known.database === database && known.table === table,
      )
    )
      this.needs.push(need);
  }

  /** Without a privilege, the caller asks for what it needs once it knows. */
  findTable(name: TableName, privilege: Privilege | undefined): Table | VirtualTable {
    if (this.listing?.name === name.name && name.database === undefined) return this.listing;
    const { tenant, authority } = this.session;
    const database = this.session.databaseOf(name);
    if (!isOpenDatabase(database)) {
      if (privilege === undefined) authority.requireVisible(database, name.name);
      else this.require(privilege, database, name.name);
    }
    return (
      findSystemTable(this.session, database, name.name) ?? tenant.catalog.requireTable(database, name.name)
    );
  }
}

function parameter(slot: number, type: SqlType): Expression {
  return { kind: 'parameter', slot, type, nullable: true, steadiness: Steadiness.statement };
}
