/**
 * One connection's open paged queries. A client sends its query again with each step, so a cursor is only a
 * position and a snapshot. Each new position is reported, and with it another server can go on, from a snapshot of its own.
 */
import { errors, limits } from '@atoll/contracts';
import type { CursorNote } from '@atoll/obkv-protocol';
import type { Tenant } from '@atoll/sql';
import { randomInt } from 'node:crypto';
import type { Position } from './pages';

const CURSORS_MAX = limits.obkvCursors.most;
/** How long one may be left alone: without a wish of the client's, and at most. */
const IDLE_MS = { usual: 300_000, most: 3_600_000 };
/** Ids are random, so that one from an earlier connection or server names no other query. */
const ID_END = 2 ** 48;

export interface Cursor {
  readonly position: Position;
  readonly snapshot: bigint;
  readonly idleMs: number;
  expiresAt: number;
}

export class Cursors {
  private readonly open = new Map<number, Cursor>();

  constructor(
    private readonly tenant: Tenant,
    private readonly report: (note: CursorNote) => void,
  ) {}

  /** Finding one renews it. */
  find(id: number): Cursor | undefined {
    const cursor = this.open.get(id);
    if (cursor !== undefined) cursor.expiresAt = this.tenant.host.clock.now() + cursor.idleMs;
    return cursor;
  }

  /** Without an id it opens one. */
  save(given: number | undefined, position: Position, snapshot: bigint, idleTimeoutMs: number): number {
    const id = given ?? randomInt(1, ID_END);
    if (!this.open.has(id) && this.open.size >= CURSORS_MAX)
      throw errors.overLimit("The number of a connection's open paged queries", CURSORS_MAX);
    const idleMs = idleTimeoutMs === Infinity ? IDLE_MS.usual : Math.min(idleTimeoutMs, IDLE_MS.most);
    this.keep(id, position, snapshot, idleMs);
    this.report({ cursor: id, position: JSON.stringify([position, idleMs]) });
    return id;
  }

  /** Takes what another server has reported. */
  restore({ cursor: id, position }: CursorNote): void {
    const [restored, idleMs] = JSON.parse(position) as [Position, number];
    this.keep(id, restored, this.tenant.sequencer.readableScn, idleMs);
  }

  close(id: number): void {
    if (this.forget(id)) this.report({ cursor: id, position: '' });
  }

  closeIdle(): void {
    const now = this.tenant.host.clock.now();
    for (const [id, { expiresAt }] of this.open) if (now > expiresAt) this.close(id);
  }

  /** For the connection's end here. Nothing is reported, as it may go on elsewhere. */
  release(): void {
    for (const id of this.open.keys()) this.forget(id);
  }

  private keep(id: number, position: Position, snapshot: bigint, idleMs: number): void {
    this.forget(id);
    const cursor = { position, snapshot, idleMs, expiresAt: this.tenant.host.clock.now() + idleMs };
    this.open.set(id, cursor);
    this.tenant.snapshotReaders.add(cursor);
  }

  private forget(id: number): boolean {
    const cursor = this.open.get(id);
    if (cursor !== undefined) this.tenant.snapshotReaders.delete(cursor);
    return this.open.delete(id);
  }
}
