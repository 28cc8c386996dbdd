import { addressOf, type Command, type OutputOf, type RequestOf, type Server } from '@atoll/contracts';
import type { Bus } from './bus';

export interface Inquiry {
  readonly servers: readonly Server[];
  readonly timeoutMs: number;
  /** Gets the address of each server that fails, or does not answer in time. */
  readonly silentServers?: Set<string>;
}

/** Sends a command to all the servers at once, and gives the answers that come, in the servers' order. */
export async function askServers<C extends Command>(
  bus: Bus,
  command: C,
  input: RequestOf<C>,
  { servers, timeoutMs, silentServers }: Inquiry,
): Promise<{ server: Server; answer: OutputOf<C> }[]> {
  const ask = (server: Server) =>
    bus.send(command, input, { address: server.id, timeoutMs }).then(
      (answer) => ({ server, answer }),
      () => void silentServers?.add(addressOf(server)),
    );
  return (await Promise.all(servers.map(ask))).filter((answered) => answered !== undefined);
}
