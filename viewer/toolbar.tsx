/** Time, and saving. */
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Command, ViewState } from '../src/viewer/messages.js';
import { Slider } from './fields.js';

interface ToolbarProps {
  readonly state: ViewState;
  /** The frame on the page shows `state`. */
  readonly isCurrent: boolean;
  readonly run: (command: Command) => Promise<boolean>;
}

const SECONDS_A_SAMPLE = 1;

const copyName = (title: string): string =>
  /\.(ya?ml|json)$/i.test(title) ? title.replace(/\.\w+$/, '-2$&') : `${title.replace(/\.\w+$/, '')}.scene.yaml`;

/** Every step is shown, so a slow sensor slows the clock. A fast one waits for it. */
function usePlayer({ state, isCurrent, run }: ToolbarProps): [boolean, (isPlaying: boolean) => void] {
  const [isPlaying, setPlaying] = useState(false);
  const lastStep = useRef(0);
  useEffect(() => {
    if (!isPlaying || !isCurrent) return;
    const due = lastStep.current + 1000 * (state.kind === 'data set' ? SECONDS_A_SAMPLE : state.stepSeconds);
    const timer = setTimeout(async () => {
      lastStep.current = performance.now();
      if (!(await run({ type: 'step' }))) setPlaying(false);
    }, due - performance.now());
    return () => clearTimeout(timer);
  }, [isPlaying, isCurrent, state.sceneVersion]);
  return [isPlaying, setPlaying];
}

export function Toolbar(props: ToolbarProps): JSX.Element {
  const {
    state: { title, kind, time, axes, hasEdits },
    run,
  } = props;
  const [isPlaying, setPlaying] = usePlayer(props);
  const saveAs = (): void => {
    const name = prompt('A name for the copy, which goes beside the original', copyName(title));
    if (name) void run({ type: 'save', name });
  };
  return (
    <header>
      <h1>
        <b>depthcast</b> {title} {hasEdits && <small>edited</small>}
      </h1>
      {kind !== 'live' && (
        <>
          <button aria-pressed={isPlaying} onClick={() => setPlaying(!isPlaying)}>
            {isPlaying ? 'Pause' : 'Play'}
          </button>
          <button onClick={() => run({ type: 'step' })}>Step</button>
          <button onClick={() => run({ type: 'restart' })}>Restart</button>
        </>
      )}
      {(kind === 'scene' || kind === 'live') && <time>{time.toFixed(3)} s</time>}
      {axes.map(({ name, count, at }, axis) => (
        <span class="axis">
          {name}
          <Slider label={name} value={at} max={count - 1} isWhole onSet={(to) => run({ type: 'seek', axis, at: to })} />
          <output>
            {at + 1} of {count}
          </output>
        </span>
      ))}
      <span class="gap" />
      {kind === 'scene' && (
        <>
          <button disabled={!hasEdits} onClick={() => run({ type: 'revert' })}>
            Revert
          </button>
          <button onClick={saveAs}>Save as</button>
          <button class="main" disabled={!hasEdits} onClick={() => run({ type: 'save' })}>
            Save
          </button>
        </>
      )}
    </header>
  );
}
