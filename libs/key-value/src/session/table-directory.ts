/** The tables of a session's database, as its user may use them. It remembers its answers until the catalog changes. */
import { errors } from '@atoll/contracts';
import { tablesAround, type Session, type Table } from '@atoll/sql';
import { privilegesIn } from './privileges';

interface Entry {
  readonly table: Table;
  granted: number;
}

export class TableDirectory {
  private version = -1;
  /** By the table's own name, so there are no more entries than tables. */
  private readonly entries = new Map<string, Entry>();
  private readonly families = new Map<string, readonly string[]>();
  private readonly locked = new Map<Table, readonly Table[]>();

  constructor(
    private readonly session: Session,
    readonly database: string,
  ) {}

  /** Grants come first, so that nobody learns of a table that is not theirs. */
  require(name: string, needs: number): Table {
    const { session, database } = this;
    this.refresh();
    const known = this.entries.get(name);
    if (known !== undefined && (known.granted & needs) === needs) return known.table;
    for (const privilege of privilegesIn(needs))
      session.authority.require({ privilege, database, table: name });
    const table = session.tenant.catalog.requireTable(database, name);
    this.entries.set(table.name, { table, granted: needs | (known?.granted ?? 0) });
    return table;
  }

  /** For table operations, as against HBase's. */
  requireKeyed(name: string, needs: number): Table {
    const table = this.require(name, needs);
    for (const { column, prefixLength } of table.primary.parts)
      if (table.columns[column]?.hidden ?? prefixLength)
        throw errors.notSupported('The key-value API on a table without a primary key of whole columns');
    if (table.definition.hbase?.versionsMax !== undefined)
      throw errors.notSupported('A table operation, rather than an HBase one, on a table with MaxVersions');
    return table;
  }

  /** The family `f` of `h` is the table `h$f`. Gives the families that the user may know of. */
  familiesOf(name: string): readonly string[] {
    const { session, database } = this;
    this.refresh();
    const start = `${name.toLowerCase()}$`;
    let found = this.families.get(start);
    if (found === undefined) {
      found = session.tenant.catalog
        .tablesIn(database)
        .filter((each) => each.name.toLowerCase().startsWith(start))
        .filter((each) => session.authority.canSee(database, each.name))
        .map((each) => each.name.slice(start.length));
      if (found.length === 0) throw errors.noSuchTable(database, `${name}$<family>`);
      this.families.set(start, found);
    }
    return found;
  }

  /** Those that a write to the table locks: itself, and those that its foreign keys reach. */
  lockedWith(table: Table): readonly Table[] {
    let tables = this.locked.get(table);
    if (tables === undefined) {
      tables = [...tablesAround(this.session.tenant.catalog, table, true)];
      this.locked.set(table, tables);
    }
    return tables;
  }

  private refresh(): void {
    const { version } = this.session.tenant.catalog;
    if (version === this.version) return;
    this.version = version;
    for (const cache of [this.entries, this.families, this.locked]) cache.clear();
  }
}
