/** Four-part versions, as release notes and packages spell them. */

export interface Version {
  /** `A.B.C.D`, without leading zeros. */
  readonly number: string;
  /** The digits after a hyphen, which tell builds of one version apart. */
  readonly build?: string;
}

/** The parts are packed into 32, 16, 8 and 8 bits. */
const PART_BITS = [32n, 16n, 8n, 8n];
const TEXT_LENGTH_MAX = 128;
const FORM =
  /^v?(\d+)\.(\d+)\.(\d+)(?:\.(\d+))?((?:[\s_(-]*(?:CE|LTS|GA|HF\d*|BP\d+)\)?)*)(?:-(\d+)(?:\.el\d+)?)?$/i;

/** `V4.2.1_BP8(LTS)` is 4.2.1.8: a bundle patch is the fourth part, and an edition changes nothing. */
export function parseVersion(text: string): Version | undefined {
  const match = text.length > TEXT_LENGTH_MAX ? null : FORM.exec(text.trim());
  if (match === null) return undefined;
  const [, major = '', minor = '', feature = '', fourth, suffixes = '', build] = match;
  const patch = /BP(\d+)/i.exec(suffixes)?.[1];
  if (fourth !== undefined && patch !== undefined && BigInt(fourth) !== BigInt(patch)) return undefined;
  const parts = [major, minor, feature, fourth ?? patch ?? '0'].map(BigInt);
  if (parts.some((part, position) => part >> (PART_BITS[position] ?? 0n) > 0n)) return undefined;
  return { number: parts.join('.'), build };
}

export function formatVersion({ number, build }: Version): string {
  return build === undefined ? number : `${number}-${build}`;
}

/** Whether the text is `A.B.C.D` and no more, as events and parameters hold it. */
export function isVersionNumber(text: string): boolean {
  return parseVersion(text)?.number === text;
}

/** The integer that the inner tables show for a version number. */
export function packVersion(number: string): bigint {
  return number
    .split('.')
    .reduce((packed, part, position) => (packed << (PART_BITS[position] ?? 0n)) | BigInt(part), 0n);
}

/** Of two version numbers. */
export function compareVersions(one: string, other: string): number {
  return one.localeCompare(other, 'en', { numeric: true });
}
