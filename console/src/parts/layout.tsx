import type { ComponentChildren } from 'preact';

export type Tone = 'good' | 'warning' | 'bad' | 'plain';

export function Card({
  title,
  tools,
  children,
}: {
  readonly title: string;
  readonly tools?: ComponentChildren;
  readonly children: ComponentChildren;
}) {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {tools}
      </header>
      {children}
    </section>
  );
}

export function Badge({ tone, children }: { readonly tone: Tone; readonly children: ComponentChildren }) {
  return <span class={`badge ${tone}`}>{children}</span>;
}

const TONES: readonly (readonly [RegExp, Tone])[] = [
  [/^(ACTIVE|NORMAL|SUCCESS|FINISHED|DOING|AVAILABLE|RUNNING)$/, 'good'],
  [/INACTIVE|FAIL|BROKEN|INTERRUPTED/, 'bad'],
  [/STOP|PENDING|SUSPEND|ING$|RESTORE/, 'warning'],
];

/** A state word of a view. */
export function Status({ word }: { readonly word: string | number | null }) {
  return <Badge tone={TONES.find(([pattern]) => pattern.test(String(word)))?.[1] ?? 'plain'}>{word}</Badge>;
}

/** A heading that starts with `#` is that of a column of numbers. */
export function Table<Row>({
  rows,
  columns,
  empty,
}: {
  readonly rows: readonly Row[];
  readonly columns: Readonly<Record<string, (row: Row) => ComponentChildren>>;
  readonly empty: ComponentChildren;
}) {
  if (rows.length === 0) return <p class="empty">{empty}</p>;
  const classOf = (heading: string) => (heading.startsWith('#') ? 'number' : undefined);
  return (
    <div class="scrolls">
      <table>
        <thead>
          <tr>
            {Object.keys(columns).map((heading) => (
              <th class={classOf(heading)}>{heading.replace('#', '')}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr>
              {Object.entries(columns).map(([heading, cellOf]) => (
                <td class={classOf(heading)}>{cellOf(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function Choice<Value>({
  value,
  options,
  onChoose,
}: {
  readonly value: Value;
  readonly options: Readonly<Record<string, Value>>;
  readonly onChoose: (value: Value) => void;
}) {
  return (
    <div class="choice">
      {Object.entries(options).map(([label, each]) => (
        <button type="button" aria-pressed={each === value} onClick={() => onChoose(each)}>
          {label}
        </button>
      ))}
    </div>
  );
}

export const SPANS_SECONDS = {
  '15 min': 900,
  '1 hour': 3600,
  '6 hours': 21_600,
  '1 day': 86_400,
  '7 days': 604_800,
};

/** The fields of a form that was submitted, which then does not load a page. */
export function fieldsOf(event: Event): Record<string, string | undefined> {
  event.preventDefault();
  const entries = [...new FormData(event.currentTarget as HTMLFormElement)];
  return Object.fromEntries(
    entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'),
  );
}
