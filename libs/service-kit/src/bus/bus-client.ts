/** The `ClientProxy` of every service. It shares the service's connection, which it neither opens nor closes. */
import { describeOwner, errors, type Caller } from '@atoll/contracts';
import { ClientProxy, type ReadPacket, type WritePacket } from '@nestjs/microservices';
import { context, propagation, type TextMapSetter } from '@opentelemetry/api';
import { headers, type MsgHdrs, type NatsConnection } from 'nats';
import { describeBusFailure } from './connection-facts';
import { asBuffer } from './direct-get';
import type { Address } from './handler-binding';
import { decodeReply } from './reply';

const headerSetter: TextMapSetter<MsgHdrs> = { set: (carrier, key, value) => carrier.set(key, value) };

export interface CommandPacket {
  readonly caller: Caller;
  readonly input: unknown;
  readonly address: Address | undefined;
  readonly timeoutMs: number;
}

export class BusClient extends ClientProxy {
  constructor(private readonly connection: NatsConnection) {
    super();
  }

  connect(): Promise<void> {
    return Promise.resolve();
  }

  close(): void {
    // The Bus closes the connection.
  }

  unwrap(): never {
    throw new Error('The connection belongs to the Bus');
  }

  protected publish({ pattern, data }: ReadPacket<CommandPacket>, settle: (packet: WritePacket) => void) {
    this.request(this.normalizePattern(pattern as string), data).then(
      (response) => settle({ response, isDisposed: true }),
      (err: unknown) => settle({ err }),
    );
    // NATS cannot take a request back.
    return () => undefined;
  }

  protected dispatchEvent<Result>({ pattern, data }: ReadPacket<unknown>): Promise<Result> {
    if (!this.connection.isClosed()) this.connection.publish(pattern as string, JSON.stringify(data));
    return Promise.resolve(undefined as Result);
  }

  private async request(
    subject: string,
    { caller, input, address, timeoutMs }: CommandPacket,
  ): Promise<unknown> {
    const options = { headers: headers(), timeout: timeoutMs };
    propagation.inject(context.active(), options.headers, headerSetter);
    const reply = await this.connection
      .request(
        address === undefined ? subject : `${subject}.${address}`,
        JSON.stringify({ caller, input }),
        options,
      )
      .catch((error: unknown) => {
        throw errors.unavailable(describeOwner(subject), describeBusFailure(error));
      });
    return decodeReply(asBuffer(reply.data));
  }
}
