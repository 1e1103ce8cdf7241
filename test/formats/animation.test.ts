import { readFileSync } from 'node:fs';
import { AnimationMixer, Vector3 } from 'three';
import { GLTFLoader } from 'three/addons/loaders/GLTFLoader.js';
import { expect, test } from 'vitest';
import { applyToAll } from '../../src/core/affine.js';
import { fileAssets } from '../../src/formats/file-assets.js';
import { EYE, gltfPlate, lookAt, mesh, ONE_THREAD } from './small-models.js';
import { expectNear, simulate } from '../support/scenes.js';

function animate({ document, accessor }, name, tracks) {
  const animation = document.createAnimation(name);
  for (const [node, path, values, interpolation = 'LINEAR'] of tracks) {
    const type = { rotation: 'VEC4', weights: 'SCALAR' }[path] ?? 'VEC3';
    const sampler = document
      .createAnimationSampler()
      .setInput(accessor('SCALAR', [0, 2]))
      .setOutput(accessor(type, values))
      .setInterpolation(interpolation);
    animation
      .addSampler(sampler)
      .addChannel(document.createAnimationChannel().setTargetNode(node).setTargetPath(path).setSampler(sampler));
  }
}

/** As Mixamo's figures are: in metres, on bones in centimetres under an armature of scale 0.01. */
function figure() {
  const plate = gltfPlate();
  const { document, scene, node, primitive, accessor } = plate;
  const top = document.createNode('top').setTranslation([0, 50, 0]);
  const root = document.createNode('root').addChild(top);
  scene.addChild(document.createNode('armature').setScale([0.01, 0.01, 0.01]).addChild(root).addChild(node));
  const bind = (up) => [100, 0, 0, 0, 0, 100, 0, 0, 0, 0, 100, 0, 0, -up, 0, 1];
  node.setSkin(
    document
      .createSkin()
      .addJoint(root)
      .addJoint(top)
      .setInverseBindMatrices(accessor('MAT4', [bind(0), bind(50)])),
  );
  primitive.setAttribute('JOINTS_0', accessor('VEC4', new Array(4).fill([0, 1, 0, 0]), Uint8Array));
  primitive.setAttribute(
    'WEIGHTS_0',
    accessor(
      'VEC4',
      [1, 0.75, 0.25, 0].map((share) => [share, 1 - share, 0, 0]),
    ),
  );
  return { ...plate, root, top };
}

test('a skin under a scaled armature has its size, and walks by the clock', async () => {
  const made = figure();
  expect((await lookAt(mesh(await made.save()))).covered).toBe(39 * 39);
  animate(made, 'walk', [[made.root, 'translation', [0, 0, 0, -100, 0, 0]]]);
  animate(made, 'back', [[made.root, 'translation', [0, 0, 0, 80, 0, 0]]]);
  const file = await made.save();
  const depthAt = async (seconds, animation) => (await lookAt(mesh(file, { animation }), { seconds })).depth;
  expect([await depthAt(1), await depthAt(2.5), await depthAt(1, false), await depthAt(1, 'back')]).toEqual([
    1.5, 1.75, 2, 2.4,
  ]);
  expect([await depthAt(9, { loop: false }), await depthAt(1, { speed: 0.5, start: 1 })]).toEqual([1, 1.25]);
  await expect(depthAt(0, 'wlak')).rejects.toThrow(/did you mean "walk"/);
});

test.each(['LINEAR', 'STEP', 'CUBICSPLINE'])(
  "skins and morph targets with %s keys are as three.js's",
  async (interpolation) => {
    const made = figure();
    made.primitive.addTarget(
      made.document
        .createPrimitiveTarget()
        .setAttribute('POSITION', made.accessor('VEC3', [0.3, 0, 0, 0, 0.2, 0, 0, 0, 0.1, 0, 0, 0])),
    );
    const keys = (...values) =>
      interpolation === 'CUBICSPLINE'
        ? values.flatMap((value) => [value.map(() => 0.1), value, value.map(() => -0.2)])
        : values;
    animate(made, 'all', [
      [made.top, 'rotation', keys([0, 0, 0, 1], [-0.6, 0, 0, -0.8]), interpolation],
      [made.root, 'scale', keys([1, 1, 1], [2, 1, 0.5]), interpolation],
      [made.node, 'weights', keys([0.2], [1]), interpolation],
    ]);
    const file = await made.save();
    const { scene, animations } = await new GLTFLoader().parseAsync(new Uint8Array(readFileSync(file)).buffer, '');
    const mixer = new AnimationMixer(scene);
    mixer.clipAction(animations[0]).play();
    mixer.setTime(0.7);
    scene.updateMatrixWorld(true);
    const theirs = scene.getObjectByName('plate');
    const expected = [0, 1, 2, 3].flatMap((vertex) =>
      theirs.localToWorld(theirs.getVertexPosition(vertex, new Vector3())).toArray(),
    );
    const { transform, positions } = (await fileAssets(expect.unreachable).model(file)).parts[0].poseAt(0, 0.7);
    expectNear(applyToAll(transform, positions), expected, 1e-5);
  },
);

test('a node that moves has optical flow, and starts again with its environment', async () => {
  const made = gltfPlate();
  animate(made, 'slide', [[made.node, 'translation', [0, 0, 0, 0, 0, 0.6]]]);
  const scene = { timeStep: 0.1, actors: [{ name: 'door', ...mesh(await made.save()) }], sensors: [EYE] };
  const sim = await simulate(scene, { ...ONE_THREAD, envs: 2 });
  sim.step(1);
  sim.reset([1]);
  const { flow, depth } = await sim.sensors[0].capture(['flow', 'depth']);
  expect(flow.data[2 * (24 * 65 + 32)]).toBeCloseTo(39.23 * 0.03, 2);
  expect([depth.data[24 * 65 + 16], depth.data[(49 + 24) * 65 + 16]]).toEqual([0, expect.closeTo(2, 4)]);
});
