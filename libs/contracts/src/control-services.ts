/** The services beside rootservice that own commands and views. `atoll up` runs each. */
import { ARCHIVE_EVENTS } from './backup/archive-events';
import { BACKUP_EVENTS } from './backup/backup-commands';
import { VALIDATION_EVENTS } from './backup/validation';
import { ALERT_EVENTS } from './monitor';
import { RESTORE_EVENTS, type StreamName } from './streams';
import { TTL_EVENTS } from './ttl/events';

export interface ControlService {
  /** That of its folder. */
  readonly name: string;
  /** Under `atoll up`, before the offset is added. */
  readonly httpPort: number;
  /** Its event streams, whose leaders leave a zone that is stopped. */
  readonly events?: readonly StreamName[];
}

export const controlServices: readonly ControlService[] = [
  {
    name: 'archiver',
    httpPort: 2961,
    events: [ARCHIVE_EVENTS],
  },
  {
    name: 'backup-scheduler',
    httpPort: 2962,
    events: [BACKUP_EVENTS, VALIDATION_EVENTS],
  },
  {
    name: 'ttl-worker',
    httpPort: 2964,
    events: [TTL_EVENTS],
  },
  {
    name: 'restore',
    httpPort: 2963,
    events: [RESTORE_EVENTS],
  },
  {
    name: 'alert-engine',
    httpPort: 2965,
    events: [ALERT_EVENTS],
  },
];

/** How the supervisor tells a process which listening sockets it has inherited: `host:port=descriptor`, between commas. */
export const LISTEN_DESCRIPTORS_VARIABLE = 'ATOLL_LISTEN_DESCRIPTORS';
