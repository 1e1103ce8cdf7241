/** The viewer's page. */
import { render, type JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../src/core/errors.js';
import { ERROR_PANEL, MOST_PANELS, type Command, type SensorView, type ViewState } from '../src/viewer/messages.js';
import { useFrame, useViewState } from './feeds.js';
import { Inspector } from './inspector.js';
import { Panels, titleOf } from './panels.js';
import { download, send } from './server.js';
import { Sidebar } from './sidebar.js';
import { Toolbar } from './toolbar.js';
import { Viewport } from './viewport.js';
import type { Selection } from './world-view.js';

const FIRST_PANELS = {
  scene: ['irLeft', 'ir', 'depth', ERROR_PANEL, 'rgb', 'normal', 'range', 'intensity', 'points'],
  stored: ['rgb', 'instance', 'depth', 'range', 'intensity', 'points', 'ir'],
};

const toggled = (names: readonly string[], name: string): string[] =>
  names.includes(name) ? names.filter((other) => other !== name) : [...names, name];

const isStored = (kind: ViewState['kind']): boolean => kind === 'data set' || kind === 'recording';

function firstPanelsOf({ panels }: SensorView, kind: ViewState['kind']): string[] {
  const usual = FIRST_PANELS[isStored(kind) ? 'stored' : 'scene'].filter((name) => panels.includes(name));
  return (usual.length > 0 ? usual : panels).slice(0, 3);
}

function Page({ state, lost }: { state: ViewState; lost?: string }): JSX.Element {
  const [selection, select] = useState<Selection | undefined>(
    state.sensors[0] && { list: 'sensors', name: state.sensors[0].name },
  );
  const [wanted, want] = useState<string>();
  const [chosenPanels, choosePanels] = useState<Record<string, string[] | undefined>>({});
  const [chosenClouds, chooseClouds] = useState<string[]>();
  const [labels, showLabels] = useState(isStored(state.kind));
  const [refusal, setRefusal] = useState<string>();

  const sensor = state.sensors.find(({ name }) => name === wanted) ?? state.sensors.at(0);
  const panels = sensor ? (chosenPanels[sensor.type] ?? firstPanelsOf(sensor, state.kind)) : [];
  const clouds = chosenClouds ?? (sensor ? [sensor.name] : []);
  const { frame, failure, isCurrent } = useFrame({ sensor: sensor?.name, panels, clouds, labels }, state.sceneVersion);
  useEffect(() => void (document.title = `${state.title} · depthcast`), [state.title]);

  const attempt = (work: Promise<unknown>): Promise<boolean> =>
    work.then(
      () => (setRefusal(undefined), true),
      (error: unknown) => (setRefusal(messageOf(error)), false),
    );
  const run = (command: Command): Promise<boolean> => attempt(send(command));
  const onPick = (picked?: Selection): void => {
    select(picked);
    if (picked?.list === 'sensors') want(picked.name);
  };
  const fault = lost ?? state.fault ?? refusal ?? failure;

  return (
    <>
      <Toolbar {...{ state, isCurrent, run }} />
      <Sidebar
        {...{ state, selection, clouds, onPick }}
        stages={frame?.stages ?? []}
        onCloud={(name) => chooseClouds(toggled(clouds, name))}
      />
      <main aria-busy={!isCurrent}>
        <Viewport {...{ state, selection, onPick, run }} clouds={frame?.clouds} shown={sensor?.name} />
        <div class="notices">
          {fault && (
            <p role="alert" onClick={() => setRefusal(undefined)}>
              {fault}
            </p>
          )}
          {state.warnings.length > 0 && (
            <details>
              <summary>{state.warnings.length === 1 ? 'A warning' : `${state.warnings.length} warnings`}</summary>
              {state.warnings.map((warning) => (
                <p>{warning}</p>
              ))}
            </details>
          )}
        </div>
        {sensor && (
          <div class="channels">
            {sensor.panels.map((name) => (
              <button
                aria-pressed={panels.includes(name)}
                onClick={() =>
                  choosePanels({ ...chosenPanels, [sensor.type]: toggled(panels, name).slice(-MOST_PANELS) })
                }
              >
                {titleOf(name)}
              </button>
            ))}
            <span class="gap" />
            <button aria-pressed={labels} onClick={() => showLabels(!labels)}>
              Masks and boxes
            </button>
            <button onClick={() => attempt(download(sensor.name))}>Download</button>
          </div>
        )}
        {panels.length > 0 && <Panels panels={frame?.panels ?? []} state={state} />}
      </main>
      <Inspector {...{ state, selection, run }} />
    </>
  );
}

function App(): JSX.Element {
  const { state, lost } = useViewState();
  return state ? <Page {...{ state, lost }} /> : <p class="empty">{lost ?? 'Loading'}</p>;
}

render(<App />, document.body);
