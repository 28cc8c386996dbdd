/** The resource pool that `atoll restore` makes, with a unit of the same name. Both are dropped with the tenant. */
import { clusterCommands, errors, messageOf, type UnitSize } from '@atoll/contracts';
import type { RootClient } from '../root-client';

const SMALL_MEMORY = '256M';

/** The unit has the size of the source's, if that is known. Where that does not fit, a small unit is better than no restore. */
export async function createPool(
  client: RootClient,
  name: string,
  original: UnitSize | undefined,
  memory: string | undefined,
): Promise<void> {
  const { memoryBytes, logDiskBytes: logDiskSize, ...limits } = original ?? {};
  const create = async (size: object) => {
    await client.send(clusterCommands.createUnitConfig, { name, maxCpu: 1, ...size });
    const pool = { name, unit: name };
    await client
      .send(clusterCommands.createPool, { ...pool, dropsWithTenant: true })
      .catch((error: unknown) => {
        // A cluster of release 0.1.0.0, as before its upgrade. There the pool outlasts its tenant.
        if (!messageOf(error).includes('dropsWithTenant')) throw error;
        return client.send(clusterCommands.createPool, pool);
      });
  };
  try {
    await create({ ...limits, logDiskSize, memorySize: memory ?? memoryBytes ?? SMALL_MEMORY });
  } catch (error) {
    const doesNotFit = errors.noCapacity.matches(error) || errors.unitUnderFloor.matches(error);
    if (!doesNotFit || memory !== undefined || original === undefined) throw error;
    console.error(
      `The source's unit does not suit this cluster, so the tenant gets ${SMALL_MEMORY}. ${messageOf(error)}.`,
    );
    await dropUnlessUsed(client, name);
    await create({ ...limits, logDiskSize, memorySize: SMALL_MEMORY });
  }
}

/** Rootservice refuses to drop a pool that a tenant has. */
export async function dropUnlessUsed(client: RootClient, name: string): Promise<void> {
  try {
    await client.send(clusterCommands.dropPool, { name, ifExists: true });
    await client.send(clusterCommands.dropUnitConfig, { name, ifExists: true });
  } catch (error) {
    if (errors.unavailable.matches(error)) console.error(`The resource pool and unit ${name} may be left.`);
  }
}
