/** Parsers for the values of flags that several commands have. */
import { parseSizeBytes } from '@atoll/contracts';
import { InvalidArgumentError } from 'commander';
import { isIP } from 'node:net';

export function parseHost(text: string): string {
  if (isIP(text) === 0 && !/^[a-z][\w.-]*$/i.test(text))
    throw new InvalidArgumentError('Give an IP address or a host name, without a port.');
  return text;
}

/** A bare number could be meant as bytes or as megabytes, so it is refused. */
export function parseSize(text: string): string {
  if (/\d$/.test(text) || !parseSizeBytes(text, 1))
    throw new InvalidArgumentError('Give a size such as 512M or 8G.');
  return text;
}
