/** One input of a form, with its label and hint. The form reads its value when it is submitted. */
import { useId } from 'preact/hooks';

export interface Field {
  readonly name: string;
  readonly label: string;
  /** What it starts with. A checkbox is ticked by any text. */
  readonly value?: string | number | null;
  readonly hint?: string;
  readonly type?: 'text' | 'password' | 'number' | 'checkbox' | 'lines';
  /** Makes it a choice. A record has the values by their labels. */
  readonly options?: readonly string[] | Readonly<Record<string, string | number>>;
  readonly isOptional?: boolean;
}

export function FieldInput({ name, label, value, hint, type = 'text', options, isOptional }: Field) {
  const id = useId();
  const text = String(value ?? '');
  const common = { id, name, required: !isOptional, 'aria-describedby': hint && `${id}-hint` };
  const inputOf = () => {
    if (options !== undefined) {
      const pairs = Array.isArray(options)
        ? options.map((each: string) => [each, each])
        : Object.entries(options);
      return (
        <select {...common} ref={(select) => preselect(select, text)}>
          {pairs.map(([shown, each]) => (
            <option key={each} value={each}>
              {shown}
            </option>
          ))}
        </select>
      );
    }
    if (type === 'lines')
      return <textarea {...common} class="code" rows={10} spellcheck={false} defaultValue={text} />;
    if (type === 'checkbox')
      return <input {...common} type="checkbox" required={false} defaultChecked={text !== ''} />;
    if (type === 'password') return <input {...common} type="password" autocomplete="new-password" />;
    if (type === 'number') return <input {...common} type="number" step="any" defaultValue={text} />;
    return <input {...common} type="text" autocomplete="off" spellcheck={false} defaultValue={text} />;
  };
  return (
    <div class={type === 'checkbox' ? 'field checkbox' : 'field'}>
      <label for={id}>{label}</label>
      {inputOf()}
      {hint && (
        <span id={`${id}-hint`} class="note">
          {hint}
        </span>
      )}
    </div>
  );
}

/** Only the default is set, so that drawing the form again keeps the user's choice. */
function preselect(select: HTMLSelectElement | null, value: string): void {
  for (const option of select?.options ?? [])
    if (option.value === value && !option.defaultSelected) option.defaultSelected = true;
}

/** For an input that the address fills: what is typed stays until the address changes, as by Back. */
export function showParameter(input: HTMLInputElement | HTMLTextAreaElement | null, value: string): void {
  if (input !== null && input.defaultValue !== value) input.value = input.defaultValue = value;
}
