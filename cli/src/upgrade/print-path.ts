/** `atoll upgrade path`. It needs no cluster. */
import { OWN_RELEASE, topologyFileOf } from '../suite/releases';
import { findPath } from './path';
import { readTopology } from './topology';

export interface PathOptions {
  readonly from: string;
  readonly to: string;
  readonly topology?: string;
  readonly json?: boolean;
}

export function printPath({ from, to, topology, json }: PathOptions): void {
  const { versions, warnings } = findPath(readTopology(topology ?? topologyFileOf(OWN_RELEASE)), from, to);
  for (const warning of warnings) console.error(`Warning: ${warning}`);
  console.log(json ? JSON.stringify(versions) : versions.join('\n'));
}
