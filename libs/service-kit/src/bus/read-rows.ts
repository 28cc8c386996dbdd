import { readView, type View, type ViewRow } from '@atoll/contracts';
import type { Bus, SendOptions } from './bus';

/** Asks a view's owner for its rows. */
export async function readRows<V extends View>(
  bus: Bus,
  view: V,
  options?: SendOptions,
): Promise<ViewRow<V>[]> {
  return (await bus.send(readView(view), {}, options)).rows as ViewRow<V>[];
}
