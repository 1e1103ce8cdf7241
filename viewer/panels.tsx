/** The sensor's channels as pictures. */
import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { idColor, type ColorScale } from '../src/pictures/panels.js';
import { ERROR_PANEL, type PanelView, type ViewState } from '../src/viewer/messages.js';

interface Cursor {
  readonly camera?: string;
  readonly u: number;
  readonly v: number;
}

interface PanelProps {
  readonly panel: PanelView;
  readonly state: ViewState;
  readonly cursor?: Cursor;
  readonly onCursor: (cursor?: Cursor) => void;
}

export const titleOf = (panel: string): string => (panel === ERROR_PANEL ? 'sensed − true' : panel);

const rgb = (color: readonly number[]): string => `rgb(${color.map(Math.round)})`;
const short = (value: number): string => (Number.isInteger(value) ? String(value) : value.toPrecision(4));

function valueAt({ title, values, unit = '' }: PanelView, { u, v }: Cursor, { actors, classes }: ViewState): string {
  if (!values) return '';
  const size = values.data.length / (values.width * values.height);
  const held = Array.from({ length: size }, (_, channel) =>
    Number(values.data[(v * values.width + u) * size + channel]),
  );
  const [first] = held;
  if (title === 'instance') return `${first} ${actors.find(({ instanceId }) => instanceId === first)?.name ?? ''}`;
  if (title === 'semantic') return `${first} ${classes[first] ?? ''}`;
  const isHole =
    !Number.isFinite(first) || (['m', 'px'].includes(unit) && !title.startsWith('flow') && !held.some(Boolean));
  return isHole ? 'no value' : `${held.map(short).join(', ')} ${unit.length <= 2 ? unit : ''}`;
}

function Scale({ low, high, unit, colors }: ColorScale): JSX.Element {
  return (
    <span class="scale">
      {Number(low.toPrecision(3))}
      <i style={{ background: `linear-gradient(to right, ${colors.map(rgb)})` }} />
      {Number(high.toPrecision(3))} {unit}
    </span>
  );
}

function Panel({ panel, state, cursor, onCursor }: PanelProps): JSX.Element {
  const {
    title,
    note,
    scale,
    camera,
    boxes = [],
    image: { width, height, data },
  } = panel;
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    const pixels = new Uint8ClampedArray(data.buffer as ArrayBuffer, data.byteOffset, data.length);
    canvas.current?.getContext('2d')?.putImageData(new ImageData(pixels, width), 0, 0);
  }, [panel]);
  const track = ({ clientX, clientY, currentTarget }: PointerEvent): void => {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(
      (currentTarget as SVGSVGElement).getScreenCTM()?.inverse(),
    );
    onCursor(x >= 0 && x < width && y >= 0 && y < height ? { camera, u: Math.floor(x), v: Math.floor(y) } : undefined);
  };
  const own = camera && cursor?.camera === camera && cursor.u < width && cursor.v < height ? cursor : undefined;
  return (
    <figure aria-label={title}>
      <figcaption>
        <b>{titleOf(title)}</b>
        {own ? (
          <output>
            ({own.u}, {own.v}) <b>{valueAt(panel, own, state)}</b>
          </output>
        ) : (
          <span>{note}</span>
        )}
      </figcaption>
      <div class="picture" style={{ aspectRatio: `${width} / ${height}` }}>
        <canvas ref={canvas} width={width} height={height} />
        <svg
          viewBox={`0 0 ${width} ${height}`}
          font-size={width / 40}
          onPointerMove={track}
          onPointerLeave={() => onCursor()}
        >
          {boxes.map(({ instanceId, label, box: [x, y, boxWidth, boxHeight] }) => (
            <g class="box" style={{ color: rgb(idColor(instanceId)) }}>
              <rect x={x} y={y} width={boxWidth} height={boxHeight} />
              <text x={x} y={Math.max(y - width / 200, width / 40)}>
                {label}
              </text>
            </g>
          ))}
          {own && <path class="cursor" d={`M0 ${own.v + 0.5}H${width}M${own.u + 0.5} 0V${height}`} />}
        </svg>
      </div>
      {scale ? <Scale {...scale} /> : <span class="scale" />}
    </figure>
  );
}

export function Panels({ panels, state }: { panels: readonly PanelView[]; state: ViewState }): JSX.Element {
  const [cursor, setCursor] = useState<Cursor>();
  return (
    <div class="panels">
      {panels.map((panel) => (
        <Panel key={panel.title} {...{ panel, state, cursor }} onCursor={setCursor} />
      ))}
    </div>
  );
}
