/**
 * Puts what is dropped into the recycle bin, while the session's `recyclebin` is on. Only the definition moves:
 * a table's tablets stay as they are, so this costs the same for any size, and backups and standbys have the bin too.
 */
import { errors, limits, recycledNameOf, VERSION_0_2 } from '@atoll/contracts';
import type { RecycledDefinition } from '../schema/definitions';
import type { SchemaChange } from './schema-change';

const OBJECTS_MAX = limits.recycledObjects.most;

export class RecycleBin {
  private count: number;

  private constructor(
    private readonly change: SchemaChange,
    private readonly droppedWith?: string,
  ) {
    this.count = change.catalog.all('recycled').length;
  }

  /** Undefined if the session drops for good. */
  static of(change: SchemaChange): RecycleBin | undefined {
    return change.session.readVariable('recyclebin', 'session') === 1 ? new RecycleBin(change) : undefined;
  }

  /** The caller removes the definition from its own name. Gives its name in the bin. */
  add(content: RecycledDefinition['content']): string {
    const { change, droppedWith } = this;
    change.requireUpgradeTo(VERSION_0_2, 'The recycle bin');
    if (++this.count > OBJECTS_MAX)
      throw errors.notAllowed(
        `Having more than ${OBJECTS_MAX} objects in the recycle bin, which PURGE empties and SET recyclebin = OFF bypasses,`,
      );
    const droppedAt = change.session.tenant.host.clock.unixMicroseconds();
    const objectName = recycledNameOf(change.newId(), droppedAt);
    change.put({ kind: 'recycled', objectName, droppedAt, content, droppedWith });
    return objectName;
  }

  /** Adds a database, and gives the bin for its tables and views. */
  addDatabase(content: RecycledDefinition['content']): RecycleBin {
    return new RecycleBin(this.change, this.add(content));
  }
}
