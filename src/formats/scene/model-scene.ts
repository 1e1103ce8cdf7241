/** A bare model, robot or world as a scene, with a camera that frames it. */
import { basename, dirname, extname, resolve } from 'node:path';
import { affineOf, type Bounds } from '../../core/affine.js';
import { InputError, withContext } from '../../core/errors.js';
import { Pose } from '../../core/pose.js';
import { validate } from '../../core/validate.js';
import { add, dot, length, mix, normalize, radians, scale, subtract, type Vec3 } from '../../core/vector.js';
import { actorSchema, type ActorSpec } from '../../scene/actor-schema.js';
import type { Assets, WorldContents } from '../../scene/assets.js';
import type { DeclaredSensor } from '../../scene/robot-description.js';
import { loadRobot, type RobotModel } from '../../scene/robot-model.js';
import { boundsOf, isMesh, loadShape, movedPart, type Part } from '../../scene/shape.js';
import { SCENE_VERSION, type Scene } from '../../sim/scene-schema.js';
import { fileAssets } from '../file-assets.js';
import { isMeshFile, isSdfFile } from '../model-files.js';
import { posedParts } from '../robot/posed-robot.js';

const OVERVIEW = { width: 640, height: 480, fovDeg: 40 };
/** From the front, a little to the left and above. */
const TOWARDS_CAMERA = normalize([0.8, 0.6, 0.55]);
const MARGIN = 1.08;
/** Few single models are this many metres long, and few that are measured in millimetres are fewer. */
const LIKELY_MILLIMETRES = 20;

export interface SurveyedActor {
  readonly spec: ActorSpec;
  /** In the world's frame. */
  readonly parts: readonly Part[];
  readonly robot?: RobotModel;
  readonly sensors: readonly DeclaredSensor[];
}

export interface Survey extends Omit<WorldContents, 'actors'> {
  readonly kind: 'mesh' | 'robot' | 'world';
  readonly actors: readonly SurveyedActor[];
  /** Without ground planes, unless there is nothing else. */
  readonly bounds: Bounds;
}

/** Gazebo calls every model's file model.sdf. */
function nameOf(file: string): string {
  const stem = basename(file, extname(file)).replace(/\.(urdf|sdf)$/i, '');
  return (stem === 'model' ? basename(dirname(file)) : stem).slice(0, 80).replace(/^\./, '_') || 'model';
}

async function surveyActor(spec: ActorSpec, assets: Assets, warn: Assets['warn']): Promise<SurveyedActor> {
  const { urdf, shape } = spec;
  const robot = urdf === undefined ? undefined : await loadRobot({ ...spec, urdf }, assets);
  const own = robot ? posedParts(robot, {}, spec.name, assets.warn) : shape ? await loadShape(shape, assets) : [];
  const sensors =
    urdf === undefined
      ? []
      : await assets.declaredSensors({ ...spec, urdf }).catch((error: unknown) => {
          if (!(error instanceof InputError)) throw error;
          warn(`its sensors are left out: ${error.message}`);
          return [];
        });
  const parts = own.map((part) => movedPart(part, affineOf(Pose.from(spec.pose))));
  return { spec: sensors.length > 0 ? { ...spec, sensorsFrom: true } : spec, parts, robot, sensors };
}

async function isWorld(file: string): Promise<boolean> {
  return (
    isSdfFile(file) &&
    (await (await import('../sdf/tree.js')).readSdfTree({ urdf: file }, () => undefined)).root.element.tag === 'world'
  );
}

/** Loads all that a file holds, at rest. `warn` gets what is found here, and `assets` what the readers say. */
export async function surveyModel(path: string, assets: Assets, warn = assets.warn): Promise<Survey> {
  const file = resolve(path);
  const kind = isMeshFile(file) ? 'mesh' : (await isWorld(file)) ? 'world' : 'robot';
  const alone = { name: nameOf(file), ...(kind === 'mesh' ? { shape: { type: 'mesh', file } } : { urdf: file }) };
  if (kind === 'robot' && (await assets.robot({ urdf: file })).links.every(({ visuals }) => visuals.length === 0)) {
    warn(`${file} has no visual shapes, so its collision shapes are shown; in a scene, give geometry: collision`);
    Object.assign(alone, { geometry: 'collision' });
  }
  const contents = kind === 'world' ? await assets.world(file) : { actors: [alone] };
  const actors: SurveyedActor[] = [];
  for (const spec of contents.actors.map((actor) => validate(actorSchema, actor, file)))
    actors.push(
      await (kind === 'world'
        ? withContext(`model "${spec.name}"`, () => surveyActor(spec, assets, warn))
        : surveyActor(spec, assets, warn)),
    );
  const parts = actors.flatMap((actor) => actor.parts);
  const standing = parts.filter(({ geometry }) => isMesh(geometry) || geometry.type !== 'plane');
  const bounds =
    parts.length > 0
      ? boundsOf(standing.length > 0 ? standing : parts)
      : { low: [0, 0, 0] as const, high: [0, 0, 0] as const };
  if (parts.length === 0) warn(`${file} has nothing to see`);
  if (kind === 'mesh' && parts[0].model?.saysYUp)
    warn(`${file} says that Y is up, which RViz and Gazebo ignore too; if it lies on its side, give it up: y`);
  const longest = Math.max(...subtract(bounds.high, bounds.low));
  const hasMeshFiles = standing.some(({ model }) => model);
  if (kind !== 'world' && hasMeshFiles && longest >= LIKELY_MILLIMETRES)
    warn(
      `${file} is ${Number(longest.toPrecision(3))} m long; if it is in millimetres, give ${kind === 'mesh' ? 'it' : 'its meshes'} a scale of 0.001`,
    );
  return { ...contents, kind, actors, bounds };
}

/** The nearest place on its line from which every corner of the box is in view. */
function framing({ low, high }: Bounds): { position: Vec3; lookAt: Vec3 } {
  const lookAt = mix(low, high, 0.5);
  const turned = Pose.from({ lookAt: scale(TOWARDS_CAMERA, -1) });
  const across = Math.tan(radians(OVERVIEW.fovDeg) / 2) / MARGIN;
  const distances = Array.from({ length: 8 }, (_, bits) => {
    const corner = subtract(
      [0, 1, 2].map((axis) => (bits & (1 << axis) ? high : low)[axis]) as unknown as Vec3,
      lookAt,
    );
    const [, left, up] = turned.inverse().transformDirection(corner).map(Math.abs);
    return dot(corner, TOWARDS_CAMERA) + Math.max(left, (up * OVERVIEW.width) / OVERVIEW.height) / across;
  });
  return {
    position: add(lookAt, scale(TOWARDS_CAMERA, length(subtract(high, low)) > 1e-9 ? Math.max(...distances) : 1)),
    lookAt,
  };
}

/** What the file's readers warn of is said again when the scene is simulated, so `warn` gets only the warnings of the survey. */
export async function modelScene(file: string, warn: (message: string) => void): Promise<Scene> {
  const { actors, lights, gravity, bounds } = await surveyModel(
    file,
    fileAssets(() => undefined),
    warn,
  );
  return {
    version: SCENE_VERSION,
    ...(gravity && { physics: { gravity } }),
    actors: actors.map(({ spec }) => spec),
    ...(lights && { lights }),
    sensors: [
      { name: 'overview', type: 'camera', intrinsics: OVERVIEW, pose: framing(bounds), render: { samples: 4 } },
    ],
  };
}
