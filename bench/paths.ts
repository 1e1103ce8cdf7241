/** Quality `path` against Mitsuba 3, in a room with coloured walls, a mesh, a glass ball and a lamp. */
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Vec3 } from '../src/core/vector.js';
import { encodePlyMesh } from '../src/formats/cloud/ply.js';
import { createSimulator, type Scene, type SimulatorOptions } from '../src/index.js';
import { knotOf } from './meshes.js';
import { startPeer } from './peer.js';
import { milliseconds, race, report, timed, verdict } from './timing.js';

const [SIDE, SAMPLES, ROUNDS, SURFACES, FOV_DEG, LAMP] = [128, 32, 24, 8, 50, 12];
/** Converged images are compared in squares this wide, which averages out the noise that is left. */
const BLOCK = 16;
const TARGETS = { time: 1, percent: 2 };
const GREY: Vec3 = [0.7, 0.7, 0.7];
const BOXES: [position: Vec3, size: Vec3, color: Vec3][] = [
  [[0, 0, -1.1], [2, 2, 0.2], GREY],
  [[0, 0, 1.1], [2, 2, 0.2], GREY],
  [[1.1, 0, 0], [0.2, 2, 2], GREY],
  [
    [0, 1.1, 0],
    [2, 0.2, 2],
    [0.6, 0.1, 0.1],
  ],
  [
    [0, -1.1, 0],
    [2, 0.2, 2],
    [0.1, 0.5, 0.15],
  ],
  [
    [0.5, 0.5, -0.5],
    [0.5, 0.5, 1],
    [0.2, 0.3, 0.7],
  ],
];
const [KNOT_AT, BALL_AT, EYE, AIM]: Vec3[] = [
  [0.3, -0.4, -0.3],
  [-0.3, 0.2, -0.74],
  [-2.3, 0, 0.1],
  [0, 0, -0.4],
];

const sceneWith = (file: string): Scene => ({
  actors: [
    ...BOXES.map(
      ([position, size, baseColor], index) =>
        ({
          name: `${index}`,
          shape: { type: 'box', size },
          pose: { position },
          material: { extends: 'matte', baseColor },
        }) as const,
    ),
    {
      name: 'knot',
      shape: { type: 'mesh', file },
      pose: { position: KNOT_AT },
      material: { extends: 'matte', baseColor: GREY },
    },
    { name: 'ball', shape: { type: 'sphere', radius: 0.25 }, pose: { position: BALL_AT }, material: 'glass' },
  ],
  lights: [{ type: 'area', position: [0, 0, 0.999], size: [0.8, 0.8], intensity: LAMP }],
  render: { quality: 'path', samples: SAMPLES, maxDepth: SURFACES },
  sensors: [
    {
      name: 'eye',
      type: 'camera',
      intrinsics: { width: SIDE, height: SIDE, fovDeg: FOV_DEG },
      pose: { position: EYE, lookAt: AIM },
    },
  ],
});

const matte = (color: Vec3): string => `<bsdf type="diffuse"><rgb name="reflectance" value="${color}"/></bsdf>`;
const placed = (position: Vec3, more = ''): string =>
  `<transform name="to_world">${more}<translate value="${position}"/></transform>`;
const MITSUBA_SCENE = `<scene version="3.0.0">
<integrator type="path"><integer name="max_depth" value="${SURFACES + 1}"/></integrator>
<sensor type="perspective"><float name="fov" value="${FOV_DEG}"/>
<transform name="to_world"><lookat origin="${EYE}" target="${AIM}" up="0,0,1"/></transform>
<sampler type="independent"><integer name="sample_count" value="${SAMPLES}"/></sampler>
<film type="hdrfilm"><integer name="width" value="${SIDE}"/><integer name="height" value="${SIDE}"/><rfilter type="box"/></film></sensor>
${BOXES.map(([position, size, color]) => `<shape type="cube">${placed(position, `<scale value="${size.map((side) => side / 2)}"/>`)}${matte(color)}</shape>`).join('\n')}
<shape type="ply"><string name="filename" value="room-knot.ply"/><boolean name="face_normals" value="true"/>${placed(KNOT_AT)}${matte(GREY)}</shape>
<shape type="sphere">${placed(BALL_AT, '<scale value="0.25"/>')}<bsdf type="dielectric"><float name="int_ior" value="1.5"/><float name="ext_ior" value="1"/></bsdf></shape>
<shape type="rectangle">${placed([0, 0, 0.999], '<scale value="0.4"/><rotate x="1" angle="180"/>')}${matte(GREY)}<emitter type="area"><rgb name="radiance" value="${LAMP}"/></emitter></shape>
</scene>`;

const sum = (values: Float32Array): number => values.reduce((total, value) => total + value, 0);

/** The mean image in blocks, and one image's mean squared error. */
function summarise(images: readonly Float32Array[]): { blocks: Float32Array; error: number } {
  const mean = images[0].map((_, at) => images.reduce((total, image) => total + image[at], 0) / images.length);
  const squares = images.reduce((total, image) => total + sum(image.map((value, at) => (value - mean[at]) ** 2)), 0);
  const blocks = new Float32Array(mean.length / BLOCK ** 2);
  mean.forEach((value, at) => {
    const [column, row] = [(at / 3) % SIDE, at / 3 / SIDE].map((pixel) => Math.floor(pixel / BLOCK));
    blocks[3 * (row * (SIDE / BLOCK) + column) + (at % 3)] += value;
  });
  return { blocks, error: squares / (images.length - 1) / mean.length };
}

export async function benchmarkPaths(folder: string, options: SimulatorOptions): Promise<void> {
  const [mesh, xml, output] = ['room-knot.ply', 'room.xml', 'images'].map((name) => join(folder, name));
  await Promise.all([writeFile(mesh, encodePlyMesh(knotOf(20_000, 0.25))), writeFile(xml, MITSUBA_SCENE)]);
  console.log(`\nPath tracing, ${SIDE}x${SIDE} with ${SAMPLES} samples`);
  const peer = await startPeer('mitsuba', ['bench/mitsuba_path.py', xml, `${options.threads}`, output]);
  if (!peer) return report('Mitsuba', 'not measured');
  const [sim, images] = [await createSimulator(sceneWith(mesh), options), [] as Float32Array[]];
  const render = async (): Promise<unknown> => (
    sim.step(),
    images.push((await sim.sensors[0].capture(['radiance'])).radiance.data)
  );
  const [ourTime, theirTime] = await race([timed(render), peer.time], ROUNDS, 1);
  peer.stop();
  await sim.dispose();

  const [all, { length }] = [new Float32Array(new Uint8Array(await readFile(output)).buffer), images[0]];
  const [ours, theirs] = [images, images.map((_, index) => all.subarray(index * length, (index + 1) * length))].map(
    summarise,
  );
  // The squared error falls as one over the time spent.
  const equalError = (ourTime * ours.error) / (theirTime * theirs.error);
  const percent = (100 * sum(ours.blocks.map((value, at) => Math.abs(value - theirs.blocks[at])))) / sum(theirs.blocks);
  report(peer.name, milliseconds(theirTime), `RMS error ${Math.sqrt(theirs.error).toFixed(4)}`);
  report('depthcast', milliseconds(ourTime), `RMS error ${Math.sqrt(ours.error).toFixed(4)}`);
  report('time for equal error', `${equalError.toFixed(2)} times`, verdict(equalError, TARGETS.time));
  report(
    `difference at ${images.length * SAMPLES} samples`,
    `${percent.toFixed(2)}%`,
    verdict(percent, TARGETS.percent),
  );
}
