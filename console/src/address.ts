/** All that decides what a page shows is in the address, as in `#/sql?range=900`. So reload, Back and links keep it. */
import { withQuery, type Query } from './api';

export const ADDRESS_EVENT = 'hashchange';

function split(): [path: string, parameters: URLSearchParams] {
  const [, path = '', query] = /^#?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  return [path, new URLSearchParams(query)];
}

/** `id` names one thing of the page, as in `#/alerts/7`. */
export function currentPlace(): { page: string; id: string } {
  const [, page = '', id = ''] = split()[0].split('/');
  try {
    return { page, id: decodeURIComponent(id) };
  } catch {
    return { page, id };
  }
}

/** Empty if it is not given. */
export function parameter(name: string): string {
  return split()[1].get(name) ?? '';
}

/** The value that the address gives, if it is among the choices; else the usual one. */
export function chosen<Value extends string | number>(
  name: string,
  choices: Readonly<Record<string, Value>>,
  usual: Value,
): Value {
  return Object.values(choices).find((value) => String(value) === parameter(name)) ?? usual;
}

/** An empty value removes its parameter. With `replace`, as for each letter of a search, Back gets no new step. */
export function setParameters(changes: Query, how: 'push' | 'replace' = 'push'): void {
  const [path, parameters] = split();
  const address = withQuery(`#${path || '/'}`, { ...Object.fromEntries(parameters), ...changes });
  if (address === location.hash) return;
  history[how === 'push' ? 'pushState' : 'replaceState'](null, '', address);
  dispatchEvent(new Event(ADDRESS_EVENT));
}
