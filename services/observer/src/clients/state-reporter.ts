/** Leaves a session's state with its proxy, and makes a session from what a proxy brings. `signals.ts` has the protocol. */
import { errors } from '@atoll/contracts';
import type { Login } from '@atoll/mysql-protocol';
import {
  leaveSignal,
  NOTE_BYTES_MAX,
  noteKeyOf,
  NOTES_BYTES_MAX,
  noteSignal,
  noteValueOf,
  readResumePoint,
  RESUME_POINT_BYTES,
  SignalKind,
  writeResumePoint,
  type LinkSession,
} from '@atoll/session-link';
import {
  imageOfSession,
  imageOfStatement,
  restoreSession,
  restoreStatement,
  type AccountName,
  type Session,
  type SessionImage,
  type StatementImage,
} from '@atoll/sql';
import type { StatementTable } from './statement-table';

/** What changes with most statements travels in the resume point itself, at these offsets. */
const AT = {
  isInTransaction: RESUME_POINT_BYTES,
  capabilities: RESUME_POINT_BYTES + 1,
  lastStatementId: RESUME_POINT_BYTES + 5,
  rowCount: RESUME_POINT_BYTES + 9,
  foundRows: RESUME_POINT_BYTES + 17,
  lastInsertId: RESUME_POINT_BYTES + 25,
  end: RESUME_POINT_BYTES + 33,
};
/** The keys of notes. A prepared statement's is its id. */
const LOGIN = 'login';
const SESSION = 'session';
const WARNINGS = 'warnings';

/** What a session is opened with, and opened again with when it is reset. */
export interface Admission extends AccountName {
  readonly collationId: number | undefined;
  readonly isInteractive: boolean;
  readonly program?: Login['program'];
  /** It has logged in by a service name, and so wants the primary. */
  readonly wantsPrimary?: boolean;
}

export interface MovableSession {
  readonly admission: Admission;
  readonly session: Session;
  readonly statements: StatementTable;
}

export interface Position {
  readonly tenantId: number;
  readonly consumedBytes: number;
  readonly capabilities: number;
}

/** What a proxy has brought. Without an admission, the first command is a change of user. */
export interface Resumption extends Omit<Position, 'consumedBytes'> {
  readonly admission: Admission | undefined;
  restore(movable: MovableSession): void;
}

type Warnings = Pick<Session['diagnostics'], 'conditions' | 'count'>;
type StatementNote = StatementImage & { readonly types?: number[] };

export class StateReporter {
  /** Whether the proxy has had a resume point, and so expects one after each command. */
  isReporting = false;
  /** What the last resume point said. */
  isMovable = true;
  private readonly resumePoint = Buffer.alloc(AT.end);
  /** The size of each note that the proxy has. */
  private readonly sizes = new Map<string, number>();
  /** The notes that were too large to send. */
  private readonly missing = new Set<string>();
  private notesBytes = 0;
  private noted: { session: Session; revision: number; next: unknown } | undefined;
  private onResumptionSignal: ((signal: Buffer) => void) | undefined;

  constructor(
    private readonly link: LinkSession,
    onDrain: () => void,
  ) {
    link.onSignal = (signal) =>
      signal[0] === SignalKind.drain ? onDrain() : this.onResumptionSignal?.(signal);
  }

  /** Calls `listener` once the proxy has sent all that it kept, which is before any of the client's bytes. */
  awaitResumption(listener: (resumption: Resumption) => void): void {
    const notes = new Map<string, Buffer>();
    this.onResumptionSignal = (signal) => {
      if (signal[0] === SignalKind.note) notes.set(noteKeyOf(signal), noteValueOf(signal));
      if (signal[0] !== SignalKind.resumePoint) return;
      this.onResumptionSignal = undefined;
      this.isReporting = true;
      listener(resumptionOf(signal, notes));
    };
  }

  /** Call this between commands. */
  report(movable: MovableSession, position: Position): void {
    const { session, statements } = movable;
    this.noteChanges(movable);
    this.isMovable = this.missing.size === 0 && statements.longDataBytes === 0 && !session.isPinned;
    const { resumePoint } = this;
    resumePoint[AT.isInTransaction] = Number(session.transactions.isOpen);
    resumePoint.writeUInt32LE(statements.lastId, AT.lastStatementId);
    resumePoint.writeDoubleLE(session.rowCount, AT.rowCount);
    resumePoint.writeDoubleLE(session.foundRows, AT.foundRows);
    resumePoint.writeBigUInt64LE(BigInt.asUintN(64, BigInt(session.lastInsertId)), AT.lastInsertId);
    this.sendResumePoint(position);
  }

  /** For a change of user to a tenant that another server leads: there is no session, and the command is yet to run. */
  reportLoggedOut(position: Position): void {
    this.forget();
    this.isMovable = true;
    this.sendResumePoint(position);
  }

  reportAborted(): void {
    this.link.signal(Buffer.of(SignalKind.aborted));
  }

  leave(followerId?: number): void {
    this.link.signal(leaveSignal(followerId));
  }

  private sendResumePoint({ tenantId, consumedBytes, capabilities }: Position): void {
    this.isReporting = true;
    writeResumePoint(this.resumePoint, { tenantId, consumedBytes, isMovable: this.isMovable });
    this.resumePoint.writeUInt32LE(capabilities >>> 0, AT.capabilities);
    this.link.signal(this.resumePoint);
  }

  private noteChanges({ admission, session, statements }: MovableSession): void {
    if (this.noted?.session !== session) {
      this.forget();
      this.note(LOGIN, admission);
      statements.changedIds = new Set(statements.entries.keys());
    }
    const { noted } = this;
    const { revision, transactions, diagnostics } = session;
    if (noted?.revision !== revision || noted.next !== transactions.next) {
      const image = imageOfSession(session, NOTE_BYTES_MAX);
      this.note(SESSION, image);
      if (image === undefined) this.missing.add(SESSION);
      this.noted = { session, revision, next: transactions.next };
    }
    const { count, conditions } = diagnostics;
    if (count > 0 || this.sizes.has(WARNINGS) || this.missing.has(WARNINGS))
      this.note(WARNINGS, count > 0 ? ({ count, conditions } satisfies Warnings) : undefined);
    if (!statements.changedIds?.size) return;
    for (const id of statements.changedIds) {
      const entry = statements.entries.get(id);
      this.note(
        String(id),
        entry && ({ ...imageOfStatement(entry.prepared), types: entry.types } satisfies StatementNote),
      );
    }
    statements.changedIds.clear();
  }

  private note(key: string, value: object | undefined): void {
    this.notesBytes -= this.sizes.get(key) ?? 0;
    this.sizes.delete(key);
    this.missing.delete(key);
    const signal = value && noteSignal(key, JSON.stringify(value));
    if (
      signal !== undefined &&
      signal.length <= Math.min(NOTE_BYTES_MAX, NOTES_BYTES_MAX - this.notesBytes)
    ) {
      this.sizes.set(key, signal.length);
      this.notesBytes += signal.length;
      return this.link.signal(signal);
    }
    if (signal !== undefined) this.missing.add(key);
    this.link.signal(noteSignal(key, ''));
  }

  private forget(): void {
    this.link.signal(Buffer.of(SignalKind.forget));
    this.sizes.clear();
    this.missing.clear();
    this.notesBytes = 0;
    this.noted = undefined;
  }
}

/** Notes come from an observer of this cluster, by a link that is authenticated, so they are taken as they are. */
function resumptionOf(resumePoint: Buffer, notes: ReadonlyMap<string, Buffer>): Resumption {
  const read = (key: string): unknown => (notes.has(key) ? JSON.parse(String(notes.get(key))) : undefined);
  return {
    tenantId: readResumePoint(resumePoint).tenantId,
    capabilities: resumePoint.readInt32LE(AT.capabilities),
    admission: read(LOGIN) as Admission | undefined,
    restore({ session, statements }) {
      restoreSession(session, read(SESSION) as SessionImage);
      Object.assign(session.diagnostics, read(WARNINGS) as Warnings | undefined);
      for (const key of notes.keys()) {
        if (!/^\d+$/.test(key)) continue;
        const note = read(key) as StatementNote;
        statements.keep(Number(key), restoreStatement(note), note.types);
      }
      statements.lastId = resumePoint.readUInt32LE(AT.lastStatementId);
      session.rowCount = resumePoint.readDoubleLE(AT.rowCount);
      session.foundRows = resumePoint.readDoubleLE(AT.foundRows);
      const insertId = resumePoint.readBigUInt64LE(AT.lastInsertId);
      session.lastInsertId = insertId <= Number.MAX_SAFE_INTEGER ? Number(insertId) : insertId;
      if (resumePoint[AT.isInTransaction] === 1) session.transactions.expire(errors.transactionLost());
    },
  };
}
