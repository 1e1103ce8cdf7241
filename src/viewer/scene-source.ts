import { existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, parse } from 'node:path';
import { openSimulator } from '../api/create-simulator.js';
import { InputError } from '../core/errors.js';
import { override, overridesAt } from '../core/overrides.js';
import { Pose, type PoseFields } from '../core/pose.js';
import type { Vec3 } from '../core/vector.js';
import { readText, writeWhole } from '../formats/common/files.js';
import { isModelFile } from '../formats/model-files.js';
import { typeOfPreset } from '../formats/scene/preset-file.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';
import { settingsOf, surfaceOf } from './controls.js';
import type { Control } from './messages.js';
import { SceneDocument, type List } from './scene-document.js';
import type { Request, Source, ViewOptions } from './source.js';

/** What a sensor keeps when it becomes another device. */
const PLACING_KEYS = ['name', 'mount', 'pose', 'ignore', 'enabled'];
const FILE_NAME = /^[^\p{Cc}/\\:*?"<>|.][^\p{Cc}/\\:*?"<>|]{0,120}\.(ya?ml|json)$/iu;

const rounded = (values: Vec3, digits: number): Vec3 =>
  values.map((value) => Number(value.toFixed(digits)) + 0) as unknown as Vec3;

/** As a person would write it. The simulator gets the same numbers, so that a saved scene looks the same. */
const readable = (pose: Pose): PoseFields => ({
  position: rounded(pose.position, 4),
  rpyDeg: rounded(pose.toRpyDeg(), 2),
});

function filesIn(value: unknown): string[] {
  if (typeof value === 'string') return isAbsolute(value) ? [value] : [];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(filesIn) : [];
}

/** Only what the page has a control for can be set, so no request can name a file. */
function changeAt(controls: readonly Control[], path: readonly string[], value: unknown): Record<string, unknown> {
  if (!controls.some((control) => control.path.join('.') === path.join('.')))
    throw new InputError(`there is no setting ${path.join('.')}`);
  return overridesAt(path.join('.'), value) as Record<string, unknown>;
}

/** A scene file, live and editable. */
export class SceneSource implements Source {
  readonly kind = 'scene';
  readonly axes = [];

  static async open(file: string, options: ViewOptions): Promise<SceneSource> {
    const document = await SceneDocument.read(file, options.onWarning);
    return new SceneSource(document, await openSimulator(document.scene(), options, { background: true }), options);
  }

  private constructor(
    private document: SceneDocument,
    public sim: SceneSimulator,
    private readonly options: ViewOptions,
  ) {}

  get title(): string {
    return basename(this.document.file);
  }

  get hasEdits(): boolean {
    return this.document.edits.length > 0;
  }

  get files(): string[] {
    return [this.document.file, ...filesIn(this.document.scene())];
  }

  entry(list: List, name: string): Record<string, unknown> | undefined {
    return this.document.entry(list, name);
  }

  async reload(): Promise<void> {
    await this.#rebuild((await SceneDocument.read(this.document.file)).carrying(this.document));
  }

  async handle(request: Request): Promise<void> {
    switch (request.type) {
      case 'step':
        return this.sim.step();
      case 'restart':
        return this.#rebuild(this.document);
      case 'revert':
        return this.#rebuild(await SceneDocument.read(this.document.file));
      case 'save':
        return this.#save(request.name);
      case 'move':
        return this.#move(request.list, request.name, Pose.from(request.pose));
      case 'preset':
        return this.#usePreset(request.name, request.preset);
      case 'setting':
        return this.#configure(request.name, request.path, request.value);
      case 'material':
        return this.#restyle(request.name, request.material);
      case 'surface':
        return this.#changeSurface(request.name, request.path, request.value);
      case 'joint':
        return this.#bend(request.name, request.joint, request.value);
      case 'seek':
        throw new InputError('a scene can only step');
    }
  }

  dispose(): Promise<void> {
    return this.sim.dispose();
  }

  #editable(list: List, name: string): Record<string, unknown> {
    const entry = this.entry(list, name);
    if (!entry) throw new InputError(`"${name}" is not among the ${list} of ${this.title}`);
    return entry;
  }

  async #rebuild(document: SceneDocument): Promise<void> {
    const old = this.sim;
    this.sim = await openSimulator(document.scene(), this.options, { background: true });
    this.document = document;
    // It waits for its frame under way, and nothing need wait for that.
    old.dispose().catch(() => undefined);
  }

  #move(list: List, name: string, worldFromThing: Pose): void {
    this.#editable(list, name);
    const sensor = list === 'sensors' ? this.sim.sensor(name) : undefined;
    const worldFromMount = sensor?.mount?.placements[0].pose ?? Pose.identity;
    const pose = readable(worldFromMount.inverse().multiply(worldFromThing));
    (sensor ?? this.sim.actor(name)).setPose(pose);
    this.document = this.document.with(list, name, { pose });
  }

  #bend(name: string, joint: string, value: number): void {
    const [robot, { joints }] = [this.sim.robot(name), this.#editable('actors', name)];
    robot.setJoints({ [joint]: value });
    this.document = this.document.with('actors', name, {
      joints: { ...(joints as object), [joint]: robot.getJoints()[joint] },
    });
  }

  async #usePreset(name: string, preset: string): Promise<void> {
    const dropped = Object.keys(this.#editable('sensors', name)).filter((key) => !PLACING_KEYS.includes(key));
    const cleared = Object.fromEntries(dropped.map((key) => [key, undefined]));
    await this.#replaceSensor(name, { ...cleared, type: await typeOfPreset(preset), preset });
  }

  async #configure(name: string, path: readonly string[], value: unknown): Promise<void> {
    const changed = override(this.#editable('sensors', name), changeAt(settingsOf(this.sim.sensor(name)), path, value));
    await this.#replaceSensor(name, { [path[0]]: changed[path[0]] });
  }

  async #replaceSensor(name: string, changes: Record<string, unknown>): Promise<void> {
    const document = this.document.with('sensors', name, changes);
    await this.sim.replaceSensor(document.scene().sensors.filter((sensor) => sensor.name === name)[0]);
    this.document = document;
  }

  async #changeSurface(name: string, path: readonly string[], value: unknown): Promise<void> {
    const { material } = this.#editable('actors', name);
    const change = changeAt(surfaceOf(this.sim.engine.world.get(name)), path, value);
    await this.#restyle(name, {
      ...(typeof material === 'string' ? { extends: material } : (material as object)),
      ...change,
    });
  }

  async #restyle(name: string, material: unknown): Promise<void> {
    this.#editable('actors', name);
    const document = this.document.with('actors', name, { material });
    await this.sim
      .actor(name)
      .setMaterial(document.scene().actors.find((actor) => actor.name === name)?.material ?? null);
    this.document = document;
  }

  /** Beside the original, so that its relative paths hold. The viewer then follows the new file. */
  async #save(given?: string): Promise<void> {
    const { file, text } = this.document;
    // A scene is never written over the model that it shows.
    const name = given ?? (isModelFile(file) ? `${parse(file).name}.scene.yaml` : this.title);
    const isCopy = name !== this.title || isModelFile(file);
    if (isCopy && !FILE_NAME.test(name))
      throw new InputError('give a name that ends in .yaml or .json, without a folder');
    const target = join(dirname(file), name);
    if (isCopy && existsSync(target)) throw new InputError(`${name} is there already; choose another name`);
    if (!isCopy && (await readText(file)) !== text)
      throw new InputError(`${name} has changed since it last loaded; mend it, or save under another name`);
    await writeWhole(isCopy ? target : await realpath(file), this.document.textFor(target));
    this.document = await SceneDocument.read(target);
  }
}
