/** Inputs for the controls that the server describes. */
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { linearFromSrgb, srgbFromLinear } from '../src/core/image.js';
import type { Control, ControlValue } from '../src/viewer/messages.js';

interface FieldProps {
  readonly control: Control;
  readonly onSet: (value: ControlValue) => void;
}

const tidy = (value: unknown): string =>
  String(typeof value === 'number' ? Number(value.toPrecision(6)) : (value ?? ''));

/** What is being typed stays while frames come in, and goes back if the server refuses it. */
export function Typed({
  label,
  value,
  onSet,
}: {
  label: string;
  value: unknown;
  onSet: (value: number | string) => void;
}): JSX.Element {
  const [draft, setDraft] = useState<string>();
  const finish = (): void => {
    const text = draft?.trim().replace(',', '.');
    if (text) onSet(Number.isFinite(Number(text)) ? Number(text) : text);
    setDraft(undefined);
  };
  return (
    <input
      type="text"
      placeholder="default"
      aria-label={label}
      value={draft ?? tidy(value)}
      onInput={({ currentTarget }) => setDraft(currentTarget.value)}
      onBlur={finish}
      onKeyDown={({ key }) => key === 'Enter' && finish()}
    />
  );
}

export function Slider({
  label,
  value,
  min = 0,
  max,
  isWhole,
  onSet,
}: {
  label: string;
  value: number;
  min?: number;
  max: number;
  isWhole?: boolean;
  onSet: (value: number) => void;
}): JSX.Element {
  const [draft, setDraft] = useState<number>();
  const slide = (at: number): void => (setDraft(at), onSet(Number(at.toPrecision(isWhole ? 9 : 3))));
  return (
    <input
      type="range"
      aria-label={`${label} slider`}
      {...{ min, max }}
      step={isWhole ? 1 : 'any'}
      value={draft ?? value}
      onInput={({ currentTarget }) => slide(currentTarget.valueAsNumber)}
      onPointerUp={() => setDraft(undefined)}
      onKeyUp={() => setDraft(undefined)}
    />
  );
}

export function Choice<T>({
  label,
  value,
  choices,
  onSet,
}: {
  label: string;
  value?: T;
  choices: readonly T[];
  onSet: (value: T) => void;
}): JSX.Element {
  const at = choices.indexOf(value as T);
  return (
    <select aria-label={label} value={at} onChange={({ currentTarget }) => onSet(choices[Number(currentTarget.value)])}>
      {at < 0 && (
        <option value={-1} disabled>
          {tidy(value) || '–'}
        </option>
      )}
      {choices.map((choice, index) => (
        <option value={index}>{String(choice)}</option>
      ))}
    </select>
  );
}

function Color({ label, value, onSet }: { label: string; value: number[]; onSet: FieldProps['onSet'] }): JSX.Element {
  const hex = value
    .map((level) =>
      Math.round(255 * srgbFromLinear(level))
        .toString(16)
        .padStart(2, '0'),
    )
    .join('');
  const levelOf = (text: string, at: number): number =>
    Number(linearFromSrgb(parseInt(text.slice(at, at + 2), 16) / 255).toFixed(3));
  return (
    <input
      type="color"
      aria-label={label}
      value={`#${hex}`}
      onChange={({ currentTarget: { value: text } }) => onSet([levelOf(text, 1), levelOf(text, 3), levelOf(text, 5)])}
    />
  );
}

function Input({ control: { path, kind, value, min, max, isWhole, choices = [] }, onSet }: FieldProps): JSX.Element {
  const common = { label: path.join('.'), onSet };
  if (kind === 'switch')
    return (
      <input
        type="checkbox"
        aria-label={common.label}
        checked={value === true}
        onChange={() => onSet(value !== true)}
      />
    );
  if (kind === 'choice') return <Choice {...common} value={value} choices={choices} />;
  if (kind === 'color') return <Color {...common} value={value as number[]} />;
  return (
    <>
      {min !== undefined && max !== undefined && typeof value === 'number' && (
        <Slider {...common} {...{ value, min, max, isWhole }} />
      )}
      <Typed {...common} value={value} />
    </>
  );
}

export function Fields({
  controls,
  depth = 0,
  onSet,
}: {
  controls: readonly Control[];
  depth?: number;
  onSet: (path: readonly string[], value: ControlValue) => void;
}): JSX.Element {
  return (
    <>
      {controls.map((control) => (
        <div class="field" key={control.path.join('.')} title={control.help ?? control.path.join('.')}>
          <span>{control.path.slice(depth).join('.')}</span>
          <Input control={control} onSet={(value) => onSet(control.path, value)} />
        </div>
      ))}
    </>
  );
}
