/** Every list of the console. Its search, filters, order and page are parameters of the address that start with its id. */
import type { ViewCell } from '@atoll/contracts';
import type { ComponentChildren } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { parameter, setParameters } from '../address';
import { showCount, showTime } from '../format';
import { Filter } from './choices';
import { Badge, Code, toneOf } from './layout';

const PAGE_ROWS = 20;
/** A list this short is read at a glance, so it gets no search or filters until the address has some. */
const GLANCE_ROWS_MAX = 3;
/** It may be broken anywhere, so that it does not push the other columns out of sight. */
const LONG_WORD = /\S{30}/;

type ValueOf<Row> = (row: Row) => ViewCell;

interface Looks<Row> {
  /** By default, its value. */
  readonly cell?: (row: Row) => ComponentChildren;
  readonly isNumber?: boolean;
  readonly hasFilter?: boolean;
  readonly isUnsortable?: boolean;
}

/** It gives the value that it is sorted, searched and filtered by. So any such function is a column of plain text. */
export interface Column<Row> extends Looks<Row> {
  (row: Row): ViewCell;
}

/** By title. */
export type Columns<Row> = Readonly<Record<string, Column<Row>>>;

export const column = <Row,>(value: ValueOf<Row>, looks: Looks<Row>): Column<Row> =>
  Object.assign((row: Row) => value(row), looks);
export const filtered = <Row,>(value: ValueOf<Row>): Column<Row> => column(value, { hasFilter: true });
export const timeColumn = <Row,>(value: ValueOf<Row>): Column<Row> =>
  column(value, { cell: (row) => <time>{showTime(value(row))}</time> });
export const codeColumn = <Row,>(value: ValueOf<Row>): Column<Row> =>
  column(value, { cell: (row) => value(row) !== null && <Code text={String(value(row))} /> });
export const linkColumn = <Row,>(value: ValueOf<Row>, hrefOf: (row: Row) => string): Column<Row> =>
  column(value, { cell: (row) => <a href={hrefOf(row)}>{value(row)}</a> });
export const statusColumn = <Row,>(
  value: ValueOf<Row>,
  tone = (row: Row) => toneOf(value(row)),
): Column<Row> =>
  column(value, { cell: (row) => <Badge tone={tone(row)}>{value(row)}</Badge>, hasFilter: true });
export const numberColumn = <Row,>(value: ValueOf<Row>, show = showCount): Column<Row> =>
  column((row) => (value(row) === null ? null : Number(value(row))), {
    cell: (row) => (value(row) === null ? '–' : show(Number(value(row)))),
    isNumber: true,
  });
export const actionColumn = <Row,>(cell: (row: Row) => ComponentChildren): Column<Row> =>
  column<Row>(() => null, { cell: (row) => <span class="chips">{cell(row)}</span>, isUnsortable: true });

interface TableProps<Row> {
  readonly id: string;
  readonly rows: readonly Row[];
  /** A row keeps its elements, and so the focus, for as long as its key stays. */
  readonly keyOf: ValueOf<Row>;
  readonly columns: Columns<Row>;
  /** A column's title, with `-` before it for downwards. Without it, the rows keep their order. */
  readonly order?: string;
  readonly empty: ComponentChildren;
}

function compare(one: ViewCell, other: ViewCell): number {
  if (typeof one === 'number' && typeof other === 'number') return one - other;
  return String(one ?? '').localeCompare(String(other ?? ''), 'en', { numeric: true });
}

export function Table<Row>({
  id,
  rows,
  keyOf,
  columns: given,
  order: usualOrder = '',
  empty,
}: TableProps<Row>) {
  // A row that moves is taken out of the document for a moment, which drops the focus.
  const focused = document.activeElement;
  useLayoutEffect(() => {
    if (focused instanceof HTMLElement && focused.isConnected && document.activeElement === document.body)
      focused.focus({ preventScroll: true });
  });
  if (rows.length === 0) return <p class="empty">{empty}</p>;

  const columns = Object.entries(given).map(([title, value]) => ({ ...(value as Looks<Row>), title, value }));
  const textOf = ({ value }: (typeof columns)[number], row: Row) => String(value(row) ?? '');
  const [findName, sortName, pageName] = [`${id}.find`, `${id}.sort`, `${id}.page`];
  const filters = columns
    .filter(({ hasFilter }) => hasFilter)
    .map((by) => ({ by, name: `${id}.${by.title.toLowerCase()}` }));
  const active = filters
    .map(({ by, name }) => ({ by, wanted: parameter(name) }))
    .filter(({ wanted }) => wanted);
  const search = parameter(findName);
  const order = parameter(sortName) || usualOrder;
  const direction = order.startsWith('-') ? -1 : 1;
  const sorted = columns.find(({ title }) => title === order.replace(/^-/, ''));

  const found = rows
    .filter((row) => active.every(({ by, wanted }) => textOf(by, row) === wanted))
    .filter((row) => columns.some((each) => textOf(each, row).toLowerCase().includes(search.toLowerCase())))
    .sort((one, other) => direction * compare(sorted?.value(one) ?? null, sorted?.value(other) ?? null));
  const pages = Math.max(1, Math.ceil(found.length / PAGE_ROWS));
  const page = Math.min(pages, Math.max(1, parseInt(parameter(pageName), 10) || 1));
  const first = (page - 1) * PAGE_ROWS;
  const shown = found.slice(first, first + PAGE_ROWS);
  const turn = (to: number, label: string) => (
    <button
      type="button"
      aria-disabled={to < 1 || to > pages}
      onClick={() => to >= 1 && to <= pages && setParameters({ [pageName]: to })}
    >
      {label}
    </button>
  );

  return (
    <>
      {(rows.length > GLANCE_ROWS_MAX || search !== '' || active.length > 0) && (
        <div class="row">
          <input
            type="search"
            aria-label="Search"
            placeholder="Search"
            value={search}
            onInput={(event) =>
              setParameters({ [findName]: event.currentTarget.value, [pageName]: '' }, 'replace')
            }
          />
          {filters.map(({ by, name }) => (
            <Filter
              key={name}
              name={name}
              label={by.title}
              options={[...new Set(rows.map((row) => textOf(by, row)))].sort(compare)}
              resets={pageName}
            />
          ))}
        </div>
      )}
      <div class="scrolls">
        <table>
          <thead>
            <tr>
              {columns.map(({ title, isUnsortable, isNumber }) => (
                <th
                  key={title}
                  class={isNumber ? 'number' : undefined}
                  aria-sort={
                    title === sorted?.title ? (direction < 0 ? 'descending' : 'ascending') : undefined
                  }
                >
                  {isUnsortable ? (
                    <span>{title}</span>
                  ) : (
                    <button
                      type="button"
                      onClick={() =>
                        setParameters({ [sortName]: order === title ? `-${title}` : title, [pageName]: '' })
                      }
                    >
                      {title}
                    </button>
                  )}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map((row) => (
              <tr key={keyOf(row)}>
                {columns.map(({ title, value, cell = value, isNumber }) => (
                  <td
                    key={title}
                    class={isNumber ? 'number' : LONG_WORD.test(String(value(row))) ? 'long' : undefined}
                    data-title={title}
                  >
                    {cell(row)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {(pages > 1 || found.length < rows.length) && (
        <div class="spread note">
          <span role="status">
            {found.length === 0
              ? 'No row matches'
              : `${first + 1} to ${first + shown.length} of ${found.length}`}
            {found.length < rows.length && ` (${rows.length} without the filters)`}
          </span>
          {pages > 1 && (
            <span class="chips">
              {turn(page - 1, 'Previous')}
              {turn(page + 1, 'Next')}
            </span>
          )}
        </div>
      )}
    </>
  );
}
