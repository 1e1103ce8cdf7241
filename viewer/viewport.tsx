import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Command, FrameView, ViewState } from '../src/viewer/messages.js';
import { WorldView, type Selection, type Tool } from './world-view.js';

interface ViewportProps {
  readonly state: ViewState;
  readonly clouds?: FrameView['clouds'];
  readonly selection?: Selection;
  readonly shown?: string;
  readonly onPick: (selection?: Selection) => void;
  readonly run: (command: Command) => void;
}

const TOOLS: [Tool, string][] = [
  ['translate', 'Move'],
  ['rotate', 'Turn'],
];

export function Viewport({ state, clouds, selection, shown, onPick, run }: ViewportProps): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [view, setView] = useState<WorldView | null>();
  const [tool, setTool] = useState<Tool>('translate');
  const [showsSurfaces, showSurfaces] = useState(true);
  useEffect(() => {
    try {
      setView(
        new WorldView(canvas.current as HTMLCanvasElement, {
          onPick,
          onMove: (moved, pose) => run({ type: 'move', ...moved, pose }),
        }),
      );
    } catch {
      setView(null);
    }
  }, []);
  // A shape can be gone before it is fetched. The state that says so is then on its way.
  useEffect(() => void view?.show(state, selection, shown).catch(() => undefined), [view, state, selection, shown]);
  useEffect(() => view?.showClouds(clouds ?? []), [view, clouds]);
  useEffect(() => view?.use(tool, { showsSurfaces }), [view, tool, showsSurfaces]);
  if (view === null) return <p class="viewport empty">This browser has no WebGL, so there is no 3D view.</p>;
  return (
    <div class="viewport">
      <canvas ref={canvas} aria-label="The scene" />
      <div class="tools">
        {state.kind === 'scene' &&
          TOOLS.map(([name, label]) => (
            <button aria-pressed={tool === name} onClick={() => setTool(name)}>
              {label}
            </button>
          ))}
        <button aria-pressed={showsSurfaces} onClick={() => showSurfaces(!showsSurfaces)}>
          Surfaces
        </button>
        <button onClick={() => view?.frameAll()}>Fit</button>
        <button disabled={!selection} onClick={() => view?.centreOnSelection()}>
          Centre
        </button>
      </div>
    </div>
  );
}
