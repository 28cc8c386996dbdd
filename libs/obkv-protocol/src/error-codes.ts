/**
 * OceanBase's internal codes for our errors. Java shows no message for a code that it does not know, so every error gets a known one.
 *
 * Invariant: only a request that has changed nothing gets one of `RESENT_CODES`.
 */
import { errors, type AtollError } from '@atoll/contracts';

/** On these, the Java clients send the request again. */
export const RESENT_CODES = [-5627, -6001, -6005, -6210];
export const TRY_AGAIN = -5627;
const OUTCOME_UNKNOWN = -6225;
const UNEXPECTED = -4016;

const KINDS = [
  [-4002, errors.invalidArgument, errors.malformedRequest, errors.badJsonValue, errors.jsonTooDeep],
  [-4002, errors.ttlColumnMissing, errors.ttlColumnType, errors.checkViolated],
  [-4007, errors.notSupported],
  [-4012, errors.timeout],
  [-4018, errors.cursorClosed],
  [-4019, errors.overLimit, errors.rowTooLarge, errors.tooManyConnections, errors.jsonTooLarge],
  [-4030, errors.outOfMemory],
  [-4038, errors.notLeader],
  [-4043, errors.accessDenied, errors.proxyUnknownTenant, errors.unknownCluster],
  [-4064, errors.interrupted],
  [-4101, errors.deadlock],
  [-4179, errors.notAllowed, errors.definitionChanged, errors.rowIsReferenced, errors.noReferencedRow],
  [-4184, errors.diskFull],
  [-4219, errors.badTemporal],
  [-4224, errors.outOfRange],
  [-4226, errors.incorrectValue],
  [-4227, errors.noDefault],
  [-4228, errors.duplicateColumn],
  [-4235, errors.nullValue],
  [-4249, errors.dataTruncated],
  [-4264, errors.logDiskFull],
  [-5019, errors.noSuchTable],
  [-5024, errors.duplicateEntry],
  [-5036, errors.privilegeNeeded, errors.hostNotInvited, errors.tlsRequired],
  [-5039, errors.accountLocked],
  [-5081, errors.readOnlyTenant, errors.standbyReadOnly, errors.readOnlyTransaction],
  [-5115, errors.regexSyntax, errors.regexTooBig, errors.regexTimeout],
  [-5154, errors.unknownDatabase, errors.noDatabase],
  [-5160, errors.badLoginTenant],
  [-5167, errors.dataTooLong],
  [-5170, errors.databaseAccessDenied],
  [-5171, errors.tableAccessDenied],
  [-5217, errors.unknownColumn],
  [-5260, errors.tenantLocked],
  [-5284, errors.noPartition],
  [-5289, errors.unknownKey],
  [-5290, errors.generatedValue],
  [-6002, errors.transactionLost],
  [-6005, errors.lockWaitTimeout],
  [-10509, errors.notLoggedIn],
  [-10510, errors.wrongKeyCount],
  [-10511, errors.wrongValueType],
  [-10514, errors.badFilter],
  [-10516, errors.notCounter],
  [-10518, errors.checkFailed],
  [-10524, errors.scannerClosed],
] as const;

const CODES = new Map(KINDS.flatMap(([code, ...kinds]) => kinds.map(({ errno }) => [errno, code] as const)));

export function obkvCodeOf({ errno, sqlState }: AtollError): number {
  const { outcomeUnknown } = errors;
  if (errno === outcomeUnknown.errno && sqlState === outcomeUnknown.sqlState) return OUTCOME_UNKNOWN;
  return CODES.get(errno) ?? UNEXPECTED;
}
