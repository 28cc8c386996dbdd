/** How a route reports an error. */
import { errors, messageOf, remedyFor, toAtollError, type AtollError } from '@atoll/contracts';
import type { FastifyError, FastifyReply } from 'fastify';

const STATUS_OF_ERRORS = [
  [403, [errors.privilegeNeeded, errors.tenantLocked, errors.accessDenied]],
  [
    404,
    [errors.unknownTenant, errors.unknownPool, errors.unknownUnit, errors.unknownZone, errors.doesNotExist],
  ],
  [409, [errors.tenantExists, errors.poolExists, errors.unitExists, errors.poolGranted, errors.unitInUse]],
  [500, [errors.internal]],
  [501, [errors.notSupported]],
  [503, [errors.unavailable, errors.notLeader]],
] as const;

export function statusOf({ errno }: AtollError): number {
  return STATUS_OF_ERRORS.find(([, kinds]) => kinds.some((kind) => kind.errno === errno))?.[0] ?? 400;
}

export function errorHandler(failure: FastifyError, _request: unknown, reply: FastifyReply): void {
  const isBadRequest = failure.statusCode !== undefined && failure.statusCode < 500;
  const error = isBadRequest ? errors.invalidArgument(messageOf(failure)) : toAtollError(failure);
  const { errno, sqlState, message } = error;
  const remedy = remedyFor(error).advice;
  void reply.code(statusOf(error)).send({ error: { errno, sqlState, message, remedy } });
}
