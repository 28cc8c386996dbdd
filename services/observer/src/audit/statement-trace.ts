/** Decides, as each statement of one session starts, which trace it belongs to and whether its spans are wanted. */
import { newSpanId, traceparentOf, type SpanContext } from '@atoll/contracts';
import { findTraceparent, traceIdOfSerial, type Session } from '@atoll/sql';
import { profileOf, type Profile } from './profile';

/** Only so many of the statements that stored programs run for one statement get spans by being in its trace. */
const INNER_STATEMENTS_MAX = 200;

export class StatementTrace {
  /** Set once a statement has started. */
  profile: Profile | undefined;
  /** The application's span, from a comment in this statement or an earlier one of its transaction. */
  parent: SpanContext | undefined;
  isSampled = false;
  /** Whether it is known, before the statement's end, that its spans are wanted. */
  isKept = false;
  /** Set once it has sent a command or run a stored program, whose spans lie under this one. */
  commandSpanId: string | undefined;
  /** A transaction is one trace, named after its first statement. */
  private firstSerial = 0;
  private innerStatements = 0;

  /** `outer` is set for the statements of stored programs. */
  constructor(
    private readonly session: Session,
    readonly outer?: StatementTrace,
  ) {}

  get traceId(): string {
    return this.outer?.traceId ?? this.parent?.traceId ?? traceIdOfSerial(this.firstSerial);
  }

  get parentSpanId(): string | undefined {
    return this.outer === undefined ? this.parent?.spanId : (this.outer.commandSpanId ??= newSpanId());
  }

  start(): void {
    this.commandSpanId = undefined;
    this.innerStatements = 0;
    if (this.outer === undefined) this.choose();
    else this.follow(this.outer);
    const { record } = this.session;
    const level = this.profile?.level ?? 0;
    record.timesReads = this.isKept || (this.isSampled && level > 1);
    record.timesEachRead = level === 3;
  }

  private follow(outer: StatementTrace): void {
    let outermost = outer;
    while (outermost.outer !== undefined) outermost = outermost.outer;
    this.profile = outer.profile;
    this.isSampled = outer.isSampled;
    this.isKept = outer.isKept && outermost.innerStatements++ < INNER_STATEMENTS_MAX;
  }

  private choose(): void {
    const { session, profile: known } = this;
    const { record } = session;
    const profile = profileOf(session, known);
    const { rule } = profile;
    this.profile = profile;
    const startsTrace = !session.transactions.isOpen || known === undefined;
    if (startsTrace) {
      this.firstSerial = record.serial;
      this.parent = undefined;
    }
    if (startsTrace || rule?.share !== known.rule?.share)
      this.isSampled = rule !== undefined && (rule.share === 1 || Math.random() < rule.share);
    if (record.source?.includes('traceparent'))
      this.parent = findTraceparent(record.source, session.settings) ?? this.parent;
    this.isKept =
      profile.showsTrace ||
      (rule !== undefined && this.parent?.isKept === true) ||
      (this.isSampled && profile.keptShare > 0 && Math.random() < profile.keptShare);
  }

  /** Gives the `traceparent` for an operator's command. That is always traced, and so is the job that it starts. */
  traceCommand(): string {
    this.firstSerial = this.session.record.serial;
    this.isKept = true;
    this.commandSpanId = newSpanId();
    return traceparentOf({ traceId: this.traceId, spanId: this.commandSpanId, isKept: true });
  }
}
