/**
 * The families that one OBKV request uses. A request to `h$f` is for that family. A request to `h` is for several,
 * and its qualifiers are `f.q`, or `f.` for a whole family.
 */
import { errors } from '@atoll/contracts';
import { encodeUtf8, present, type Frame, type Table } from '@atoll/sql';
import { Family } from '../hbase/family';
import type { TableDirectory } from '../session/table-directory';
import { textOf } from './column-codec';

export interface ColumnName {
  readonly family: string;
  readonly qualifier: string;
}

export class HbaseTable {
  /** Set if the request names one family's table. */
  readonly onlyFamily: string | undefined;
  private readonly name: string;
  private readonly needs = new Map<string, number>();
  private needsOfAll = 0;
  private allNames: readonly string[] = [];
  private names: readonly string[] = [];
  private opened = new Map<string, Family>();

  constructor(target: string) {
    const dollar = target.indexOf('$');
    this.name = textOf(dollar < 0 ? target : target.slice(0, dollar));
    this.onlyFamily = dollar < 0 ? undefined : target.slice(dollar + 1);
  }

  /** `hasFamily` says that it is `f.q` even for a table of one family. */
  columnOf(given: string, hasFamily = false): ColumnName {
    const { onlyFamily } = this;
    if (onlyFamily !== undefined && !hasFamily) return { family: onlyFamily, qualifier: given };
    const dot = given.indexOf('.', onlyFamily?.length);
    if (dot < 0) throw errors.invalidArgument('a qualifier does not start with its family and a dot');
    return { family: onlyFamily ?? given.slice(0, dot), qualifier: given.slice(dot + 1) };
  }

  /** Notes that a family will be used, or without a name all of them. */
  use(family: string | undefined, needs: number): void {
    const name = family ?? this.onlyFamily;
    if (name === undefined) this.needsOfAll |= needs;
    else this.needs.set(name, needs | (this.needs.get(name) ?? 0));
  }

  findTables(directory: TableDirectory): Table[] {
    const { name, onlyFamily, needsOfAll } = this;
    const needs = new Map(this.needs);
    if (onlyFamily !== undefined) this.allNames = [onlyFamily];
    else if (needsOfAll !== 0) this.allNames = directory.familiesOf(name).map(encodeUtf8).sort();
    for (const family of this.allNames) needs.set(family, needsOfAll | (needs.get(family) ?? 0));
    this.names = [...needs.keys()];
    return [...needs].map(([family, each]) => directory.require(`${name}$${textOf(family)}`, each));
  }

  /** `tables` are those that it found last. */
  open(frame: Frame, tables: readonly Table[], snapshot: bigint): this {
    this.opened = new Map(
      this.names.map((name, at) => [name, new Family(frame, present(tables[at]), name, snapshot)]),
    );
    return this;
  }

  family(name: string): Family {
    return present(this.opened.get(name));
  }

  /** In the order of their names. */
  get families(): Family[] {
    return this.allNames.map((name) => this.family(name));
  }
}
