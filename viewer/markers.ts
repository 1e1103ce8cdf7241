/** What is drawn over the actors: each sensor's outline, and its points. */
import * as THREE from 'three';
import type { FrameView, SensorView } from '../src/viewer/messages.js';
import { place } from './bodies.js';

const [CHOSEN, OTHER] = [0xffc857, 0x9fb4d0];
/** Points are drawn this much of the way from the eye, so that those just behind a surface still show. */
const POINT_PULL = 0.985;

export function dispose(group: THREE.Object3D): void {
  for (const child of group.children as THREE.Mesh<THREE.BufferGeometry, THREE.Material>[]) {
    child.geometry.dispose();
    child.material.dispose();
  }
  group.clear();
}

/** `size` is the length of its lines, in metres. */
export function drawSensor(
  group: THREE.Object3D,
  { name, outline, pose }: SensorView,
  size: number,
  { isChosen, isHeld }: { isChosen: boolean; isHeld: boolean },
): void {
  const color = isChosen ? CHOSEN : OTHER;
  const ends = new Float32Array(outline.length / 2).map((_, at) => {
    const origin = 2 * at - (at % 3);
    return outline[origin] + size * outline[origin + 3];
  });
  const lines = new THREE.BufferGeometry().setAttribute('position', new THREE.BufferAttribute(ends, 3));
  const housing = new THREE.BoxGeometry(size / 10, size / 4, size / 10).translate(-size / 20, 0, 0);
  dispose(group);
  group.add(
    new THREE.Mesh(housing, new THREE.MeshLambertMaterial({ color })),
    new THREE.LineSegments(lines, new THREE.LineBasicMaterial({ color })),
  );
  group.name = name;
  if (!isHeld) place(group, pose);
}

export function cloudOf({ positions, colors }: FrameView['clouds'][number]): THREE.Points {
  const geometry = new THREE.BufferGeometry()
    .setAttribute('position', new THREE.BufferAttribute(positions, 3))
    .setAttribute('tint', new THREE.BufferAttribute(colors, 3, true));
  const material = new THREE.ShaderMaterial({
    uniforms: { size: { value: devicePixelRatio * (positions.length > 30_000 ? 1.5 : 3) } },
    vertexShader: `uniform float size; attribute vec3 tint; varying vec3 shade;
      void main() {
        shade = tint;
        gl_PointSize = size;
        gl_Position = projectionMatrix * vec4(${POINT_PULL} * (modelViewMatrix * vec4(position, 1)).xyz, 1);
      }`,
    fragmentShader: 'varying vec3 shade; void main() { gl_FragColor = vec4(shade, 1); }',
  });
  return Object.assign(new THREE.Points(geometry, material), { frustumCulled: false });
}
