/** The login. Its proof is that of `mysql_native_password`, but the client chooses the challenge, so it can be replayed. */
import { OK } from './answers';
import { Reader } from './reader';
import { structure, terminated, varint } from './serialization';

/** The newest whose clients send only the packets in `frames.ts`. */
export const SERVER_VERSION = 'OceanBase 4.3.5.1';

export interface ObkvLogin {
  /** As in a MySQL login: `user@tenant#cluster`. */
  readonly name: string;
  readonly database: string;
  readonly proof: Buffer;
  readonly scramble: Buffer;
}

export function readObkvLogin(body: string): ObkvLogin {
  const reader = new Reader(body);
  const readBytes = () => Buffer.from(reader.string(), 'latin1');
  reader.enter();
  // The method, the client's type, version and capabilities, its largest packet, and reserved fields.
  reader.skip(4);
  for (let field = 0; field < 4; field++) reader.int64();
  const tenant = readBytes().toString();
  const user = readBytes().toString();
  return {
    name: tenant === '' || user.includes('@') ? user : `${user}@${tenant}`,
    proof: readBytes(),
    scramble: readBytes(),
    database: readBytes().toString(),
  };
}

/** No capability is offered. Users and databases have no ids, so those are 0. */
export function loginAnswerOf(credential: string, tenantId: number): string {
  return (
    OK + structure(`\0\0\0${terminated(SERVER_VERSION)}${terminated(credential)}${varint(tenantId)}\0\0`)
  );
}
