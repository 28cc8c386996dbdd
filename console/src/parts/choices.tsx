/** Controls whose value is a parameter of the address. */
import { chosen, parameter, setParameters } from '../address';
import { useCluster } from './cluster';

const RANGES_SECONDS = {
  '15 min': 900,
  '1 hour': 3600,
  '6 hours': 21_600,
  '1 day': 86_400,
  '7 days': 604_800,
};

export function Choice<Value extends string | number>({
  name,
  label,
  value,
  options,
}: {
  readonly name: string;
  readonly label: string;
  readonly value: Value;
  readonly options: Readonly<Record<string, Value>>;
}) {
  return (
    <div class="choice" role="group" aria-label={label}>
      {Object.entries(options).map(([text, each]) => (
        <button
          key={text}
          type="button"
          aria-pressed={each === value}
          onClick={() => setParameters({ [name]: each })}
        >
          {text}
        </button>
      ))}
    </div>
  );
}

export function chosenRange(): number {
  return chosen('range', RANGES_SECONDS, RANGES_SECONDS['1 hour']);
}

export function RangeChoice() {
  return <Choice name="range" label="Range" value={chosenRange()} options={RANGES_SECONDS} />;
}

/** Its first option stands for all. A value from the address that is not among the options is still shown. */
export function Filter({
  name,
  label,
  options,
  resets,
}: {
  readonly name: string;
  readonly label: string;
  readonly options: readonly string[];
  /** A parameter that loses its meaning when this one changes. */
  readonly resets?: string;
}) {
  const value = parameter(name);
  return (
    <select
      aria-label={label}
      value={value}
      onChange={(event) =>
        setParameters({ [name]: event.currentTarget.value, ...(resets && { [resets]: '' }) })
      }
    >
      {[...new Set(['', ...options, value])].map((option) => (
        <option key={option} value={option}>
          {option || `${label}: all`}
        </option>
      ))}
    </select>
  );
}

export function TenantChoice() {
  return <Filter name="tenant" label="Tenant" options={useCluster().tenantNames} />;
}
