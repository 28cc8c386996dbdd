/**
 * LOAD DATA LOCAL INFILE, as one statement of an ordinary transaction.
 * As in MySQL, LOCAL implies IGNORE unless REPLACE is given: duplicates are skipped and bad values adjusted, each with a warning.
 */
import { errors } from '@atoll/contracts';
import type { Binder } from '../binder/binder';
import { rootScope } from '../binder/scope';
import { Compiler } from '../executor/compiler';
import type { Program } from '../executor/executable';
import type { Frame } from '../expression/frame';
import type { Client, Completion } from '../host';
import type { LoadDataNode } from '../syntax/change-nodes';
import type { Task } from '../task';
import { zeroValueOf } from '../types/assign';
import { requireCharset, type Charset } from '../types/charset';
import { collations } from '../types/collation';
import { Coercibility, LARGE_LENGTHS, stringType } from '../types/sql-type';
import { defaultOf } from './column-defaults';
import { bindAssignedValue, refuseGenerated, runSetters, type ColumnTarget } from './column-setter';
import { RecordReader, type Fields } from './record-reader';
import { RowBuilder } from './row-builder';
import { RowInserter } from './row-inserter';

const BYTES = stringType(LARGE_LENGTHS[2], 'binary', Coercibility.implicit);

/** Takes one field: its bytes, NULL, or undefined if the record is too short to have it. */
type FieldTaker = (frame: Frame, field: string | null | undefined) => void;

export function compileLoadData(binder: Binder, node: LoadDataNode): Program {
  const replace = node.onDuplicate === 'REPLACE';
  const builder = new RowBuilder(binder, node, { changesRows: replace, onNull: 'warn' });
  const { database } = builder.table;
  if (replace) binder.guardOf(builder.relation)('DELETE');
  const charset = node.charset
    ? requireCharset(node.charset)
    : collations[binder.session.tenant.catalog.requireDatabase(database).collation].charset;

  const targets =
    node.targets?.map((target) => (target.kind === 'variable' ? target.name : builder.target(target))) ??
    builder.visibleTargets;
  for (const target of targets) if (typeof target !== 'string') refuseGenerated(builder.table, target.column);
  const takers = targets.map((target) =>
    typeof target === 'string' ? variableTaker(binder, target, charset) : columnTaker(target, charset),
  );
  const [scope, compiler] = [{ ...rootScope(binder), names: builder.names }, new Compiler(binder)];
  const assigned = node.assignments.map(({ column, value }) => ({ target: builder.target(column), value }));
  const setters = assigned.map(({ target, value }) =>
    target.setter(compiler, bindAssignedValue(scope, builder.table, target.column, value)),
  );
  const start = builder.starter([
    ...targets.filter((target) => typeof target !== 'string'),
    ...assigned.map(({ target }) => target),
  ]);

  function* load(frame: Frame, inserter: RowInserter, fields: Fields): Task<void> {
    start(frame);
    for (const [position, take] of takers.entries()) take(frame, fields[position]);
    // A terminator after the last field is no extra field.
    if (fields.length > takers.length + Number(fields.at(-1) === ''))
      frame.warn(errors.tooManyFields(frame.rowNumber));
    if (setters.length > 0) yield* runSetters(frame, setters);
    yield* inserter.add();
  }

  function* run(frame: Frame, client: Client): Task<Completion> {
    frame.strict = frame.mode.strict && replace;
    frame.deadline = Infinity;
    const inserter = new RowInserter(frame, builder, { replace, ignore: !replace });
    const reader = new RecordReader(node.format, charset.name.startsWith('utf8'));
    const readFile = client.requestFile(node.path);
    let linesToSkip = node.skippedLines;
    let bytes: Buffer | undefined;
    do {
      bytes = yield* frame.waitForClient(readFile());
      reader.push(bytes?.toString('latin1'));
      while (linesToSkip > 0 && reader.next(true) !== undefined) linesToSkip--;
      for (let fields; linesToSkip === 0 && (fields = reader.next());) yield* load(frame, inserter, fields);
    } while (bytes !== undefined);

    const { records, inserted, deleted, skipped } = inserter.counts;
    const info = `Records: ${records}  Deleted: ${deleted}  Skipped: ${skipped}  Warnings: ${frame.session.diagnostics.count}`;
    return { affectedRows: inserted + deleted, insertId: inserter.finish(), info };
  }
  return { columns: undefined, plan: undefined, run };
}

/** Bytes that are not text in the file's character set are passed on as bytes, which a text column reports. */
function columnTaker(target: ColumnTarget, charset: Charset): FieldTaker {
  const { column, slot } = target;
  const [storeText, storeBytes] = [
    target.storer({ ...BYTES, collation: charset.defaultCollation }),
    target.storer(BYTES),
  ];
  const fill =
    column.default || column.nullable || column.autoIncrement
      ? defaultOf(column)
      : () => zeroValueOf(column.type);
  return (frame, field) => {
    if (field === undefined) {
      frame.warn(errors.tooFewFields(frame.rowNumber));
      frame.slots[slot] = fill(frame);
      return;
    }
    const text = field === null ? null : charset.decode(field);
    if (text === undefined) storeBytes(frame, field);
    else storeText(frame, text);
  };
}

function variableTaker(binder: Binder, name: string, charset: Charset): FieldTaker {
  const type = { ...BYTES, collation: charset.defaultCollation };
  binder.variableTypes.set(name, type);
  return ({ session }, field) => {
    const text = field === null || field === undefined ? null : charset.decode(field);
    session.setUserVariable(
      name,
      text === undefined ? { type: BYTES, value: field ?? null } : { type, value: text },
    );
  };
}
