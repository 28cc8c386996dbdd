import { Fragment, type ComponentChildren } from 'preact';

export type Tone = 'good' | 'warning' | 'bad' | 'plain';

/** A longer text shows its start, and opens to the whole. */
const FOLDED_LENGTH = 120;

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
        {tools && <div class="chips">{tools}</div>}
      </header>
      {children}
    </section>
  );
}

export function Badge({ tone, children }: { readonly tone: Tone; readonly children: ComponentChildren }) {
  return <span class={`badge ${tone}`}>{children}</span>;
}

const TONES: readonly (readonly [RegExp, Tone])[] = [
  [/^(ACTIVE|NORMAL|SUCCESS|COMPLETED|FINISHED|DOING|AVAILABLE|RUNNING)$/i, 'good'],
  [/INACTIVE|FAIL|BROKEN|INTERRUPTED|NO LEADER|UNRESPONSIVE|^STOPPED$/i, 'bad'],
  [/STOP|PENDING|SUSPEND|ING$|RESTORE|LOCKED|DEGRADED|OUT OF SERVICE|UNKNOWN/i, 'warning'],
];

export function toneOf(word: string | number | null): Tone {
  return TONES.find(([pattern]) => pattern.test(String(word)))?.[1] ?? 'plain';
}

/** A state word of a view. */
export function Status({ word }: { readonly word: string | number | null }) {
  return <Badge tone={toneOf(word)}>{word}</Badge>;
}

export function Code({ text }: { readonly text: string }) {
  if (text.length <= FOLDED_LENGTH) return <code>{text}</code>;
  return (
    <details class="folded">
      <summary>
        <code>{text.slice(0, FOLDED_LENGTH)}…</code>
      </summary>
      <pre>{text}</pre>
    </details>
  );
}

export function Facts({
  of,
}: {
  readonly of: readonly (readonly [name: string, value: string | number | boolean])[];
}) {
  return (
    <dl>
      {of.map(([name, value], position) => (
        <Fragment key={position}>
          <dt>{name}</dt>
          <dd>{String(value)}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

/** The fields of a form that was submitted, which then does not load a page. */
export function fieldsOf(event: Event): Record<string, string | undefined> {
  event.preventDefault();
  const entries = [...new FormData(event.currentTarget as HTMLFormElement)];
  return Object.fromEntries(
    entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'),
  );
}
