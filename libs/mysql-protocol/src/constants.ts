/** Numbers of the MySQL client/server protocol. */

/** A payload of this length goes on in the next packet. */
export const PACKET_PAYLOAD_MAX = 0xffffff;
export const PACKET_HEADER_BYTES = 4;

export const Capability = {
  longPassword: 1,
  foundRows: 1 << 1,
  longFlag: 1 << 2,
  connectWithDatabase: 1 << 3,
  localFiles: 1 << 7,
  protocol41: 1 << 9,
  interactive: 1 << 10,
  ssl: 1 << 11,
  transactions: 1 << 13,
  secureConnection: 1 << 15,
  multiStatements: 1 << 16,
  multiResults: 1 << 17,
  preparedMultiResults: 1 << 18,
  pluginAuthentication: 1 << 19,
  connectAttributes: 1 << 20,
  lengthEncodedAuthentication: 1 << 21,
  sessionTrack: 1 << 23,
  deprecateEof: 1 << 24,
} as const;

export const Status = {
  inTransaction: 1,
  autocommit: 1 << 1,
  moreResults: 1 << 3,
  cursorExists: 1 << 6,
  lastRowSent: 1 << 7,
  noBackslashEscapes: 1 << 9,
  outParameters: 1 << 12,
  inReadOnlyTransaction: 1 << 13,
  sessionStateChanged: 1 << 14,
} as const;

export const CommandCode = {
  quit: 0x01,
  initDatabase: 0x02,
  query: 0x03,
  fieldList: 0x04,
  statistics: 0x09,
  processKill: 0x0c,
  ping: 0x0e,
  changeUser: 0x11,
  prepare: 0x16,
  execute: 0x17,
  sendLongData: 0x18,
  closeStatement: 0x19,
  resetStatement: 0x1a,
  setOption: 0x1b,
  fetch: 0x1c,
  resetConnection: 0x1f,
} as const;

export const FieldType = {
  oldDecimal: 0,
  tiny: 1,
  short: 2,
  long: 3,
  float: 4,
  double: 5,
  null: 6,
  timestamp: 7,
  longLong: 8,
  int24: 9,
  date: 10,
  time: 11,
  dateTime: 12,
  year: 13,
  varchar: 15,
  bit: 16,
  json: 245,
  geometry: 255,
  decimal: 246,
  tinyBlob: 249,
  mediumBlob: 250,
  longBlob: 251,
  blob: 252,
  varString: 253,
  string: 254,
} as const;

export const FieldFlag = {
  notNull: 1,
  primaryKey: 1 << 1,
  uniqueKey: 1 << 2,
  multipleKey: 1 << 3,
  blob: 1 << 4,
  unsigned: 1 << 5,
  zerofill: 1 << 6,
  binary: 1 << 7,
  enum: 1 << 8,
  autoIncrement: 1 << 9,
  set: 1 << 11,
} as const;
