import { unwatchFile, watchFile } from 'node:fs';
import { messageOf } from '../core/errors.js';
import { plainPose } from '../core/pose.js';
import { bundledPresets } from '../formats/scene/preset-file.js';
import { materialName } from '../scene/material.js';
import { BUILT_IN_SENSORS } from '../sensors/registry.js';
import { panelNamesOf } from './channel-panels.js';
import { jointsOf, settingsOf, surfaceOf } from './controls.js';
import { downloadOf, renderFrame } from './frames.js';
import type { ActorView, FrameRequest, FrameView, SensorView, ViewState } from './messages.js';
import { outlineOf } from './outline.js';
import { Shapes } from './shapes.js';
import type { Request, Source } from './source.js';

/** Polling also sees an editor that replaces the file, and a network drive. */
const WATCH_INTERVAL_MS = 250;
const MOST_WATCHED = 200;
/** A page that waits for news gets an answer this often anyway. */
const LONGEST_WAIT_MS = 20_000;

/** Takes the page's requests in turn, and tells it of changes. Only the start of a frame takes a turn. */
export class Workbench {
  readonly shapes = new Shapes();
  readonly #waiting = new Set<() => void>();
  #turn: Promise<unknown> = Promise.resolve();
  #watched: readonly string[] = [];
  #version = 1;
  #sceneVersion = 1;
  #fault?: string;

  /** `warnings` is filled by whoever hears them. */
  constructor(
    private readonly source: Source,
    private readonly warnings: Set<string>,
  ) {
    this.#watch();
  }

  handle(request: Request): Promise<void> {
    return this.#inTurn(async () => {
      try {
        await this.source.handle(request);
        if (request.type === 'save' || request.type === 'revert') this.#fault = undefined;
        if (request.type === 'save') this.#watch();
      } finally {
        this.#announce({ isSeen: request.type !== 'save' });
      }
    });
  }

  async frame(request: FrameRequest): Promise<FrameView> {
    const { work, sceneVersion } = await this.#inTurn(() => ({
      work: renderFrame(this.source, request),
      sceneVersion: this.#sceneVersion,
    }));
    return { ...(await work), sceneVersion };
  }

  async download(sensor: string): Promise<Uint8Array> {
    const warn = (warning: string): void => void this.warnings.add(warning);
    return (await this.#inTurn(() => ({ work: downloadOf(this.source.sim.sensor(sensor), warn) }))).work;
  }

  /** Waits while the state is still the one that the page has. */
  async stateAfter(version: number): Promise<ViewState> {
    if (version === this.#version) {
      await new Promise<void>((resolve) => {
        const wake = (): void => (clearTimeout(timer), this.#waiting.delete(wake), resolve());
        const timer = setTimeout(wake, LONGEST_WAIT_MS).unref();
        this.#waiting.add(wake);
      });
    }
    const presets = await Promise.all(
      Object.keys(BUILT_IN_SENSORS).map(async (type) => [type, await bundledPresets(type)] as const),
    );
    return this.#inTurn(() => this.#state(Object.fromEntries(presets.filter(([, names]) => names.length > 0))));
  }

  /** Tells the page of a change that did not come through `handle`. */
  refresh(): void {
    this.#announce({ isSeen: true });
  }

  async close(): Promise<void> {
    for (const file of this.#watched) unwatchFile(file, this.#onChange);
    await this.#inTurn(() => this.source.dispose());
  }

  #inTurn<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => undefined);
    return result;
  }

  #announce({ isSeen }: { isSeen: boolean }): void {
    this.#version++;
    if (isSeen) this.#sceneVersion++;
    for (const wake of this.#waiting) wake();
  }

  #watch(): void {
    const files = [...new Set(this.source.files)].slice(0, MOST_WATCHED);
    for (const file of this.#watched) if (!files.includes(file)) unwatchFile(file, this.#onChange);
    for (const file of files)
      if (!this.#watched.includes(file)) watchFile(file, { interval: WATCH_INTERVAL_MS }, this.#onChange);
    this.#watched = files;
  }

  /** With a mistake in the file, the last good scene stays. */
  readonly #onChange = (): void =>
    void this.#inTurn(async () => {
      try {
        this.warnings.clear();
        await this.source.reload?.();
        this.#fault = undefined;
        this.#watch();
      } catch (error) {
        this.#fault = messageOf(error);
      }
      this.#announce({ isSeen: true });
    });

  #state(presets: ViewState['presets']): ViewState {
    const { kind, title, sim, axes, hasEdits = false } = this.source;
    this.shapes.beginDescription();
    return {
      version: this.#version,
      sceneVersion: this.#sceneVersion,
      ...{ kind, title, axes, hasEdits, presets },
      device: sim.description,
      fault: this.#fault,
      warnings: [...this.warnings],
      time: sim.time,
      stepSeconds: sim.engine.settings.timeStep,
      actors: this.#actors(),
      sensors: this.#sensors(),
      classes: sim.classes,
      materials: materialName.options,
    };
  }

  #actors(): ActorView[] {
    return [...this.source.sim.engine.world.entities.values()].map((entity) => {
      const {
        name,
        instanceId,
        owner,
        trajectory,
        placements: [{ pose, visible, vertices }],
      } = entity;
      const entry = this.source.entry?.('actors', name);
      return {
        ...{ name, instanceId, visible, vertices },
        owner: owner?.name,
        pose: plainPose(pose),
        isMovable: entry !== undefined && !trajectory,
        parts: this.shapes.partsOf(entity),
        material: materialName.safeParse(entry?.material).data,
        surface: entry ? surfaceOf(entity) : [],
        joints: entry ? jointsOf(entity) : [],
      };
    });
  }

  #sensors(): SensorView[] {
    return this.source.sim.sensors.map((sensor) => {
      const { name, type, spec, info, enabled } = sensor;
      const isEditable = this.source.entry?.('sensors', name) !== undefined;
      return {
        ...{ name, type, isEditable },
        preset: spec.preset,
        mount: spec.mount,
        pose: plainPose(sensor.getWorldPose()),
        isEnabled: enabled,
        panels: panelNamesOf(sensor),
        outline: outlineOf(info),
        settings: isEditable ? settingsOf(sensor) : [],
      };
    });
  }
}
