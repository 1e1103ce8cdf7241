/** The settings of the chosen sensor or actor. */
import type { JSX } from 'preact';
import { Pose, plainPose } from '../src/core/pose.js';
import type { Vec3 } from '../src/core/vector.js';
import type { ActorView, Command, ControlValue, PlainPose, SensorView, ViewState } from '../src/viewer/messages.js';
import { Choice, Fields, Typed } from './fields.js';
import type { Selection } from './world-view.js';

interface Shared {
  readonly state: ViewState;
  readonly run: (command: Command) => void;
}

const POSE_ROWS = [
  { key: 'position', title: 'position, m', axes: ['x', 'y', 'z'], digits: 4 },
  { key: 'rpyDeg', title: 'rpy, degrees', axes: ['roll', 'pitch', 'yaw'], digits: 2 },
] as const;

function PoseFields({
  pose,
  isFixed,
  onSet,
}: {
  pose: PlainPose;
  isFixed: boolean;
  onSet: (pose: PlainPose) => void;
}): JSX.Element {
  const fields = { position: pose.position, rpyDeg: Pose.from(pose).toRpyDeg() };
  const set = (key: keyof typeof fields, axis: number, value: number | string): void => {
    if (typeof value === 'number')
      onSet(plainPose(Pose.from({ ...fields, [key]: fields[key].with(axis, value) as unknown as Vec3 })));
  };
  return (
    <fieldset disabled={isFixed} title="In the world">
      {POSE_ROWS.map(({ key, title, axes, digits }) => (
        <div class="field">
          <span>{title}</span>
          {axes.map((label, axis) => (
            <Typed
              label={label}
              value={Number(fields[key][axis].toFixed(digits))}
              onSet={(value) => set(key, axis, value)}
            />
          ))}
        </div>
      ))}
    </fieldset>
  );
}

function SensorInspector({
  sensor: { name, type, preset, mount, pose, isEditable, settings },
  state,
  run,
}: Shared & { sensor: SensorView }): JSX.Element {
  const onSet = (path: readonly string[], value: ControlValue): void => run({ type: 'setting', name, path, value });
  const groups = new Set(settings.flatMap(({ path }) => (path.length > 1 ? path[0] : [])));
  return (
    <>
      <h2>
        {name}{' '}
        <small>
          {type}
          {mount && ` on ${mount}`}
        </small>
      </h2>
      <PoseFields
        pose={pose}
        isFixed={!isEditable}
        onSet={(moved) => run({ type: 'move', list: 'sensors', name, pose: moved })}
      />
      <fieldset class="field" disabled={!isEditable}>
        <span>preset</span>
        <Choice
          label="preset"
          value={preset}
          choices={Object.values(state.presets).flat()}
          onSet={(chosen) => run({ type: 'preset', name, preset: chosen })}
        />
      </fieldset>
      <Fields controls={settings.filter(({ path }) => path.length === 1)} onSet={onSet} />
      {[...groups].map((group) => (
        <details key={group} open={group === 'projector'}>
          <summary>{group}</summary>
          <Fields
            controls={settings.filter(({ path }) => path.length > 1 && path[0] === group)}
            depth={1}
            onSet={onSet}
          />
        </details>
      ))}
    </>
  );
}

function ActorInspector({
  actor: { name, instanceId, pose, isMovable, material, surface, joints },
  state,
  run,
}: Shared & { actor: ActorView }): JSX.Element {
  return (
    <>
      <h2>
        {name} {instanceId > 0 && <small>instance {instanceId}</small>}
      </h2>
      <PoseFields
        pose={pose}
        isFixed={!isMovable}
        onSet={(moved) => run({ type: 'move', list: 'actors', name, pose: moved })}
      />
      {joints.length > 0 && <h3>Joints</h3>}
      <Fields
        controls={joints}
        onSet={([joint], value) => run({ type: 'joint', name, joint, value: value as number })}
      />
      {surface.length > 0 && (
        <>
          <h3>Material</h3>
          <div class="field">
            <span>named</span>
            <Choice
              label="material"
              value={material}
              choices={state.materials}
              onSet={(chosen) => run({ type: 'material', name, material: chosen })}
            />
          </div>
          <Fields controls={surface} onSet={(path, value) => run({ type: 'surface', name, path, value })} />
        </>
      )}
    </>
  );
}

export function Inspector({ selection, ...shared }: Shared & { selection?: Selection }): JSX.Element {
  const sensor = selection?.list === 'sensors' && shared.state.sensors.find(({ name }) => name === selection.name);
  const actor = selection?.list === 'actors' && shared.state.actors.find(({ name }) => name === selection.name);
  return (
    <aside class="inspector" key={`${selection?.list}/${selection?.name}`}>
      {sensor ? (
        <SensorInspector sensor={sensor} {...shared} />
      ) : actor ? (
        <ActorInspector actor={actor} {...shared} />
      ) : (
        <p class="empty">Click a sensor or an actor.</p>
      )}
    </aside>
  );
}
