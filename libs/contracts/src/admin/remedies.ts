/** What to do about a failed action. REST and the console show the advice; the CLI adds the command. */
import { errors, type AtollError } from '../errors';
import { serviceNamedIn } from './owners';

export interface Remedy {
  readonly advice: string;
  /** Without `atoll`. */
  readonly command?: string;
}

type ErrorKind = Pick<typeof errors.internal, 'errno' | 'text'>;

const REMEDIES: readonly (readonly [kinds: readonly ErrorKind[], advice: string, command?: string])[] = [
  [[errors.unknownTenant], 'Check the name against the list of tenants.', 'tenant list'],
  [[errors.tenantExists], 'Choose another name, or drop that tenant first.', 'tenant list'],
  [[errors.poolExists, errors.unitExists], 'Choose another name, or drop the one that exists.'],
  [[errors.unknownPool, errors.unknownUnit], 'Check the name, or create it first.'],
  [[errors.poolGranted, errors.unitInUse], 'Drop what uses it first, or use another.'],
  [[errors.tenantLocked], 'Unlock the tenant first.', 'tenant unlock TENANT'],
  [
    [errors.noCapacity, errors.unitTooLarge],
    'Ask for less, shrink another tenant, or add a server.',
    'server list',
  ],
  [[errors.tooFewServers], 'Ask for fewer units, or add a server to that zone.', 'server add --zone ZONE'],
  [[errors.unitUnderFloor, errors.invalidUnit], 'Correct the size, and try again.'],
  [[errors.unknownServer, errors.unknownZone, errors.wrongZone], 'Check the list of servers.', 'server list'],
  [[errors.serverInactive], 'Start that server, and try again.', 'server list'],
  [[errors.stoppedElsewhere], 'Start the stopped server or zone first.', 'server list'],
  [[errors.cannotDeleteServer], 'Add a server to its zone, or reduce the units there.', 'server add'],
  [[errors.unknownParameter], 'Check the name against the list of parameters.'],
  [[errors.unknownThread], 'That session has ended. List the sessions again.'],
  [[errors.doesNotExist], 'Check the name or id against its list.'],
  [[errors.invalidArgument, errors.invalidParameterValue], 'Correct the request, and try again.'],
  [
    [errors.badDestination, errors.destinationUnreachable, errors.destinationDenied, errors.noSuchPath],
    "Check the place's spelling and keys, and that the cluster's machines may write to it.",
  ],
  [[errors.destinationFull, errors.diskFull], 'Free some space there, and try again.'],
  [[errors.formatMismatch], 'That place belongs to another tenant or use. Choose an empty one.'],
  [[errors.formatFileMissing], 'Name the place that the backup was written to.', 'backups'],
  [
    [errors.cannotStartArchive, errors.archiveNotRunning, errors.cannotStartBackup],
    "Set up the tenant's backups first, or put its archive right.",
    'backup TENANT --to PLACE',
  ],
  [
    [errors.backupRunning, errors.restoreRunning, errors.deletionRunning, errors.majorFreezeRunning],
    'Wait for that job to end, or cancel it.',
  ],
  [
    [errors.notEnoughLog, errors.tooFewRestoreSources, errors.archiveGap, errors.logDoesNotJoin],
    'Choose a time inside a restorable range, or make a backup first.',
    'backups',
  ],
  [[errors.wrongBackupPassword], 'Give the password that the set was made with.'],
  [[errors.sourceNotSwitchable], 'Make its primary a standby first, and let it catch up.', 'standby list'],
  [[errors.standbyReadOnly], 'Use the primary, or make this tenant one.', 'standby list'],
  [[errors.ttlDisabled], "Set the tenant's parameter enable_kv_ttl to true first."],
  [[errors.accessDenied], 'Give the user and password of an account of that tenant.'],
  [[errors.privilegeNeeded], 'Use a token or an account that has this right.'],
  [[errors.notSupported], 'The manual lists what Atoll supports.'],
  [[errors.timeout, errors.outcomeUnknown], 'It may still take effect. Look before you repeat it.', 'status'],
  [[errors.unavailable, errors.notLeader], "Check the cluster's health, and try again.", 'status'],
  [[errors.internal], 'Look for the cause in the logs.', 'diag check'],
];

/** Some errors share a number, so the words before the first argument count too. */
function isOfKind({ errno, message }: Pick<AtollError, 'errno' | 'message'>, kind: ErrorKind): boolean {
  return errno === kind.errno && message.startsWith(kind.text.split('%s', 1).join());
}

export function remedyFor(error: Pick<AtollError, 'errno' | 'message'>): Remedy {
  const service = serviceNamedIn(error.message);
  if (service !== undefined && service !== 'observer')
    return { advice: `Start ${service}, and try again.`, command: `start ${service}` };
  const [, advice = 'Remove the cause that the message names, and try again.', command] =
    REMEDIES.find(([kinds]) => kinds.some((kind) => isOfKind(error, kind))) ?? [];
  return { advice, command };
}
