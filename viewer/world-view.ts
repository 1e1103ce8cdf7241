/** The 3D view. It draws only when something has changed, which leaves the cores to the sensors. */
import * as THREE from 'three';
import { OrbitControls } from 'three/addons/controls/OrbitControls.js';
import { TransformControls } from 'three/addons/controls/TransformControls.js';
import type { FrameView, PlainPose, ViewState } from '../src/viewer/messages.js';
import { Bodies, poseOf } from './bodies.js';
import { cloudOf, dispose, drawSensor } from './markers.js';

export interface Selection {
  readonly list: 'actors' | 'sensors';
  readonly name: string;
}

export type Tool = 'translate' | 'rotate';

interface Listener {
  onPick(selection?: Selection): void;
  onMove(selection: Selection, pose: PlainPose): void;
}

const BACKGROUND = 0x171a21;
/** A press that moves further than this many pixels turns the view, and picks nothing. */
const LONGEST_CLICK = 4;
/** The first view looks down no more steeply than it must to see over walls. */
const SLOPES = [0.55, 1.5, 4];
const OUTLINE_SHARE_OF_SCENE = 0.3;

export class WorldView {
  readonly #renderer: THREE.WebGLRenderer;
  readonly #camera = new THREE.PerspectiveCamera(40);
  readonly #orbit: OrbitControls;
  readonly #gizmo: TransformControls;
  readonly #bodies = new Bodies();
  readonly #sensors = new THREE.Group();
  readonly #clouds = new THREE.Group();
  readonly #scene = new THREE.Scene().add(this.#bodies, this.#sensors, this.#clouds, this.#camera);
  #last?: { state: ViewState; selection?: Selection; shown?: string };
  #radius = 0;
  #isDue = false;

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly listener: Listener,
  ) {
    this.#renderer = new THREE.WebGLRenderer({ canvas, antialias: true });
    this.#renderer.setClearColor(BACKGROUND);
    this.#camera.up.set(0, 0, 1);
    // Dim, so that points and outlines stand out.
    const [sky, sun] = [new THREE.HemisphereLight(0xffffff, 0x60646c, 0.55), new THREE.DirectionalLight(0xffffff, 0.6)];
    sky.position.set(0, 0, 1);
    sun.position.set(-1, -0.6, 1.4);
    this.#orbit = new OrbitControls(this.#camera, canvas);
    this.#gizmo = new TransformControls(this.#camera, canvas);
    this.#gizmo.setSize(0.75);
    this.#scene.add(sky, sun, this.#gizmo.getHelper());
    this.#listen();
  }

  /** `shown` is the sensor whose panels are open. */
  async show(state: ViewState, selection?: Selection, shown?: string): Promise<void> {
    this.#last = { state, selection, shown };
    await this.#bodies.show(state.actors, this.#held);
    if (this.#last.state !== state) return;
    if (this.#radius === 0) this.frameAll();
    this.#showSensors();
    this.#attachGizmo();
    this.#redraw();
  }

  showClouds(clouds: FrameView['clouds']): void {
    dispose(this.#clouds);
    for (const cloud of clouds) this.#clouds.add(cloudOf(cloud));
    this.#redraw();
  }

  use(tool: Tool, { showsSurfaces }: { showsSurfaces: boolean }): void {
    this.#gizmo.setMode(tool);
    this.#gizmo.setSpace(tool === 'rotate' ? 'local' : 'world');
    this.#bodies.visible = showsSurfaces;
    this.#redraw();
  }

  /** From behind and beside the sensor, with the sensors and all but the largest things in view: those are walls and floors. */
  frameAll(): void {
    const { state, shown } = this.#last ?? {};
    this.#bodies.updateMatrixWorld(true);
    const boxes = this.#bodies.children.flatMap((group) =>
      group.children
        .filter(() => group.visible)
        .map((body) =>
          body.userData.isEndless
            ? new THREE.Box3().expandByPoint(group.position)
            : new THREE.Box3().setFromObject(body),
        ),
    );
    const sizeOf = (box: THREE.Box3): number => box.getSize(new THREE.Vector3()).length();
    const sizes = boxes
      .map(sizeOf)
      .filter(Boolean)
      .sort((a, b) => a - b);
    const usual = sizes[Math.floor((sizes.length - 1) / 2)] ?? 0;
    const bounds = boxes
      .filter((box) => usual > 0 === sizeOf(box) > 0 && sizeOf(box) <= 6 * usual)
      .reduce((all, box) => all.union(box), new THREE.Box3());
    for (const { pose } of state?.sensors ?? []) bounds.expandByPoint(new THREE.Vector3(...pose.position));
    const { center, radius } = bounds.getBoundingSphere(new THREE.Sphere());
    this.#radius = Math.max(radius, 0.3);
    const [x, y, z] = state?.sensors.find(({ name }) => name === shown)?.pose.position ?? [-1, 0, 0];
    const azimuth = Math.atan2(y - center.y, x - center.x - 1e-3) + 0.95;
    const eyes = SLOPES.map((slope) =>
      new THREE.Vector3(Math.cos(azimuth), Math.sin(azimuth), slope).setLength(2.7 * this.#radius).add(center),
    );
    const seesSensor = (eye: THREE.Vector3): boolean => {
      const toSensor = new THREE.Vector3(x, y, z).sub(eye);
      return (
        new THREE.Raycaster(eye, toSensor.clone().normalize(), 0, 0.95 * toSensor.length()).intersectObject(
          this.#bodies,
        ).length === 0
      );
    };
    this.#camera.position.copy(eyes.find(seesSensor) ?? eyes[0]);
    Object.assign(this.#camera, { near: this.#radius / 30, far: Math.max(200, 100 * this.#radius) });
    this.#orbit.target.copy(center);
    this.#orbit.update();
  }

  centreOnSelection(): void {
    const { position } = this.#selected ?? {};
    if (!position) return;
    this.#camera.position.add(position).sub(this.#orbit.target);
    this.#orbit.target.copy(position);
    this.#orbit.update();
  }

  get #selected(): THREE.Object3D | undefined {
    const { list, name = '' } = this.#last?.selection ?? {};
    return list === 'sensors' ? this.#sensors.getObjectByName(name) : this.#bodies.groupOf(name);
  }

  get #held(): THREE.Object3D | undefined {
    return this.#gizmo.dragging ? this.#gizmo.object : undefined;
  }

  #showSensors(): void {
    const sensors = this.#last?.state.sensors ?? [];
    for (const spare of this.#sensors.children.slice(sensors.length)) dispose(spare.removeFromParent());
    sensors.forEach((sensor, index) => {
      if (index >= this.#sensors.children.length) this.#sensors.add(new THREE.Group());
      const group = this.#sensors.children[index];
      drawSensor(group, sensor, OUTLINE_SHARE_OF_SCENE * this.#radius, {
        isChosen: sensor.name === this.#last?.shown,
        isHeld: group === this.#held,
      });
    });
  }

  #attachGizmo(): void {
    const { state, selection: { list, name = '' } = {} } = this.#last ?? {};
    const canMove =
      list === 'sensors'
        ? state?.sensors.some((sensor) => sensor.name === name && sensor.isEditable)
        : state?.actors.some((actor) => actor.name === name && actor.isMovable);
    if (canMove && this.#selected) this.#gizmo.attach(this.#selected);
    else this.#gizmo.detach();
  }

  #listen(): void {
    new ResizeObserver(this.#redraw).observe(this.canvas);
    this.#orbit.addEventListener('change', this.#redraw);
    this.#gizmo.addEventListener('change', this.#redraw);
    this.#gizmo.addEventListener('dragging-changed', ({ value }) => (this.#orbit.enabled = !value));
    this.#gizmo.addEventListener(
      'objectChange',
      () => this.#last?.selection && this.listener.onMove(this.#last.selection, poseOf(this.#gizmo.object)),
    );
    this.canvas.addEventListener('pointerdown', (down) => {
      if (this.#gizmo.dragging || down.button !== 0) return;
      const onRelease = (up: PointerEvent): void =>
        void (Math.hypot(up.x - down.x, up.y - down.y) < LONGEST_CLICK && this.#pick(up));
      this.canvas.addEventListener('pointerup', onRelease, { once: true });
    });
  }

  #pick({ offsetX, offsetY }: PointerEvent): void {
    const caster = new THREE.Raycaster();
    caster.setFromCamera(
      new THREE.Vector2((2 * offsetX) / this.canvas.clientWidth - 1, 1 - (2 * offsetY) / this.canvas.clientHeight),
      this.#camera,
    );
    caster.params.Line.threshold = this.#radius / 100;
    const group = caster.intersectObjects([this.#sensors, this.#bodies]).find(({ object }) => object.parent?.visible)
      ?.object.parent;
    this.listener.onPick(
      group ? { list: group.parent === this.#sensors ? 'sensors' : 'actors', name: group.name } : undefined,
    );
  }

  readonly #redraw = (): void => {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      const { clientWidth: width, clientHeight: height } = this.canvas;
      if (!this.#renderer.getSize(new THREE.Vector2()).equals(new THREE.Vector2(width, height)))
        this.#renderer.setDrawingBufferSize(width, height, devicePixelRatio);
      Object.assign(this.#camera, { aspect: width / height }).updateProjectionMatrix();
      this.#renderer.render(this.#scene, this.#camera);
      this.#isDue = false;
    });
  };
}
