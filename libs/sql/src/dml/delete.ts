import { errors } from '@atoll/contracts';
import type { Binder } from '../binder/binder';
import { findSource } from '../binder/scope';
import type { Task } from '../common/task';
import { NOTHING_CHANGED, type Completion } from '../context/client';
import type { Frame } from '../context/frame';
import { Compiler } from '../executor/compiler';
import type { Program } from '../executor/executable';
import type { DeleteNode } from '../syntax/change-nodes';
import { RowChooser } from './row-choice';
import { RowTriggers } from './row-triggers';
import { RowWriter } from './row-writer';
import { requireTarget } from './targets';

export function compileDelete(binder: Binder, node: DeleteNode): Program {
  const chooser = new RowChooser(binder, node);
  const { names } = chooser.scope;
  const named = node.targets?.map((name) => {
    const source = findSource(names, name);
    if (source === undefined) throw errors.unknownTargetTable(name.name, 'MULTI DELETE');
    return source;
  });
  const targets = (named ?? names.sources).map((source) => requireTarget(binder, source, 'DELETE'));
  const chosen = chooser.compile(new Compiler(binder), targets, []);
  const tables = targets.map((target) => ({ target, triggers: RowTriggers.of(target.table, 'DELETE') }));

  function* deleteRow(writer: RowWriter, counts: { deleted: number }): Task<void> {
    for (const { target, triggers } of tables) {
      const row = chosen.currentRow(writer, target);
      if (row === undefined) continue;
      const deletion =
        triggers?.delete(writer, row, node.ignore) ??
        writer.attempt(node.ignore, writer.delete(target.table, row));
      if (yield* deletion) counts.deleted++;
    }
  }

  function* run(frame: Frame): Task<Completion> {
    frame.strict = frame.mode.strict && !node.ignore;
    const writer = new RowWriter(frame);
    const counts = { deleted: 0 };
    yield* chosen.forEach(frame, () => deleteRow(writer, counts));
    return { ...NOTHING_CHANGED, affectedRows: counts.deleted };
  }
  return { columns: undefined, plan: chosen.plan, run };
}
