import { mirrorThree } from 'depthcast/browser';
import * as THREE from 'three';

const [sceneCanvas, depthCanvas] = document.querySelectorAll('canvas');
const status = document.querySelector('p') as HTMLElement;

// An ordinary three.js app.
const knot = new THREE.Mesh(
  new THREE.TorusKnotGeometry(0.15, 0.05, 128, 24),
  new THREE.MeshStandardMaterial({ color: 'orange' }),
);
const wall = new THREE.Mesh(new THREE.PlaneGeometry(4, 3), new THREE.MeshStandardMaterial()).translateZ(-0.4);
const scene = new THREE.Scene().add(knot, wall, new THREE.HemisphereLight('white', 'grey', 2));
const camera = new THREE.PerspectiveCamera(58, 848 / 480).translateZ(0.8);
const renderer = new THREE.WebGLRenderer({ canvas: sceneCanvas, antialias: true });
renderer.setSize(848, 480);

// A D435 where its camera is.
const mirror = await mirrorThree(scene, {
  sensors: [{ name: 'front', type: 'stereo', preset: 'd435', mount: camera }],
});
const image = new ImageData(848, 480);

for (;;) {
  knot.rotation.y = (await new Promise(requestAnimationFrame)) / 2000;
  renderer.render(scene, camera);
  mirror.sync();
  const { depth } = await mirror.simulator.sensor('front').capture(['depth']);
  depth.data.forEach((metres, pixel) => {
    image.data.fill(metres && 400 - 280 * metres, 4 * pixel, 4 * pixel + 3);
    image.data[4 * pixel + 3] = 255;
  });
  depthCanvas.getContext('2d')?.putImageData(image, 0, 0);
  status.textContent = `${depth.ndarray().get(20, 424).toFixed(2)} m to the wall, on ${mirror.simulator.description}`;
}
