/**
 * The files of OceanBase's layout that describe a set to whoever looks into it, as with `atoll admin dump_backup`.
 * Stored formats. Only validation reads them, and they hold no table's name.
 */
import { FIRST_LOG_STREAM_ID } from '@atoll/contracts';
import { basename } from 'node:path';
import { z } from 'zod';
import type { Medium } from '../media/medium';
import { defineMetadata, writeMetadata } from '../metadata';
import { pathsOfTry } from './layout';
import { listSets } from './list-sets';
import { setMetadata, type SetIndex, type SetInfo } from './set-metadata';

const MAJOR_INFOS = 'infos/major_data_info_turn_1';
/** The newest are listed. */
const LISTED_SETS_MAX = 1000;

const tableTabletsSchema = z.object({ tableId: z.int(), tabletIds: z.array(z.int()) });
export type TableTablets = z.infer<typeof tableTabletsSchema>;

const logStreamId = z.int();
const infoSchema = setMetadata.info.schema;
const files = {
  tablets: defineMetadata('tablet_info', 1, z.array(tableTabletsSchema)),
  tabletPlaces: defineMetadata(
    'tablet_log_stream_info',
    1,
    z.array(z.object({ logStreamId, tabletIds: z.array(z.int()) })),
  ),
  tableList: defineMetadata(
    'table_list_meta_info',
    1,
    z.object({ tableCount: z.int(), files: z.array(z.string()) }),
  ),
  logStreams: defineMetadata('ls_attr_info', 1, z.array(z.object({ logStreamId }))),
  positions: defineMetadata(
    'ls_meta_infos',
    1,
    z.array(
      infoSchema.pick({ position: true, startReplayScn: true, minRestoreScn: true }).extend({ logStreamId }),
    ),
  ),
  origin: defineMetadata(
    'diagnose_info',
    1,
    infoSchema.pick({
      clusterId: true,
      clusterName: true,
      clusterVersion: true,
      tenantId: true,
      tenantName: true,
      retry: true,
    }),
  ),
  sets: defineMetadata('tenant_backup_set_infos', 1, z.array(infoSchema)),
};

/** Gives the path. */
async function write<Schema extends z.ZodType>(
  ...given: Parameters<typeof writeMetadata<Schema>>
): Promise<string> {
  await writeMetadata(...given);
  return given[1];
}

/** Writes what the observer knows, and gives the paths. A later try writes over the files in `infos`. */
export function describeData(
  medium: Medium,
  retry: number,
  { scn, tableList }: { readonly scn: bigint; readonly tableList: readonly Partial<TableTablets>[] },
  index: SetIndex,
): Promise<string[]> {
  const tables = tableList.flatMap(({ tableId, tabletIds = [] }) =>
    tableId === undefined ? [] : { tableId, tabletIds },
  );
  const tabletIds = tables.flatMap((table) => table.tabletIds);
  return Promise.all([
    write(medium, pathsOfTry(retry).tablets, files.tablets, tables),
    write(medium, `${MAJOR_INFOS}/tablet_log_stream_info.obbak`, files.tabletPlaces, [
      { logStreamId: FIRST_LOG_STREAM_ID, tabletIds },
    ]),
    write(medium, `${MAJOR_INFOS}/tenant_major_data_macro_range_index.0.obbak`, setMetadata.index, index),
    write(medium, `infos/table_list/table_list_meta_info.${scn}.obbak`, files.tableList, {
      tableCount: tableList.length,
      files: [basename(index.tableList.path)],
    }),
  ]);
}

/** Writes what the scheduler knows when it seals the set, and gives the paths. `medium` is the set's directory. */
export async function describeSet(destination: Medium, medium: Medium, info: SetInfo): Promise<string[]> {
  const earlier = (await listSets(destination)).flatMap((listed) =>
    listed.status === 'SUCCESS' && listed.id < info.id ? listed.set.info : [],
  );
  const stream = { logStreamId: FIRST_LOG_STREAM_ID };
  return Promise.all([
    write(medium, 'tenant_backup_set_infos.obbak', files.sets, [...earlier, info].slice(-LISTED_SETS_MAX)),
    write(medium, 'infos/diagnose_info.obbak', files.origin, info),
    write(medium, 'infos/meta_info/ls_attr_info.1.obbak', files.logStreams, [stream]),
    write(medium, 'infos/meta_info/ls_meta_infos.obbak', files.positions, [{ ...info, ...stream }]),
  ]);
}
