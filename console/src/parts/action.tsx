/**
 * Every change goes through one dialog, which asks for a confirmation, shows progress, and then shows the outcome.
 * It belongs to no row or page, so neither a refresh nor a second click can turn it to another target.
 */
import type { JobKind, Outcome, readJob } from '@atoll/contracts';
import type { ComponentChildren } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { get, route } from '../api';
import { useCluster } from './cluster';
import { FieldInput, type Field } from './field';
import { fieldsOf } from './layout';
import { messageOf, Problem, refreshAll } from './polled';

const OPEN_EVENT = 'atoll-action';
/** The second click of a double click must not confirm. */
const ARMING_MS = 500;
const JOB_POLL_MS = 400;
/** A job outlasts a restart of its service, so following it does too. */
const SILENCE_MS_MAX = 60_000;

/** A field that was left empty, or a box that is not ticked, is undefined. */
export type Values = Readonly<Record<string, string | undefined>>;

export interface Progress {
  say(step: string): void;
  /** Gives the job's comment, or fails with it. */
  follow(step: string, kind: JobKind, id: number | undefined): Promise<string>;
}

export interface Action {
  readonly title: string;
  /** What will happen. */
  readonly effect: string;
  readonly fields?: readonly Field[];
  /** On the button that confirms. */
  readonly verb: string;
  readonly isDangerous?: boolean;
  /** Gives what to say when it is done, or the API's answer. */
  run(values: Values, progress: Progress): Promise<unknown>;
}

type Stage =
  | { readonly kind: 'asking'; readonly problem?: string }
  | {
      readonly kind: 'running';
      readonly step: string;
      readonly share?: number | null;
      readonly isJob?: boolean;
    }
  | { readonly kind: 'done'; readonly lines: readonly string[] };

export function openAction(action: Action): void {
  dispatchEvent(new CustomEvent(OPEN_EVENT, { detail: action }));
}

/** It is shown only to a token that may take the action. */
export function ActionButton({
  action,
  needs = 'admin',
  children,
}: {
  readonly action: Action;
  readonly needs?: 'admin' | 'tenant';
  readonly children: ComponentChildren;
}) {
  const { scope } = useCluster().holder;
  if (scope !== 'admin' && scope !== needs) return null;
  return (
    <button type="button" onClick={() => openAction(action)}>
      {children}
    </button>
  );
}

export function ActionHost() {
  const [open, setOpen] = useState<{ action: Action; key: number }>();
  useEffect(() => {
    const listener = (event: Event) =>
      setOpen({ action: (event as CustomEvent<Action>).detail, key: event.timeStamp });
    addEventListener(OPEN_EVENT, listener);
    return () => removeEventListener(OPEN_EVENT, listener);
  }, []);
  return open ? (
    <ActionDialog key={open.key} action={open.action} onClose={() => setOpen(undefined)} />
  ) : null;
}

function linesOf(outcome: unknown): string[] {
  if (typeof outcome === 'string') return outcome.split('\n').filter(Boolean);
  const { changed = true, warnings = [] } = (outcome ?? {}) as Partial<Outcome>;
  return [changed ? 'Done.' : 'It was so already.', ...warnings.map(({ message }) => message)];
}

async function followJob(
  kind: JobKind,
  id: number | undefined,
  show: (share: number | null) => void,
): Promise<string> {
  for (let heardAt = performance.now(); ; await new Promise((resolve) => setTimeout(resolve, JOB_POLL_MS))) {
    const job = await get<typeof readJob>(route`/jobs/${kind}/${id ?? 0}`).catch((error: unknown) => {
      if (performance.now() - heardAt > SILENCE_MS_MAX) throw error;
    });
    if (job === undefined) continue;
    if (job.state === 'succeeded') return job.comment;
    if (job.state === 'failed')
      throw new Error(`The ${kind} failed: ${job.comment}. Remove that cause, and try again.`);
    heardAt = performance.now();
    show(job.progress);
  }
}

function ActionDialog({ action, onClose }: { readonly action: Action; readonly onClose: () => void }) {
  const [dialog, closer, isBusy] = [
    useRef<HTMLDialogElement>(null),
    useRef<HTMLButtonElement>(null),
    useRef(false),
  ];
  const [stage, setStage] = useState<Stage>({ kind: 'asking' });
  const [isArmed, setArmed] = useState(false);
  useLayoutEffect(() => {
    dialog.current?.showModal();
    const timer = setTimeout(() => setArmed(true), ARMING_MS);
    return () => clearTimeout(timer);
  }, []);
  useEffect(() => {
    if (stage.kind === 'done') closer.current?.focus();
  }, [stage.kind]);

  const progress: Progress = {
    say: (step) => setStage({ kind: 'running', step }),
    follow: (step, kind, id) =>
      followJob(kind, id, (share) => setStage({ kind: 'running', step, share, isJob: true })),
  };
  const confirm = async (event: Event) => {
    const values = Object.fromEntries(Object.entries(fieldsOf(event)).filter(([, value]) => value !== ''));
    if (isBusy.current || !isArmed || stage.kind !== 'asking') return;
    isBusy.current = true;
    progress.say('Working');
    try {
      setStage({ kind: 'done', lines: linesOf(await action.run(values, progress)) });
    } catch (error) {
      setStage({ kind: 'asking', problem: messageOf(error) });
    }
    isBusy.current = false;
    refreshAll();
  };
  // A job's outcome is in its page's list too. That of a plain request would be lost.
  const mayLeave = stage.kind !== 'running' || stage.isJob === true;
  return (
    <dialog
      ref={dialog}
      aria-label={action.title}
      onClose={onClose}
      onCancel={(event) => mayLeave || event.preventDefault()}
    >
      <form class="card" onSubmit={(event) => void confirm(event)}>
        <h2>{action.title}</h2>
        <fieldset hidden={stage.kind === 'done'} disabled={stage.kind !== 'asking'}>
          <p>{action.effect}</p>
          {action.fields?.map((field) => (
            <FieldInput key={field.name} {...field} />
          ))}
        </fieldset>
        <div role="status" class="lines">
          {stage.kind === 'running' && (
            <label>
              {stage.step}…{typeof stage.share === 'number' ? <progress value={stage.share} /> : <progress />}
            </label>
          )}
          {stage.kind === 'done' && stage.lines.map((line) => <p key={line}>{line}</p>)}
        </div>
        <Problem text={stage.kind === 'asking' ? stage.problem : undefined} />
        <div class="spread">
          <button ref={closer} type="button" disabled={!mayLeave} onClick={() => dialog.current?.close()}>
            {{ asking: 'Cancel', running: 'Hide', done: 'Close' }[stage.kind]}
          </button>
          {stage.kind !== 'done' && (
            <button
              class={action.isDangerous ? 'main danger' : 'main'}
              disabled={!isArmed || stage.kind !== 'asking'}
            >
              {action.verb}
            </button>
          )}
        </div>
      </form>
    </dialog>
  );
}
