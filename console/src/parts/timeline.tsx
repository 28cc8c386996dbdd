/** Lanes of marks over time, on which an instant is picked. What a mark stands for is also in a table beside it. */
import { Fragment } from 'preact';
import { showInstant, showTime } from '../format';
import type { Tone } from './layout';

const SLIDER_STEPS = 1000;

/** In Unix microseconds. */
export interface Range {
  readonly from: number;
  readonly to: number;
}

export interface Mark extends Range {
  readonly tone: Tone;
}

export function Timeline({
  lanes,
  instant,
  onPick,
}: {
  readonly lanes: Readonly<Record<string, readonly Mark[]>>;
  /** Without it, nothing can be picked. */
  readonly instant: number | undefined;
  readonly onPick: (instant: number) => void;
}) {
  const marks = Object.values(lanes).flat();
  const end = marks.reduce((most, { to }) => Math.max(most, to), 1000 * Date.now());
  const start = marks.reduce((least, { from }) => Math.min(least, from), end - 1e6);
  const share = (microseconds: number) => microseconds / (end - start);
  const percent = (microseconds: number) => `${100 * share(microseconds)}%`;
  const pick = (part: number) => instant !== undefined && onPick(Math.round(start + part * (end - start)));
  const pickAtPointer = ({ currentTarget, clientX }: MouseEvent) => {
    const { left, width } = (currentTarget as HTMLElement).getBoundingClientRect();
    pick((clientX - left) / width);
  };
  return (
    <div class="timeline">
      {Object.entries(lanes).map(([name, own]) => (
        <Fragment key={name}>
          <span>{name}</span>
          <span class="track" role="img" aria-label={name} onClick={pickAtPointer}>
            {own.map(({ from, to, tone }, position) => (
              <span
                key={position}
                class={`bar ${tone}`}
                style={{ left: percent(from - start), width: percent(to - from) }}
              />
            ))}
          </span>
        </Fragment>
      ))}
      {instant !== undefined && (
        <>
          <span>Pick</span>
          <input
            type="range"
            aria-label="Pick an instant"
            aria-valuetext={showInstant(instant)}
            max={SLIDER_STEPS}
            value={Math.round(SLIDER_STEPS * share(instant - start))}
            onInput={(event) => pick(event.currentTarget.valueAsNumber / SLIDER_STEPS)}
          />
        </>
      )}
      <span />
      <span class="spread note">
        <span>{showTime(start / 1000)}</span>
        <span>now</span>
      </span>
    </div>
  );
}
