/** For code that reads and writes a table's rows without SQL text: the key-value API, and the deletion of expired rows. */
export { defaultOf } from './binder/column-defaults';
export { BEYOND_CATALOG } from './catalog/catalog';
export { cellLayoutOf, type CellLayout } from './catalog/cell-layout';
export { Index, RowCollector, Table, type Row } from './catalog/table';
export { present } from './common/invariant';
export type { ExecutionContext, Identity } from './context/contexts';
export { Frame } from './context/frame';
export { refuseGenerated } from './dml/column-setter';
export { tablesAround } from './dml/foreign-keys';
export { numberRow, storeCounters } from './dml/row-numbers';
export { rulesOf } from './dml/row-rules';
export { RowUpdater } from './dml/row-updater';
export { duplicateError, isSameValue, placeRow, RowWriter, type Conflict } from './dml/row-writer';
export { encodeTextPrefix, partEncoderOf, successorOf } from './encoding/key';
export { decodeJsonRow, encodeJsonRow, SKIP } from './encoding/row';
export { sizeOfValue } from './executor/cursor';
export type { Executable } from './executor/executable';
export { addMonths } from './functions/date-arithmetic';
export { sameName, type ColumnDefinition, type TableDefinition, type TtlRule } from './schema/definitions';
export type { Privilege } from './schema/privileges';
export { INTERNAL_IDENTITY, SessionState } from './session/session-state';
export { Transaction, WRITING } from './transaction/transaction';
export { assignerOf } from './types/assign';
export { epochSecondsOf, fromEpochMicroseconds, hasZeroPart } from './types/calendar';
export { DIVISION_EXTRA_DIGITS } from './types/decimal';
export { typeNameOf } from './types/display';
export {
  addIntegers,
  integerFromBytes,
  integerToBytes,
  multiplyIntegers,
  negateInteger,
  normalize,
  parseInteger,
} from './types/integer';
export { DEFAULT_SQL_MODE } from './types/sql-mode';
export { findTimeZone, TimeZone } from './types/time-zone';
