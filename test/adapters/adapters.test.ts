import RAPIER from '@dimforge/rapier3d-compat';
import * as THREE from 'three';
import { expect, onTestFinished, test } from 'vitest';
import { mirrorRapier } from '../../src/adapters/rapier.js';
import { mirrorThree } from '../../src/adapters/three.js';
import { expectNear, forEachPixel, mean } from '../support/scenes.js';
import { CPU, slow } from '../support/tools.js';

const intrinsics = { width: 40, height: 30, fx: 30 };
const eyeOn = (mount, more) => ({ ...CPU, sensors: [{ name: 'eye', type: 'camera', intrinsics, mount, ...more }] });
const material = (color = 0xffffff) => new THREE.MeshStandardMaterial({ color, side: THREE.DoubleSide });
const disposed = (mirror) => (onTestFinished(() => mirror.simulator.dispose()), mirror);

/** The share of pixels whose range and object are those that `cast` finds along their rays, given as right and up. */
async function agreement(mirror, cast) {
  const { range, instance } = await mirror.simulator.sensor('eye').capture(['range', 'instance']);
  const [agrees, seen] = [[], new Set()];
  forEachPixel(range, (u, v, pixel) => {
    const [expected, found] = [cast((u - 19.5) / 30, (14.5 - v) / 30), mirror.sourceOf(instance.data[pixel])];
    agrees.push(
      Math.abs(range.data[pixel] - (expected?.range ?? 0)) < 3e-3 &&
        found?.source === expected?.source &&
        found?.index === expected?.index,
    );
    seen.add(instance.data[pixel]);
  });
  return { share: mean(agrees), objects: seen.size - Number(seen.has(0)) };
}

function skinnedBar() {
  const geometry = new THREE.BoxGeometry(0.3, 1.5, 0.3, 1, 6, 1);
  const heights = Array.from(
    { length: geometry.attributes.position.count },
    (_, vertex) => geometry.attributes.position.getY(vertex) / 1.5 + 0.5,
  );
  geometry.setAttribute(
    'skinIndex',
    new THREE.Uint16BufferAttribute(
      heights.flatMap(() => [0, 1, 0, 0]),
      4,
    ),
  );
  geometry.setAttribute(
    'skinWeight',
    new THREE.Float32BufferAttribute(
      heights.flatMap((share) => [1 - share, share, 0, 0]),
      4,
    ),
  );
  const [mesh, root, tip] = [new THREE.SkinnedMesh(geometry, material()), new THREE.Bone(), new THREE.Bone()];
  mesh.add(root.add(tip)).bind(new THREE.Skeleton([root, tip]));
  return { mesh, tip };
}

slow("a three.js scene is seen as three.js's own raycaster sees it, as it changes", async () => {
  const [scene, camera, group] = [new THREE.Scene(), new THREE.PerspectiveCamera(), new THREE.Group()];
  const ground = new THREE.Mesh(new THREE.PlaneGeometry(9, 9, 3, 3).rotateX(-Math.PI / 2), material());
  const crate = new THREE.Mesh(
    new THREE.BoxGeometry(),
    new Array(6).fill(0).map(() => material()),
  );
  const beads = new THREE.InstancedMesh(new THREE.SphereGeometry(0.3), material(), 3);
  const { mesh: bar, tip } = skinnedBar();
  for (let index = 0; index < 3; index++)
    beads.setMatrixAt(index, new THREE.Matrix4().makeScale(1, 1 + index / 2, 1).setPosition(index - 1, 0.3, 1));
  crate.position.set(-1, 0.5, -1);
  crate.rotation.y = 0.5;
  group.add(crate).scale.set(-1.5, 1, 1.2);
  bar.position.set(-1.2, 1, 0);
  camera.position.set(0.5, 2.2, 4);
  camera.lookAt(0, 0.5, 0);
  scene.add(ground, group, beads, bar);
  const mirror = disposed(await mirrorThree(scene, eyeOn(camera)));
  const cast = (right, up) => {
    const caster = new THREE.Raycaster(
      camera.position,
      new THREE.Vector3(right, up, -1).transformDirection(camera.matrixWorld),
    );
    const hit = caster.intersectObject(scene).find(({ object }) => object.visible);
    return hit && { range: hit.distance, source: hit.object, index: hit.instanceId ?? 0 };
  };
  expect(await agreement(mirror, cast)).toEqual({ share: 1, objects: 6 });

  tip.rotation.z = 1;
  bar.updateMatrixWorld(true);
  bar.computeBoundingSphere();
  ground.geometry.attributes.position.setY(5, 0.4).needsUpdate = true;
  group.scale.x = -1;
  beads.count = 2;
  camera.position.x = 0;
  const added = new THREE.Mesh(new THREE.TorusGeometry(0.4, 0.15), material());
  scene.add(added.translateY(2));
  mirror.sync(0.1);
  expect(await agreement(mirror, cast)).toEqual({ share: 1, objects: 6 });
  scene.remove(added);
  crate.visible = false;
  mirror.sync();
  expect(await agreement(mirror, cast)).toEqual({ share: 1, objects: 4 });
  expectNear(mirror.actorOf(bar).getPose().position, [-1.2, 0, 1], 1e-9);
});

test('its colours, textures, lights and motion come along', async () => {
  const [scene, mount] = [new THREE.Scene(), new THREE.Object3D()];
  const map = new THREE.DataTexture(new Uint8Array([255, 0, 0, 255, 0, 0, 255, 255]), 1, 2);
  const board = new THREE.Mesh(new THREE.PlaneGeometry(2, 1), new THREE.MeshLambertMaterial({ map }));
  const light = new THREE.AmbientLight(0xffffff, Math.PI);
  scene.add(board.translateZ(1), light);
  const mirror = disposed(await mirrorThree(scene, eyeOn(mount)));
  const colorAt = async (v) =>
    [...(await mirror.simulator.sensor('eye').capture(['rgb'])).rgb.data.subarray((v * 40 + 20) * 3)].slice(0, 3);
  // The first row of a DataTexture is at the bottom.
  expectNear([await colorAt(0), await colorAt(29)], [0, 0, 255, 255, 0, 0], 60);
  light.intensity = 0;
  board.position.x = 0.1;
  mirror.sync(1 / 30);
  expect(await colorAt(0)).toEqual([0, 0, 0]);
  const { flowBackward } = await mirror.simulator.sensor('eye').capture(['flowBackward']);
  expectNear(flowBackward.ndarray().get(15, 20, 0), 3, 1e-3);
});

test("a Rapier world is seen as Rapier's own rays see it, as it runs", async () => {
  await RAPIER.init();
  const { ColliderDesc: Shape, RigidBodyDesc: Body } = RAPIER;
  const world = new RAPIER.World({ x: 0, y: -9.81, z: 0 });
  world.createCollider(
    Shape.heightfield(2, 3, new Float32Array([0, 0.1, 0.3, 0, 0, 0.2, 0.1, 0, 0, 0.4, 0, 0.1]), { x: 9, y: 1, z: 8 }),
  );
  const tetrahedron = new Float32Array([0, 0, 0, 0.6, 0, 0, 0, 0.6, 0, 0, 0, 0.6, 0.1, 0.1, 0.1]);
  [
    Shape.ball(0.3),
    Shape.cuboid(0.2, 0.3, 0.25),
    Shape.capsule(0.2, 0.2),
    Shape.cylinder(0.3, 0.2),
    Shape.cone(0.3, 0.3),
    Shape.convexHull(tetrahedron),
  ].forEach((shape, index) => {
    world.createCollider(
      shape,
      world.createRigidBody(
        Body.dynamic()
          .setTranslation(0, 1, 0.7 * index - 1.8)
          .setAngvel({ x: 1, y: 2, z: 3 }),
      ),
    );
  });
  const rig = world.createRigidBody(Body.fixed().setTranslation(-3.5, 1.2, 0));
  const mirror = disposed(await mirrorRapier(world, eyeOn(rig)));
  const cast = (right, up) => {
    const hit = world.castRay(new RAPIER.Ray(rig.translation(), new THREE.Vector3(1, up, right).normalize()), 99, true);
    return hit && { range: hit.timeOfImpact, source: hit.collider, index: 0 };
  };
  for (let round = 0; round < 2; round++) {
    for (let step = 0; step < 12; step++) world.step();
    mirror.sync(0.2);
    const { share, objects } = await agreement(mirror, (right, up) => cast(right, up) ?? undefined);
    expect(share).toBeGreaterThan(0.99);
    expect(objects).toBe(7);
  }
});
