export function* chain<Item>(...parts: Iterable<Item>[]): Generator<Item, void> {
  for (const part of parts) yield* part;
}
