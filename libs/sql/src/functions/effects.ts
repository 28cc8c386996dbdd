/** Calls whose effect cannot be undone, and which may have to wait for it. */
import type { Evaluate, Frame } from '../context/frame';
import { call, Volatility, type CallTraits, type Expression } from '../expression/expression';
import { BIGINT, type Value } from '../types/sql-type';

/** It may give a promise only if the call has the trait `maySuspend`. */
type Act = (values: readonly Value[], frame: Frame) => Value | Promise<Value>;

/** Where `act` gives a promise, the statement is suspended, and gets its value when it comes to this call again. */
export function suspendable(act: Act): (evaluators: readonly Evaluate[]) => Evaluate {
  return (evaluators) => {
    const newState = (): { awaited?: Value } => ({});
    return (frame) => {
      const state = frame.stateOf(newState, newState);
      const { awaited } = state;
      if (awaited !== undefined) {
        state.awaited = undefined;
        frame.dropRepeatedWarnings();
        return awaited;
      }
      const values = evaluators.map((evaluate) => evaluate(frame));
      const result = act(values, frame);
      return result instanceof Promise
        ? frame.suspend(result.then((value) => (state.awaited = value)))
        : result;
    };
  };
}

/** `act` gives an integer or NULL. It runs once for each evaluation, however often the statement is suspended or run again. */
export function irreversible(
  name: string,
  operands: readonly Expression[],
  act: Act,
  traits: Pick<CallTraits, 'nullable' | 'maySuspend'> = {},
): Expression {
  const build = suspendable((values, frame) => actOnce(name, values, act, frame));
  return call(name, BIGINT, operands, build, { ...traits, volatility: Volatility.volatile });
}

function actOnce(name: string, values: readonly Value[], act: Act, frame: Frame): Value | Promise<Value> {
  const { effects } = frame;
  if (effects === undefined) return act(values, frame);
  const text = JSON.stringify([name, ...values]);
  const earlier = effects.recall(text);
  if (earlier !== undefined) return earlier;
  frame.charge(effects.bytesToRecord(text));
  const record = (value: Value) => {
    effects.record(text, value);
    return value;
  };
  const result = act(values, frame);
  return result instanceof Promise ? result.then(record) : record(result);
}
