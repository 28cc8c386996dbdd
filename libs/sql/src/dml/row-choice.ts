/**
 * Finds and locks the rows of an UPDATE or DELETE. All are found before any is changed, so that a
 * scan never meets the statement's own writes.
 */
import { errors } from '@atoll/contracts';
import { withCommonTables } from '../binder/bind-common-table';
import { bindCondition, bindFrom } from '../binder/bind-from';
import { bindLimit, bindOrdering, lockRows } from '../binder/bind-query';
import type { Binder } from '../binder/binder';
import { rootScope, type Scope } from '../binder/scope';
import type { KeyPart, Row } from '../catalog/table';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import type { Frame } from '../context/frame';
import type { Compiler } from '../executor/compiler';
import { collectRows } from '../executor/collected-rows';
import { slotsOfAll } from '../expression/analysis';
import {
  expressionsIn,
  selectOf,
  slotsDefinedIn,
  type BoundSelect,
  type Relation,
  type TableRelation,
} from '../expression/bound-query';
import type { Expression } from '../expression/expression';
import { findConstraint } from '../planner/constraint';
import type { Plan } from '../planner/plan';
import type { RowChoice } from '../syntax/change-nodes';
import { tablesAround } from './foreign-keys';
import type { RowWriter } from './row-writer';
import { refuseSubqueryOn } from './targets';

export interface ChosenRows {
  readonly plan: Plan;
  /** Runs `change` with each joined row in the slots, unless the statement turns out to be outdated. */
  forEach(frame: Frame, change: () => Task<void>): Task<void>;
  /** The target's row in the slots as it is now; undefined if there is none, or none any more. */
  currentRow(writer: RowWriter, target: TableRelation): Row | undefined;
}

export class RowChooser {
  readonly scope: Scope;
  private readonly from: Relation;

  constructor(
    private readonly binder: Binder,
    private readonly node: RowChoice,
  ) {
    const scope = withCommonTables(rootScope(binder), node);
    const { relation, names } = bindFrom(scope, node.from, undefined);
    this.scope = { ...scope, names };
    this.from = relation;
  }

  /** `values` are what the change will evaluate for each row. */
  compile(compiler: Compiler, targets: readonly TableRelation[], values: readonly Expression[]): ChosenRows {
    const { binder, node, scope } = this;
    const { catalog } = binder.session.tenant;
    for (const { relation } of scope.names.sources) {
      if (relation.kind === 'table' && !targets.includes(relation)) binder.guardOf(relation)('SELECT');
    }
    const select: BoundSelect = {
      ...selectOf([]),
      from: this.from,
      where: bindCondition({ ...scope, clause: 'where clause' }, node.where),
      orderBy: bindOrdering(scope, node.orderBy),
      limit: bindLimit(scope, node.limit),
      lock: lockRows(scope, targets, true, 'wait'),
    };
    for (const target of targets) refuseSubqueryOn(binder, target);
    const needed = slotsOfAll(values);
    for (const { table, base } of targets) {
      for (const position of table.columns.keys()) needed.add(base + position);
      for (const each of tablesAround(catalog, table, true)) binder.tablesLocked.add(each);
    }
    for (const slot of needed) binder.usedSlots.add(slot);
    const plan = compiler.planner.planQuery(select);
    const factory = compiler.cursor(plan, needed);
    const slots = [...needed];
    // A join may bring a row twice, and a cascade may reach it before its turn.
    const mayBeStale =
      this.from.kind === 'join' || targets.some(({ table }) => catalog.referencesTo(table).length > 0);

    return {
      plan,
      *forEach(frame, change) {
        if (frame.session.settings.safeUpdates && !isSafe(select, targets)) throw errors.unsafeUpdate();
        const rows = yield* collectRows(frame, factory(frame), slots);
        while (!frame.outdated && rows.take()) {
          yield* change();
          frame.rowNumber++;
          const turn = frame.takeTurn();
          if (turn !== undefined) yield turn;
        }
      },
      currentRow(writer, { table, base }) {
        const row = writer.frame.slots.slice(base, base + table.columns.length);
        return mayBeStale ? writer.read(table, table.primary.keyOf(row)) : row;
      },
    };
  }
}

/** For `sql_safe_updates`: there must be a LIMIT, or a condition that an index of each target could serve. */
function isSafe({ from, where, limit }: BoundSelect, targets: readonly TableRelation[]): boolean {
  const conditions = [...where, ...expressionsIn(from)];
  const hasKey = (target: TableRelation) => {
    const tableSlots = new Set(slotsDefinedIn(target));
    const serves = (part: KeyPart) =>
      conditions.some((condition) =>
        findConstraint(condition, { part, slot: target.base + part.column, tableSlots }),
      );
    return target.table.indexes.some(({ parts }) => serves(present(parts[0])));
  };
  return limit !== undefined || targets.every(hasKey);
}
