import { loadAddon } from '@atoll/native-storage';
import { startService, type Environment, type RunningService } from '@atoll/service-kit';
import { BackupTries } from './backups/backup-tries';
import { Gateway } from './clients/gateway';
import { LongOperations } from './clients/long-operations';
import { KeyValueService } from './key-value/key-value-service';
import { RestFront } from './key-value/rest-front';
import { ReplicaEndpoints } from './replicas/replica-endpoints';
import { ReplicaManager } from './replicas/replica-manager';
import { Calibrator } from './resources/calibrator';
import { DiskGovernor } from './resources/disk-governor';
import { RestoreEndpoints } from './restore/restore-endpoints';
import { Membership } from './server/membership';
import { readObserverSettings } from './settings';
import { ProxiedSessions } from './clients/proxied-sessions';
import { StatementEndpoints } from './statements/statement-endpoints';
import { StatementMetrics } from './statements/statement-metrics';

export function start(environment: Environment): Promise<RunningService> {
  const settings = readObserverSettings(environment);
  // Now, so that a kernel for another platform stops the start, and not each replica in turn.
  loadAddon();
  return startService('observer', settings, [
    Membership,
    ReplicaManager,
    ReplicaEndpoints,
    Calibrator,
    DiskGovernor,
    RestoreEndpoints,
    BackupTries,
    Gateway,
    KeyValueService,
    RestFront,
    LongOperations,
    StatementEndpoints,
    ProxiedSessions,
    StatementMetrics,
  ]);
}
