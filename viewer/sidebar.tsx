/** What the scene holds, and what a frame costs. */
import type { JSX } from 'preact';
import type { FrameView, ViewState } from '../src/viewer/messages.js';
import type { Selection } from './world-view.js';

interface SidebarProps {
  readonly state: ViewState;
  readonly selection?: Selection;
  readonly clouds: readonly string[];
  readonly stages: FrameView['stages'];
  readonly onPick: (selection: Selection) => void;
  readonly onCloud: (sensor: string) => void;
}

function Stages({ stages, device }: { stages: FrameView['stages']; device: string }): JSX.Element {
  const total = stages.reduce((sum, [, milliseconds]) => sum + milliseconds, 0);
  return (
    <section class="stages" aria-label="Frame time">
      <h3>
        Frame time <b>{total.toFixed(0)} ms</b>
      </h3>
      {stages.map(([name, milliseconds]) => (
        <p style={{ backgroundSize: `${(100 * milliseconds) / total}% 2px` }}>
          {name} <b>{milliseconds.toFixed(0)}</b>
        </p>
      ))}
      <small>{device}</small>
    </section>
  );
}

export function Sidebar({ state, selection, clouds, stages, onPick, onCloud }: SidebarProps): JSX.Element {
  const entry = (list: Selection['list'], name: string, note?: string): JSX.Element => (
    <button
      aria-label={name}
      aria-pressed={selection?.list === list && selection.name === name}
      onClick={() => onPick({ list, name })}
    >
      {name} <small>{note}</small>
    </button>
  );
  return (
    <aside class="sidebar">
      <nav>
        <h3>
          Sensors <small>points</small>
        </h3>
        {state.sensors.map(({ name, preset, type }) => (
          <p key={name}>
            {entry('sensors', name, preset ?? type)}
            <input
              type="checkbox"
              aria-label={`points of ${name}`}
              checked={clouds.includes(name)}
              onChange={() => onCloud(name)}
            />
          </p>
        ))}
        <h3>Actors</h3>
        {state.actors
          .filter(({ owner }) => !owner)
          .map(({ name }) => (
            <p key={name}>{entry('actors', name)}</p>
          ))}
      </nav>
      <Stages stages={stages} device={state.device} />
    </aside>
  );
}
