/** A leader's answers to the archiver, which reads the log itself. */
import { archiveSourceCommands, errors, type DictionaryTable } from '@atoll/contracts';
import type { Bus } from '@atoll/service-kit';
import type { Leadership } from '../replicas/leadership';

const PAGE_LENGTH_WANTED = 256 * 1024;

export function serveArchiver(bus: Bus, leadership: Leadership) {
  const { tenantId, writer, storage, tenant } = leadership;
  const findStart = () => {
    if (!writer.holdsLease(performance.now())) throw errors.notLeader('this server has lost its lease');
    return { sequence: storage.applied().sequence };
  };
  const readDictionary = ({ offset }: { offset: number }) => {
    const all = tenant.catalog.all('table');
    const tables: DictionaryTable[] = [];
    let length = 0;
    for (const table of all.slice(offset)) {
      const text = JSON.stringify(table);
      tables.push({
        database: table.database,
        name: table.name,
        definition: JSON.parse(text) as DictionaryTable['definition'],
      });
      if ((length += text.length) > PAGE_LENGTH_WANTED) break;
    }
    const edition = `${writer.epoch}.${tenant.catalog.version}`;
    return { scn: String(leadership.readableScn), edition, total: all.length, tables };
  };
  return [
    bus.serve(archiveSourceCommands.findStart, findStart, tenantId),
    bus.serve(archiveSourceCommands.readDictionary, readDictionary, tenantId),
  ];
}
