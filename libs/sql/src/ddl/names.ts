import { errors } from '@atoll/contracts';
import { characterCount } from '../types/charset';

const NAME_LENGTH_MAX = 64;

const BAD_NAME = {
  database: errors.badDatabaseName,
  table: errors.badTableName,
  column: errors.badColumnName,
  index: errors.badIndexName,
};

/** `*` is refused as well, because in a grant it stands for every database or table. */
export function checkName(kind: keyof typeof BAD_NAME, name: string): void {
  if (characterCount(name) > NAME_LENGTH_MAX) throw errors.nameTooLong(name);
  const isWildcard = name === '*' && (kind === 'database' || kind === 'table');
  if (isWildcard || !isValidName(name)) throw BAD_NAME[kind](name);
}

export function isValidName(name: string): boolean {
  return (
    name !== '' && !name.endsWith(' ') && !name.includes('\0') && characterCount(name) <= NAME_LENGTH_MAX
  );
}
