import sharp from 'sharp';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { uniform } from '../../src/core/random.js';
import { createEnvironment, createSimulator } from '../../src/index.js';
import {
  ball,
  box,
  camera,
  captureOnce,
  expectNear,
  mean,
  shareDiffering,
  simulate,
  smallD435,
  spread,
  triples,
  wall,
} from '../support/scenes.js';
import { CPU, onEachBackend, slow } from '../support/tools.js';
import { linear, photograph, srgb } from './color-reference.js';

const LENS = { width: 67, height: 45, fx: 60, fy: 75, cx: 30.3, cy: 25.6 };
const glowing = (emissive) => ({ baseColor: [0, 0, 0], roughness: 1, emissive });
const whiteLight = (intensity, color = [1, 1, 1]) => [{ type: 'environment', intensity, color }];
const GREY_WALL = wall(2, { baseColor: [0.4, 0.4, 0.4], roughness: 1 });
const COLORFUL = [
  GREY_WALL,
  ...Array.from({ length: 30 }, (_, index) => {
    const draws = (first) => [0, 1, 2].map((axis) => uniform(index, first + axis));
    const [, y, z] = draws(0);
    const pose = { position: [1 + index / 50, 1.6 * y - 0.8, z - 0.5], rpyDeg: [index * 17, 0, 0] };
    return box([0.01, 0.2, 0.15], [], { name: `card${index}`, pose, material: { baseColor: draws(3) } });
  }),
];

const rms = (a, b) => spread(Array.from(a, (value, at) => value - b[at]), 0); // prettier-ignore
const lumaOf = ({ data }) =>
  mean(triples(data).map(([red, green, blue]) => 0.299 * red + 0.587 * green + 0.114 * blue));
const meanColor = ({ data }) => [0, 1, 2].map((channel) => mean(triples(data).map((pixel) => pixel[channel])));

onEachBackend("a colour camera's processing", (options) => {
  // One simulator, since a GPU compiles its shaders for each.
  let sim;
  beforeAll(async () => void (sim = await createSimulator({}, { ...options, envs: 3 })));
  afterAll(() => sim.dispose());

  async function arrange(actors, sensor, lights = whiteLight(1)) {
    for (const { name } of sim.sensors) await sim.removeSensor(name);
    for (const { name } of sim.actors) sim.removeActor(name);
    sim.reset();
    for (const actor of actors) await sim.addActor(actor);
    await sim.setLights(lights);
    return sim.addSensor(camera({ intrinsics: LENS, ...sensor }));
  }
  const rgbOf = async (envs = 0) => (await sim.sensor('eye').capture(['rgb'], { envs })).rgb;

  test.each([0, 1, 2, 3, 4, 5, 6, 7])('is that of a plain reference, with settings from seed %i', async (seed) => {
    let draws = 0;
    const upTo = (most) => most * uniform(seed, draws++);
    const maybe = (most) => (upTo(1) < 0.7 ? upTo(most) : 0);
    // The wide one crosses the seam between two runs of a row.
    const [width, height] = [[67, 45], [264, 7], [16, 16], [3, 2]][seed % 4]; // prettier-ignore
    const intrinsics = { width, height, fx: width, fy: width * 1.2, cx: width * 0.45, cy: height * 0.55 };
    const settings = {
      exposure: 0.5 + upTo(1),
      whiteBalance: [0.7 + upTo(0.6), 0.7 + upTo(0.6), 0.7 + upTo(0.6)],
      blur: maybe(1.5),
      chromaticAberration: maybe(0.004) - maybe(0.004),
      vignetting: maybe(1),
      bayer: seed % 3 === 0,
      contrast: maybe(0.6),
      saturation: 0.5 + upTo(0.8),
      smoothing: maybe(1),
      smoothingLimit: upTo(30),
      chromaSmoothing: maybe(2),
      sharpening: maybe(2),
      yuyv: seed === 1 || seed === 4,
    };
    const eye = await arrange(COLORFUL, { intrinsics, ...settings });
    const { rgb, radiance } = await eye.capture(['rgb', 'radiance'], { envs: [0, 2] });
    const expected = photograph(radiance.data.subarray(width * height * 3), intrinsics, settings);
    const levels = rgb.data.subarray(width * height * 3);
    expect(rms(levels, expected)).toBeLessThan(0.5);
    expectNear(levels, expected, 3);
  });

  test('follows a tone curve that is given', async () => {
    const eye = await arrange(COLORFUL, { toneCurve: [0.1, 0.2, 0.9] });
    const { rgb, radiance } = await eye.capture(['rgb', 'radiance'], { envs: 0 });
    const curve = (value) => 255 * (value < 0.5 ? 0.1 + 0.2 * value : 0.2 + 1.4 * (value - 0.5));
    expectNear(rgb.data, [...radiance.data].map((light) => curve(srgb(Math.min(light, 1)))), 0.75); // prettier-ignore
  });

  test.each([
    [30, 444],
    [75, 444],
    [20, 420],
    [75, 420],
  ])('loses what libjpeg loses at quality %i and %i', async (quality, jpegSubsampling) => {
    const eye = await arrange(COLORFUL, { blur: 0.5 });
    const plain = (await rgbOf(1)).data;
    const file = await sharp(plain, { raw: { ...LENS, channels: 3 } })
      .jpeg({ quality, chromaSubsampling: [...`${jpegSubsampling}`].join(':') })
      .toBuffer();
    const theirs = await sharp(file).raw().toBuffer();
    await eye.configure({ jpegQuality: quality, jpegSubsampling });
    const ours = (await rgbOf([0, 1])).data.subarray(plain.length);
    // Rounding tips a few coefficients over a step, so libjpeg differs as much from itself on an image 0.2% brighter.
    expect(rms(ours, plain) / rms(theirs, plain)).toBeCloseTo(1, 1.5);
    expect(rms(ours, theirs)).toBeLessThan(rms(theirs, plain) / 3);
  });

  test('keeps chroma down the image and halves it across, in a 4:2:2 JPEG', async () => {
    const halves = (side) => [
      wall(2, glowing([0.5, 0.1, 0.1])),
      box([0.01, 4, 4], [1, ...side], { material: glowing([0.1, 0.1, 0.5]) }),
    ];
    const worstLoss = async (side) => {
      const eye = await arrange(halves(side), {}, whiteLight(0));
      const plain = (await rgbOf()).data;
      await eye.configure({ jpegQuality: 100 });
      return Math.max(...Array.from((await rgbOf()).data, (level, at) => Math.abs(level - plain[at])));
    };
    expect(await worstLoss([0, 2])).toBeLessThanOrEqual(3);
    expect(await worstLoss([2, 0])).toBeGreaterThan(20);
  });

  test('exposes any light to its set point at once in a first frame, within its limits', async () => {
    const eye = await arrange(COLORFUL, { autoExposure: true, setPoint: 100, contrast: 0.5, vignetting: 1 });
    for (const [env, intensity] of [0.02, 1, 300].entries()) await sim.setLights(whiteLight(intensity), env);
    for (const env of [0, 1, 2]) expectNear(lumaOf(await rgbOf(env)), 100, 1.5);

    await eye.configure({ maxExposure: 4 });
    const limited = await rgbOf(0);
    await eye.configure({ autoExposure: false, exposure: 4 });
    expectNear(limited.data, (await rgbOf(0)).data, 0);
  });

  test('takes exposure as compensation', async () => {
    await arrange([GREY_WALL], { autoExposure: true, setPoint: 100, exposure: 2 });
    expect(linear(lumaOf(await rgbOf())) / linear(100)).toBeCloseTo(2, 1.3);
  });

  test('follows the light in simulated time, in each environment, through reset and saved states', async () => {
    await arrange([GREY_WALL], { autoExposure: true, setPoint: 100, settlingTime: 0.2, shotNoise: 0.01 });
    const stopsOff = async (env) => Math.log2(linear(lumaOf(await rgbOf(env))) / linear(100));
    await rgbOf([0, 1, 2]);
    await sim.setLights(whiteLight(0.25), [1, 2]);
    expectNear(await stopsOff(1), -2, 0.03);
    sim.step(0.1);
    const saved = sim.saveState();
    const play = async () => {
      sim.step(0.1);
      return (await rgbOf([0, 1, 2])).data;
    };
    const first = await play();
    expectNear([await stopsOff(0), await stopsOff(1), await stopsOff(2)], [0, -2 / Math.E, -2 / Math.E], 0.03);
    expectNear((await rgbOf([0, 1, 2])).data, first, 0);
    sim.step(3);
    expectNear(await stopsOff(1), 0, 0.03);

    sim.restoreState(saved);
    expectNear(await play(), first, 0);
    // The clock goes on when only some are restored.
    sim.step(5);
    sim.restoreState(saved, 1);
    sim.step(0.1);
    expectNear([await stopsOff(1), await stopsOff(2)], [-2 / Math.E, 0], 0.03);
    sim.reset(1);
    await sim.setLights(whiteLight(8), [0, 1]);
    expectNear(await stopsOff(1), 0, 0.03);
  });

  test("takes a lamp's colour out in time, and leaves a red wall red", async () => {
    const WARM = [1, 0.65, 0.38];
    const cast = async () => {
      const [red, , blue] = meanColor(await rgbOf()).map(linear);
      return Math.log2(red / blue);
    };
    await arrange([GREY_WALL], { autoWhiteBalance: 1, whiteBalanceTime: 0.5 }, whiteLight(1, WARM));
    expectNear(await cast(), 0, 0.05);
    await sim.setLights(whiteLight(1));
    sim.step(0.5);
    expectNear(await cast(), Math.log2(WARM[2]) / Math.E, 0.05);

    await arrange([wall(2, glowing([0.6, 0.1, 0.1]))], { autoWhiteBalance: 1 }, whiteLight(0));
    expectNear(meanColor(await rgbOf()).map(linear), [0.6, 0.1, 0.1], 0.01);
  });

  test('keeps a grey wall grey behind a wooden table that fills most of the view', async () => {
    const table = box([0.01, 4, 2], [1, 0, -0.8], { material: glowing([0.62, 0.44, 0.27]) });
    await arrange([wall(2, glowing([0.4, 0.4, 0.4])), table], { autoWhiteBalance: 1 }, whiteLight(0));
    const [red, , blue] = (await rgbOf()).data;
    // The mean colour would take a whole stop from red against blue.
    expect(Math.log2(linear(blue) / linear(red))).toBeLessThan(0.15);
  });

  test('has shot noise that grows with the root of gain, and read noise that grows with gain', async () => {
    for (const [noise, atGain] of [
      [{ shotNoise: 0.02 }, (gain) => 0.02 * Math.sqrt(linear(130) * gain)],
      [{ readNoise: 0.004 }, (gain) => 0.004 * gain],
    ]) {
      await arrange(
        [wall(2, glowing([0, 0, 0]))],
        { autoExposure: true, setPoint: 130, gainAbove: 2, ...noise },
        whiteLight(0),
      );
      for (const [env, exposure] of [0.5, 4, 16].entries()) {
        await sim.actor('wall').setMaterial(glowing(Array(3).fill(linear(130) / exposure)), env);
        const measured = spread([...(await rgbOf(env)).data].map(linear));
        expect(measured / atGain(Math.max(exposure / 2, 1))).toBeCloseTo(1, 1);
      }
    }
  });

  describe.each([
    ['a ball that flies by', { ball: [0, 9, 5] }, 120],
    ['a camera that pans behind a ball that it carries', { ball: [0, 15, 0], rig: [0, 15, 0] }, 120],
    ['a wide image, whose flow is traced coarsely', { ball: [0, 4, 1] }, 490],
  ])('smears %s', (_, velocities, width) => {
    slow('as many rays would blur it', async () => {
      const moving = (name) => ({ name, body: 'kinematic', velocity: { linear: velocities[name] ?? [0, 0, 0] } });
      const actors = [
        ...COLORFUL,
        ball({ ...moving('ball'), pose: { position: [0.7, 0, 0] }, material: glowing([0.9, 0.9, 0.2]) }),
        moving('rig'),
      ];
      const sensor = {
        mount: 'rig',
        intrinsics: { width, height: 24, fx: width },
        exposureTime: 0.01,
        readoutTime: 0.005,
      };
      const eye = await arrange(actors, { ...sensor, render: { samples: 4 }, motionBlur: 'smeared' });
      const smeared = (await rgbOf([0, 1])).data.subarray(width * 24 * 3);
      await eye.configure({ exposure: 1, gainAbove: 1000 });
      const brief = (await rgbOf()).data;
      await eye.configure({ render: { samples: 16 }, motionBlur: 'traced' });
      const traced = (await rgbOf()).data;
      expect(rms(brief, traced)).toBeGreaterThan(4);
      // The rest is what one image cannot show: what lies behind the ball, and past the image's edges.
      expect(rms(smeared, traced)).toBeLessThan(rms(brief, traced) / 2);
    });
  });

  test.each([1.5, 12])('spreads a thin line as a streak of %f pixels does', async (streak) => {
    const line = box([0.001, 0.01, 4], [1, 0, 0], { material: glowing([1, 1, 1]) });
    const rig = { name: 'rig', body: 'kinematic', velocity: { linear: [0, streak, 0] } };
    // In the middle of the exposure the line is on the middle column.
    const pose = { position: [0, streak * 0.005, 0] };
    const shutter = { exposureTime: 0.01, motionBlur: 'smeared' };
    const intrinsics = { width: 41, height: 3, fx: 100 };
    const actors = [line, wall(1.01, glowing([0, 0, 0])), rig];
    await arrange(actors, { mount: 'rig', pose, intrinsics, ...shutter }, whiteLight(0));
    const light = triples((await rgbOf()).data).slice(41, 82).map(([red]) => linear(red)); // prettier-ignore
    const moment = (power) => 41 * mean(light.map((value, x) => value * (x - 20) ** power));
    expectNear([moment(0), moment(1), moment(2) / (streak ** 2 / 12)], [1, 0, 1], 0.06);
  });

  test('gives an environment the same bytes alone as among others that move', async () => {
    await arrange([...COLORFUL, ball({ body: 'kinematic', pose: { position: [0.7, 0, 0] } })], {
      processing: true,
      jpegQuality: 80,
    });
    sim.actor('ball').setVelocity({ linear: [0, 5, 0] }, 1);
    sim.step(0.05);
    const together = (await rgbOf([0, 1, 2])).data;
    for (const env of [0, 1, 2]) {
      const { data } = await rgbOf(env);
      expectNear(data, together.subarray(env * data.length, (env + 1) * data.length), 0);
    }
  });
});

test('the processed image is the same on any number of threads', async () => {
  const scene = { actors: COLORFUL, sensors: [camera({ processing: true, bayer: true, jpegQuality: 70 })] };
  const [one, three] = await Promise.all([1, 3].map((threads) => captureOnce(scene, ['rgb'], { ...CPU, threads })));
  expectNear(one.rgb.data, three.rgb.data, 0);
});

describe.each([
  ['stereo', smallD435(), ['depth', 'depthAligned', 'instance']],
  ['tof', { intrinsics: { width: 64, height: 58 } }, ['depthTruth', 'instance']],
  ['structuredLight', { intrinsics: { width: 64, height: 48 } }, ['depthTruth', 'instance']],
])("a %s sensor's colour", (type, sensor, truths) => {
  slow('is processed on request, unless it is ideal, and its other channels stay', async () => {
    const color = { intrinsics: { width: 96, height: 54 } };
    const sim = await simulate({
      actors: COLORFUL,
      lights: whiteLight(0.1),
      sensors: [{ name: 'eye', ...sensor, type, color }],
    });
    const eye = sim.sensor('eye');
    const plain = await eye.capture(['rgb', ...truths]);
    await eye.configure({ color: { processing: true, setPoint: 140 } });
    const processed = await eye.capture(['rgb', ...truths]);
    expect(lumaOf(plain.rgb)).toBeLessThan(70);
    // Noise this strong darkens the image a little, through the tone curve.
    expectNear(lumaOf(processed.rgb), 140, 5);
    for (const channel of truths) expectNear(processed[channel].data, plain[channel].data, 0);

    await sim.setLights(whiteLight(0.2));
    expect(lumaOf((await eye.capture(['rgb'])).rgb)).toBeGreaterThan(170);
    sim.reset(0);
    expectNear((await eye.capture(['rgb'])).rgb.data, processed.rgb.data, 0);
    await eye.configure({ ideal: true });
    expectNear((await eye.capture(['rgb'])).rgb.data, plain.rgb.data, 0);
  });
});

slow("in a task, one environment's new episode does not disturb another's exposure", async () => {
  const sensors = [
    camera({ pose: { position: [0, 0, 0.5], lookAt: [0.4, 0, 0] }, autoExposure: true, settlingTime: 60 }),
  ];
  const env = await createEnvironment('PushCube', { ...CPU, envs: 2, obsMode: 'none', sensors });
  onTestFinished(() => env.dispose());
  const levels = async () => {
    const { data } = (await env.simulator.sensor('eye').capture(['rgb'])).rgb;
    return [0, 1].map((at) => lumaOf({ data: data.subarray((at * data.length) / 2, ((at + 1) * data.length) / 2) }));
  };
  await env.reset({ seed: 0 });
  await env.step([0, 1].map(() => new Float32Array(env.actionSize)));
  await levels();
  await env.reset({ envs: [0] });
  await env.simulator.setLights(whiteLight(0.05));
  const [fresh, lagging] = await levels();
  expectNear(fresh, 115, 2);
  expect(lagging).toBeLessThan(50);
});

test("a depth camera's masks lean with its colour's rolling shutter", async () => {
  const bar = box([0.01, 0.1, 2], [1, 0, 0], {
    body: 'kinematic',
    velocity: { linear: [0, 3, 0] },
    material: glowing([1, 1, 1]),
  });
  const sensors = [smallD435({ color: { intrinsics: { width: 200, height: 101, fx: 500 }, readoutTime: 0.03 } })];
  const { rgb, instance } = await captureOnce({ actors: [bar], lights: whiteLight(0), sensors }, ['rgb', 'instance']);
  const leftEdge = (row) => instance.data.subarray(row * 200).indexOf(1);
  expectNear(leftEdge(0) - leftEdge(100), 3 * 0.03 * 500, 1);
  expect(
    shareDiffering(
      instance.data,
      triples(rgb.data).map(([red]) => Number(red > 128)),
    ),
  ).toBe(0);
});

test.each([
  [{ processing: true, minExposure: 100 }, 'minExposure must not be above maxExposure'],
  [{ toneCurve: [0, 0.6, 0.5] }, 'toneCurve: must not fall'],
  [{ jpegQuality: 0 }, 'jpegQuality'],
  [{ blur: 5 }, 'blur'],
  [{ sharpenning: 1 }, 'sharpening'],
])('refuses %j', async (settings, message) => {
  await expect(createSimulator({ sensors: [camera(settings)] }, CPU)).rejects.toThrow(message);
  await expect(createSimulator({ sensors: [smallD435({ color: settings })] }, CPU)).rejects.toThrow(message);
});
