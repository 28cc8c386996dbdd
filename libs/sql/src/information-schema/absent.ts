/** Tables of objects that cannot be made in Atoll. Tools ask for them, and the true answer is that there are none. */
import type { VirtualTable } from '../context/virtual-table';
import { systemTable, text } from './system-table';

const HEADINGS = {
  FILES: `FILE_ID FILE_NAME FILE_TYPE TABLESPACE_NAME TABLE_CATALOG TABLE_SCHEMA TABLE_NAME LOGFILE_GROUP_NAME
    LOGFILE_GROUP_NUMBER ENGINE FULLTEXT_KEYS DELETED_ROWS UPDATE_COUNT FREE_EXTENTS TOTAL_EXTENTS EXTENT_SIZE
    INITIAL_SIZE MAXIMUM_SIZE AUTOEXTEND_SIZE CREATION_TIME LAST_UPDATE_TIME LAST_ACCESS_TIME RECOVER_TIME
    TRANSACTION_COUNTER VERSION ROW_FORMAT TABLE_ROWS AVG_ROW_LENGTH DATA_LENGTH MAX_DATA_LENGTH INDEX_LENGTH
    DATA_FREE CREATE_TIME UPDATE_TIME CHECK_TIME CHECKSUM STATUS EXTRA`,
  COLUMN_STATISTICS: 'SCHEMA_NAME TABLE_NAME COLUMN_NAME HISTOGRAM',
};

export function emptyTable(name: string, headings: readonly string[]): VirtualTable {
  return systemTable(name, () => [], Object.fromEntries(headings.map((heading) => [heading, text()])));
}

export const ABSENT_TABLES = Object.entries(HEADINGS).map(([name, headings]) =>
  emptyTable(name, headings.split(/\s+/)),
);
