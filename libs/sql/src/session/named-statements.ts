/** The statements that PREPARE has named in one session. */
import { errors, limits } from '@atoll/contracts';
import { present } from '../common/invariant';
import type { UserVariable } from '../context/contexts';
import type { Arguments } from '../executor/invocation';
import type { PreparedText } from '../syntax/statement-nodes';
import { displayOf } from '../types/display';
import { isBinary, NULL_TYPE } from '../types/sql-type';
import type { PreparedStatement } from './prepared-statement';
import type { Session } from './session';

const STATEMENTS_MAX = limits.namedStatements.most;
const KEEPING = 'Keeping these prepared statements';

export class NamedStatements {
  readonly byName = new Map<string, PreparedStatement>();
  sourceBytes = 0;

  constructor(private readonly session: Session) {}

  /** As in MySQL, a statement of the same name is gone even if the new one fails. Their texts together may fill a work area. */
  add(name: string, text: PreparedText, prepare: (source: string) => PreparedStatement): void {
    if (this.byName.has(name.toLowerCase())) this.remove(name);
    if (this.byName.size >= STATEMENTS_MAX) throw errors.tooManyStatements(STATEMENTS_MAX);
    const source = 'bytes' in text ? text.bytes : this.bytesOf(text.variable);
    const { workAreaBytes } = this.session.tenant.host.settings;
    if (this.sourceBytes + source.length > workAreaBytes) throw errors.outOfMemory(KEEPING, workAreaBytes);
    this.keep(name, prepare(source));
  }

  keep(name: string, prepared: PreparedStatement): void {
    this.session.keepMemory(prepared.bytes, KEEPING);
    this.byName.set(name.toLowerCase(), prepared);
    this.sourceBytes += prepared.source.length;
    this.session.revision++;
  }

  remove(name: string): void {
    const { source, bytes } = this.require(name, 'DEALLOCATE PREPARE');
    this.sourceBytes -= source.length;
    this.session.keepMemory(-bytes, KEEPING);
    this.byName.delete(name.toLowerCase());
    this.session.revision++;
  }

  /** The statement, and the values of the user variables after USING. */
  bind(name: string, using: readonly string[]): { prepared: PreparedStatement; given: Arguments } {
    const prepared = this.require(name, 'EXECUTE');
    if (using.length !== prepared.parameterCount) throw errors.wrongArguments('EXECUTE');
    const variables = using.map((variable) => this.session.userVariables.get(variable));
    const values = variables.map((variable) => variable?.value ?? null);
    const types = variables.map((variable) =>
      variable === undefined || variable.value === null ? NULL_TYPE : variable.type,
    );
    const setterOf = (mark: number) => (value: UserVariable) =>
      this.session.assignUserVariable(present(using[mark]), value);
    return { prepared, given: { types, values, setterOf } };
  }

  private require(name: string, verb: string): PreparedStatement {
    const prepared = this.byName.get(name.toLowerCase());
    if (prepared === undefined) throw errors.unknownStatement(name, verb);
    return prepared;
  }

  private bytesOf(name: string): string {
    const variable = this.session.userVariables.get(name);
    if (variable === undefined || variable.value === null) return 'NULL';
    const text = displayOf(variable.type)(variable.value);
    return isBinary(variable.type) ? text : this.session.settings.charset.encode(text);
  }
}
