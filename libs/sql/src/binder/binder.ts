/** What is shared while one statement is bound: its slots, its parameters, and what it turns out to touch. */
import { errors, limits, type AtollError } from '@atoll/contracts';
import type { Authority, Need } from '../access/authority';
import { isOpenDatabase, isSystemDatabase } from '../catalog/system-databases';
import type { BoundLock } from '../expression/bound-query';
import type { Table } from '../catalog/table';
import { findTemporaryTable } from '../catalog/temporary-tables';
import { present } from '../common/invariant';
import type { BindingContext } from '../context/contexts';
import type { VirtualTable } from '../context/virtual-table';
import type { Relation, TableRelation } from '../expression/bound-query';
import { slotExpression, Volatility, type Expression, type SlotExpression } from '../expression/expression';
import { sameName, type ViewDefinition } from '../schema/definitions';
import type { Privilege } from '../schema/privileges';
import { CONDITIONS_MAX } from '../state/diagnostics';
import type { LiteralNode, TableName } from '../syntax/expression-nodes';
import type { FilesNode } from '../syntax/file-nodes';
import type { FoundLiteral } from '../syntax/fingerprint';
import type { FromNode, TableNode } from '../syntax/from-nodes';
import { Decimal } from '../types/decimal';
import { BIGINT, decimalType, stringType, type SqlType } from '../types/sql-type';
import type { Names } from './scope';

const SLOTS_MAX = 500_000;
const EXPANSIONS_MAX = limits.expansions.most;
const VIEW_DEPTH_MAX = limits.viewDepth.most;
const LIFTED_DIGITS = 15;
const LIFTED_TEXT_LENGTH = 4096;

/** The first slots of a frame hold either the values of `?` marks, or the statement's own literals. */
export type Parameters =
  { readonly types: readonly SqlType[] } | { readonly literals: readonly FoundLiteral[] };

/** Checks that the user has one of the two privileges. */
type Guard = (privilege: Privilege, alternative?: Privilege) => void;

export class Binder {
  slotCount: number;
  /** The column slots that something reads. A scan decodes only these. */
  readonly usedSlots = new Set<number>();
  readonly needs: Need[] = [];
  readonly tablesRead = new Set<Table>();
  /** Each place that names a stored table. */
  readonly storedRelations: TableRelation[] = [];
  readonly tablesLocked = new Set<Table>();
  readonly tablesWritten = new Set<Table>();
  /** By the first slot of a table whose rows are locked. */
  readonly rowLocks = new Map<number, BoundLock>();
  /** Which of the literals became parameters. */
  readonly lifted = new Set<number>();
  /** The types of the user variables that the statement assigns. */
  readonly variableTypes = new Map<string, SqlType>();
  /** Cleared when the plan depends on something of this session that a cached plan is not keyed by. */
  isReusable = true;
  /** What each FROM clause, and each part of one, brought into scope. */
  readonly namesOf = new Map<FromNode, Names>();
  /** The tables and views that the statement itself names. */
  readonly tablesNamed: TableNode[] = [];
  readonly viewsRead = new Set<ViewDefinition>();
  /** The views that MySQL could write through, though they join tables. */
  readonly joinViews = new Set<Relation>();
  /** For a table behind a view WITH CHECK OPTION, what its new rows must satisfy. */
  readonly checkOptions = new Map<
    TableRelation,
    { view: ViewDefinition; conditions: readonly Expression[] }
  >();
  /** The tables that a subquery reads other than through a derived table, which the statement may not write. True if always by an alias. */
  readonly tablesInSubqueries = new Map<Table, boolean>();
  /** The tables that are read through a derived table, a view or a WITH query. */
  readonly tablesInDerived = new Set<Table>();
  /** How many derived tables and views enclose what is being bound. */
  derivedDepth = 0;
  /** How often the text of a view or a WITH query has been bound. */
  expansions = 0;
  /** Under EXPLAIN, who asks. A plan shows what its views hide, so a definer's privileges do not stand in for theirs. */
  explainer: Authority | undefined;
  /** Each execution of the plan gives them. */
  readonly warnings: AtollError[] = [];
  private nextLiteral = 0;
  private readonly openViews: ViewDefinition[] = [];
  private readonly guards = new Map<TableRelation, Guard>();

  constructor(
    /** Inside a view, the session as that view sees it. */
    public session: BindingContext,
    private readonly parameters: Parameters = { types: [] },
    /** A table that the statement can name without a database, for SHOW. */
    private readonly listing?: VirtualTable,
  ) {
    this.slotCount = 'types' in parameters ? parameters.types.length : parameters.literals.length;
  }

  allocate(count: number): number {
    if (this.slotCount + count > SLOTS_MAX)
      throw errors.notSupported(`A statement with over ${SLOTS_MAX} columns and values`);
    const first = this.slotCount;
    this.slotCount += count;
    return first;
  }

  /** Bounds a statement that multiplies itself through views or WITH queries that cannot be shared. */
  countExpansion(): void {
    if (++this.expansions > EXPANSIONS_MAX)
      throw errors.notSupported(
        `A statement that expands views and WITH queries over ${EXPANSIONS_MAX} times`,
      );
  }

  warn(problem: AtollError): void {
    if (this.warnings.length < CONDITIONS_MAX) this.warnings.push(problem);
  }

  newSlot({ type, nullable }: Pick<Expression, 'type' | 'nullable'>, label: string): SlotExpression {
    return slotExpression(this.allocate(1), type, nullable, label);
  }

  placeholder(index: number): Expression {
    return parameter(index, present('types' in this.parameters ? this.parameters.types[index] : undefined));
  }

  /** The literal as a parameter, if it can be one. */
  lift({ start, end, type }: LiteralNode): Expression | undefined {
    // A view's literals stand in another text than the statement's.
    if (!('literals' in this.parameters) || this.isInView) return undefined;
    const { literals } = this.parameters;
    // Literals are mostly bound in the order of the text.
    const index =
      literals[this.nextLiteral]?.start === start
        ? this.nextLiteral
        : literals.findIndex((literal) => literal.start === start);
    this.nextLiteral = index + 1;
    const value = index >= 0 && literals[index]?.end === end ? literals[index].value : undefined;
    if (value === undefined || type?.kind === 'string') return undefined;
    this.lifted.add(index);
    if (typeof value === 'string')
      return parameter(index, stringType(LIFTED_TEXT_LENGTH, this.session.settings.collation));
    return parameter(
      index,
      value instanceof Decimal ? decimalType(LIFTED_DIGITS + value.scale, value.scale) : BIGINT,
    );
  }

  /** Checks the privilege now, so that a user without it learns nothing from later errors, and again at each execution. */
  require(privilege: Privilege, database: string, table: string, alternative?: Privilege): void {
    const isKnown = this.needs.some(
      (known) =>
        known.privilege === privilege &&
        known.alternative === alternative &&
        known.database === database &&
        known.table === table,
    );
    if (isKnown && !this.isInView) return;
    const need = { privilege, alternative, database, table };
    if (findTemporaryTable(this.session, database, table) !== undefined) return;
    if (this.isInView) this.requireOfExplainer('SELECT', database, table);
    this.session.authority.require(need);
    // A definer's privileges are the same for all who share the plan, and any change to them ends it.
    if (!isKnown && !this.openViews.some(({ security }) => security === 'DEFINER')) this.needs.push(need);
  }

  /** What checks a privilege on a table of the statement, and on any views through which it was reached. */
  guardOf(relation: TableRelation): Guard {
    const { database, name } = relation.table;
    return (
      this.guards.get(relation) ??
      ((privilege, alternative) => this.require(privilege, database, name, alternative))
    );
  }

  setGuard(relation: TableRelation, guard: Guard): void {
    this.guards.set(relation, guard);
  }

  get isInView(): boolean {
    return this.openViews.length > 0;
  }

  withinView<Result>(view: ViewDefinition, context: BindingContext, work: () => Result): Result {
    if (this.openViews.includes(view)) throw errors.viewRecursion(view.database, view.name);
    if (this.openViews.length >= VIEW_DEPTH_MAX) throw errors.nestingTooDeep(`${VIEW_DEPTH_MAX} views`);
    this.requireOfExplainer('SHOW VIEW', view.database, view.name);
    const { session } = this;
    this.viewsRead.add(view);
    this.openViews.push(view);
    this.session = context;
    try {
      return this.withinDerived(work);
    } finally {
      this.session = session;
      this.openViews.pop();
    }
  }

  withinDerived<Result>(work: () => Result): Result {
    this.derivedDepth++;
    try {
      return work();
    } finally {
      this.derivedDepth--;
    }
  }

  /** It checks no privilege: call `findTable` first. */
  findView(name: TableName): ViewDefinition | undefined {
    const database = name.database ?? this.session.database;
    if (database === undefined || findTemporaryTable(this.session, database, name.name)) return undefined;
    return this.session.tenant.catalog.view(database, name.name);
  }

  /**
   * Without a privilege, the caller asks for what it needs once it knows.
   * Of a view it gives only the columns: `bindFrom` is what reads one.
   */
  findTable(name: TableName, privilege: Privilege | undefined): Table | VirtualTable {
    if (this.listing?.name === name.name && name.database === undefined) return this.listing;
    const { tenant, authority } = this.session;
    const database = this.session.databaseOf(name);
    const temporary = findTemporaryTable(this.session, database, name.name);
    if (temporary !== undefined) return temporary;
    if (!isOpenDatabase(database)) {
      if (privilege === undefined) authority.requireVisible(database, name.name);
      else this.require(privilege, database, name.name);
    }
    const view = tenant.catalog.view(database, name.name);
    if (view !== undefined) {
      const load = () => {
        throw errors.wrongObject(view.database, view.name, 'BASE TABLE');
      };
      return { name: view.name, columns: view.columns, load };
    }
    if (!isSystemDatabase(database)) return tenant.catalog.requireTable(database, name.name);
    const system = tenant.systemTablesIn(database).find((table) => sameName(table.name, name.name));
    if (system === undefined) throw errors.noSuchTable(database, name.name);
    return system;
  }

  requireFileTable(node: FilesNode): VirtualTable {
    const table = this.session.fileTables?.get(node);
    // Stored SQL would keep the access keys, and read files for users who may not.
    if (table === undefined) throw errors.notSupported('FILES() in a view');
    return table;
  }

  private requireOfExplainer(privilege: Privilege, database: string, table: string): void {
    if (this.explainer?.has(privilege, database, table) === false) throw errors.cannotExplainView();
  }
}

function parameter(slot: number, type: SqlType): Expression {
  return { kind: 'parameter', slot, type, nullable: true, volatility: Volatility.statement };
}
