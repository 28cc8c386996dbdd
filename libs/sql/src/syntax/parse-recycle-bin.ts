/** FLASHBACK and PURGE, for tables and databases. Those for tenants are operator statements. */
import type { TableName } from './expression-nodes';
import type { RecycleBinNode } from './schema-nodes';
import type { TokenStream } from './token-stream';

const OBJECTS = ['TABLE', 'DATABASE', 'SCHEMA'];

export function acceptRecycleBinStatement(tokens: TokenStream): RecycleBinNode | undefined {
  if (tokens.accept('PURGE', 'RECYCLEBIN')) return { kind: 'recycle-bin', action: 'empty' };
  if (!tokens.seesAny('FLASHBACK', 'PURGE') || !OBJECTS.includes(tokens.peek(1).key)) return undefined;
  const action = tokens.take().key === 'PURGE' ? 'purge' : 'flashback';
  const object = tokens.take().key === 'TABLE' ? 'TABLE' : 'DATABASE';
  const parseName = (): TableName =>
    object === 'TABLE' ? tokens.tableName() : { database: undefined, name: tokens.name() };
  const name = parseName();
  if (action === 'purge') return { kind: 'recycle-bin', action, object, name, renameTo: undefined };
  tokens.refuse('TO SCN', 'TO TIMESTAMP');
  tokens.expect('TO', 'BEFORE', 'DROP');
  const renameTo = tokens.accept('RENAME', 'TO') ? parseName() : undefined;
  return { kind: 'recycle-bin', action, object, name, renameTo };
}
