/** The views that the archiver owns. COMPATIBLE and UNIT_SIZE, which describe OceanBase's own file format, are left out. */
import { defineView } from '../view';

const SPAN = {
  STATUS: 'varchar(64)',
  START_SCN: 'bigint unsigned',
  START_SCN_DISPLAY: 'timestamp',
  CHECKPOINT_SCN: 'bigint unsigned',
  CHECKPOINT_SCN_DISPLAY: 'timestamp',
} as const;

const SIZES = {
  COMPRESSION: 'varchar(128)',
  INPUT_BYTES: 'bigint',
  INPUT_BYTES_DISPLAY: 'varchar(28)',
  OUTPUT_BYTES: 'bigint',
  OUTPUT_BYTES_DISPLAY: 'varchar(28)',
  COMPRESSION_RATIO: 'double',
} as const;

const ROUND = {
  TENANT_ID: 'bigint',
  DEST_ID: 'bigint',
  ROUND_ID: 'bigint',
  INCARNATION: 'bigint',
  DEST_NO: 'bigint',
  ...SPAN,
  BASE_PIECE_ID: 'bigint',
  USED_PIECE_ID: 'bigint',
  PIECE_SWITCH_INTERVAL: 'bigint',
  ...SIZES,
  DELETED_INPUT_BYTES: 'bigint',
  DELETED_INPUT_BYTES_DISPLAY: 'varchar(27)',
  DELETED_OUTPUT_BYTES: 'bigint',
  DELETED_OUTPUT_BYTES_DISPLAY: 'varchar(27)',
} as const;

export const archiveViews = {
  destinations: defineView({
    name: 'CDB_OB_ARCHIVE_DEST',
    twin: 'DBA_OB_ARCHIVE_DEST',
    summary: "The attributes of each tenant's archive destination",
    scope: 'tenant',
    path: '/archive/destinations',
    columns: { TENANT_ID: 'bigint', DEST_NO: 'bigint', NAME: 'varchar(1024)', VALUE: 'varchar(4096)' },
  }),
  newestRounds: defineView({
    name: 'CDB_OB_ARCHIVELOG',
    twin: 'DBA_OB_ARCHIVELOG',
    summary: "Each tenant's newest round of archiving",
    scope: 'tenant',
    path: '/archive',
    columns: { ...ROUND, COMMENT: 'longtext', PATH: 'varchar(2048)' },
  }),
  rounds: defineView({
    name: 'CDB_OB_ARCHIVELOG_SUMMARY',
    twin: 'DBA_OB_ARCHIVELOG_SUMMARY',
    summary: 'The rounds of archiving, past and present',
    scope: 'tenant',
    path: '/archive/rounds',
    columns: { ...ROUND, PATH: 'varchar(2048)', COMMENT: 'longtext' },
  }),
  pieces: defineView({
    name: 'CDB_OB_ARCHIVELOG_PIECE_FILES',
    twin: 'DBA_OB_ARCHIVELOG_PIECE_FILES',
    summary: 'The pieces of archived log',
    scope: 'tenant',
    path: '/archive/pieces',
    columns: {
      TENANT_ID: 'bigint',
      DEST_ID: 'bigint',
      ROUND_ID: 'bigint',
      PIECE_ID: 'bigint',
      INCARNATION: 'bigint',
      DEST_NO: 'bigint',
      ...SPAN,
      MAX_SCN: 'bigint unsigned',
      END_SCN: 'bigint unsigned',
      END_SCN_DISPLAY: 'timestamp',
      ...SIZES,
      FILE_STATUS: 'varchar(64)',
      PATH: 'varchar(2048)',
    },
  }),
  destinationStatus: defineView({
    name: 'V$OB_ARCHIVE_DEST_STATUS',
    summary: 'Whether each archive destination keeps up with its log',
    scope: 'tenant',
    columns: {
      TENANT_ID: 'bigint',
      DEST_ID: 'bigint',
      PATH: 'varchar(4096)',
      STATUS: 'varchar(64)',
      CHECKPOINT_SCN: 'bigint unsigned',
      SYNCHRONIZED: 'varchar(32)',
      COMMENT: 'longtext',
    },
  }),
};
