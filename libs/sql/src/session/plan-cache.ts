/** A tenant's compiled statements, by the shape of their text. */
import { LRUCache } from 'lru-cache';
import type { Executable } from '../executor/executable';
import { flatMap } from '../lists';
import type { Fingerprint } from '../syntax/fingerprint';

/** The budget, counted in bytes of SQL. A plan takes some tens of times as much memory as its text. */
const TEXT_BYTES_MAX = 400_000;
const ENTRY_BYTES = 100;
const VARIANTS_MAX = 8;

/** One plan for a shape. It holds only for these texts of the literals that did not become parameters. */
interface Variant {
  readonly executable: Executable;
  readonly pinned: readonly { readonly index: number; readonly text: string }[];
}

export class PlanCache {
  private readonly shapes = new LRUCache<string, readonly Variant[]>({
    maxSize: TEXT_BYTES_MAX,
    sizeCalculation: (variants, key) => Math.max(1, variants.length) * (ENTRY_BYTES + key.length),
  });

  find(source: string, { shape, literals }: Fingerprint, version: number): Executable | undefined {
    const matches = ({ index, text }: Variant['pinned'][number]) =>
      source.slice(literals[index]?.start, literals[index]?.end) === text;
    return this.shapes
      .get(shape)
      ?.find(({ executable, pinned }) => executable.version === version && pinned.every(matches))?.executable;
  }

  add(
    source: string,
    { shape, literals }: Fingerprint,
    executable: Executable,
    lifted: ReadonlySet<number>,
  ): void {
    const known = this.shapes.get(shape);
    // A plan is kept when its shape comes a second time. One-off statements then evict
    // little, and their plans are collected young, which costs far less.
    if (known === undefined) return void this.shapes.set(shape, []);
    const pinned = flatMap(literals, ({ start, end }, index) =>
      lifted.has(index) ? [] : [{ index, text: source.slice(start, end) }],
    );
    const current = known.filter((variant) => variant.executable.version === executable.version);
    this.shapes.set(shape, [{ executable, pinned }, ...current].slice(0, VARIANTS_MAX));
  }
}
