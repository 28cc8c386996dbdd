/** Functions about the session, and those that act on it. */
import { ATOLL_VERSION, errors, logTraceIdOf } from '@atoll/contracts';
import { present } from '../common/invariant';
import type { ExecutionContext } from '../context/contexts';
import type { Frame } from '../context/frame';
import { call, convert, Volatility, unary, type Expression } from '../expression/expression';
import { traceIdOfSerial } from '../state/statement-record';
import { normalize } from '../types/integer';
import {
  BIGINT,
  DOUBLE,
  systemText,
  UNSIGNED_BIGINT,
  type Integer,
  type SqlType,
  type Value,
} from '../types/sql-type';
import { toBits } from './bits';
import type { CallSite, FunctionDefinition } from './definition';
import { irreversible } from './effects';

const ACCOUNT_TEXT = systemText(288);

/** The name of the call that exempts its operand from ONLY_FULL_GROUP_BY. */
export const ANY_VALUE = 'ANY_VALUE';

function fact(
  names: readonly string[],
  type: SqlType,
  read: (session: ExecutionContext) => Value,
): FunctionDefinition {
  return {
    names,
    arity: [0, 0],
    bind: ({ name }) => call(name, type, [], () => (frame) => read(frame.session)),
  };
}

function bindLastInsertId(site: CallSite): Expression {
  const [operand] = site.operands;
  if (operand === undefined) return fact([], UNSIGNED_BIGINT, (session) => session.lastInsertId).bind(site);
  return unary(
    site.name,
    UNSIGNED_BIGINT,
    convert(operand, BIGINT),
    (value, { session, effects }) => {
      effects?.saveInsertId();
      session.lastInsertId = session.assignedInsertId = normalize(toBits(value as Integer));
      return session.lastInsertId;
    },
    { volatility: Volatility.volatile },
  );
}

function bindSleep({ operands }: CallSite): Expression {
  const sleep = ([seconds = null]: readonly Value[], frame: Frame) => {
    if (seconds === null || Number(seconds) < 0) throw errors.wrongArguments('sleep');
    return frame.wait(Number(seconds) * 1000).then(() => 0);
  };
  return irreversible('SLEEP', [convert(present(operands[0]), DOUBLE)], sleep, {
    maySuspend: true,
    nullable: false,
  });
}

export const informationFunctions: FunctionDefinition[] = [
  fact(['VERSION'], systemText(100), (session) => session.tenant.host.settings.version),
  fact(['OB_VERSION'], systemText(20), () => ATOLL_VERSION),
  fact(['DATABASE', 'SCHEMA'], systemText(64), (session) => session.database ?? null),
  fact(
    ['USER', 'SESSION_USER', 'SYSTEM_USER'],
    ACCOUNT_TEXT,
    ({ identity }) => `${identity.loginUser ?? identity.user}@${identity.clientHost}`,
  ),
  fact(['CURRENT_USER'], ACCOUNT_TEXT, ({ identity }) => `${identity.user}@${identity.host}`),
  fact(['CURRENT_ROLE'], ACCOUNT_TEXT, () => 'NONE'),
  fact(['CONNECTION_ID'], UNSIGNED_BIGINT, (session) => session.identity.connectionId),
  fact(['LAST_TRACE_ID'], systemText(64), ({ record: { previousSerial } }) =>
    previousSerial === 0 ? null : logTraceIdOf(traceIdOfSerial(previousSerial)),
  ),
  fact(['ROW_COUNT'], BIGINT, (session) => session.rowCount),
  fact(['FOUND_ROWS'], BIGINT, (session) => session.foundRows),
  { names: ['LAST_INSERT_ID'], arity: [0, 1], bind: bindLastInsertId },
  { names: ['NAME_CONST'], arity: [2, 2], bind: ({ operands }) => present(operands[1]) },
  { names: ['SLEEP'], arity: [1, 1], bind: bindSleep },
  {
    names: [ANY_VALUE],
    arity: [1, 1],
    bind: ({ operands }) =>
      call(ANY_VALUE, present(operands[0]).type, [present(operands[0])], ([evaluate]) => evaluate),
  },
];
