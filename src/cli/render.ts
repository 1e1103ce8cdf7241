import { join } from 'node:path';
import { openSimulator } from '../api/create-simulator.js';
import { InputError } from '../core/errors.js';
import { override } from '../core/overrides.js';
import { unknownName } from '../core/validate.js';
import type { FileFormat } from '../formats/frames/channel-file.js';
import type { OutputFolder } from '../formats/common/output-folder.js';
import type { BagRecorder } from '../formats/ros/bag-recorder.js';
import { loadScene } from '../formats/scene/scene-file.js';
import { drawSheet } from '../pictures/sheet.js';
import type { Channel } from '../sensors/common/channels.js';
import type { MountedSensor as Sensor } from '../sim/mounted-sensor.js';
import type { Simulator } from '../sim/simulator.js';
import { SensorRecording } from './recording.js';
import { Reporter, type CommonFlags } from './reporter.js';
import { intoFolder } from './shared.js';

export interface RenderFlags extends CommonFlags {
  readonly out: string;
  readonly frames: number;
  readonly channels?: readonly string[];
  readonly sensors?: readonly string[];
  /** Lets physics come to rest before the first frame. */
  readonly settle?: boolean;
  readonly mcap?: boolean;
  /** These four imply `mcap`. */
  readonly bagOnly?: boolean;
  readonly compress?: boolean;
  readonly driver?: readonly string[];
  readonly startTime?: number;
  readonly format: FileFormat;
  readonly quality?: 'fast' | 'path';
  readonly samples?: number;
}

const ONLY_ON_REQUEST: readonly Channel[] = ['radiance', 'flowBackward', 'count'];
/** The preview holds this many sensors at most. */
const PREVIEWED_SENSORS = 8;

/** An item of `wanted` is a channel of all sensors, or `SENSOR:CHANNEL`. A sensor that no item is for has its usual ones. */
function chooseChannels(sensors: readonly Sensor[], wanted: readonly string[] | undefined): Map<Sensor, Channel[]> {
  if (wanted?.length === 0) throw new InputError('--channels names no channel');
  const names = sensors.map(({ name }) => name);
  const items = (wanted ?? []).map((item) => {
    const [, owner, channel] = /^(?:([^:]*):)?(.*)$/s.exec(item) ?? [];
    if (owner !== undefined && !names.includes(owner))
      throw new InputError(`--channels: ${unknownName('sensor', owner, names)}`);
    const takers = sensors.filter(({ name }) => name === (owner ?? name));
    const offered = [...new Set<string>(takers.flatMap(({ channels }) => channels))];
    if (!offered.includes(channel)) throw new InputError(`--channels: ${unknownName('channel', channel, offered)}`);
    return { takers, channel };
  });
  const chosen = sensors.map((sensor): [Sensor, Channel[]] => {
    const own = items.filter(({ takers }) => takers.includes(sensor)).map(({ channel }) => channel);
    const isWanted = (channel: Channel): boolean =>
      own.length > 0 ? own.includes(channel) : !ONLY_ON_REQUEST.includes(channel);
    return [sensor, (sensor.channels as Channel[]).filter(isWanted)];
  });
  return new Map(chosen.filter(([, channels]) => channels.length > 0));
}

async function renderFrames(
  simulator: Simulator,
  recordings: readonly SensorRecording[],
  { frames, bagOnly }: RenderFlags,
  reporter: Reporter,
  bag?: BagRecorder,
): Promise<void> {
  let writing: Promise<unknown> = Promise.resolve();
  try {
    for (let frame = 0; frame < frames; frame++) {
      if (frame > 0) await (bag ?? simulator).step();
      if (bagOnly) reporter.progress('recording', frame / frames);
      for (const [index, recording] of bagOnly && frame > 0 ? [] : recordings.entries()) {
        const report = (done: number): void =>
          reporter.progress('rendering', (frame + (index + done) / recordings.length) / frames);
        const earlier = writing;
        const { measurement, written } = await recording.capture(report);
        writing = written;
        // Its failure is thrown when it is awaited, one capture later.
        writing.catch(() => undefined);
        await earlier;
        bag?.take(measurement);
      }
    }
  } finally {
    await writing;
  }
}

async function writePreview(recordings: readonly SensorRecording[], folder: OutputFolder): Promise<void> {
  const shown = recordings.slice(0, PREVIEWED_SENSORS);
  const titled = ({ sensor, panels }: SensorRecording): SensorRecording['panels'] =>
    panels.map((panel) => (shown.length > 1 ? { ...panel, title: `${sensor.name}: ${panel.title}` } : panel));
  const heading = shown.map(({ sensor }) => `${sensor.name} (${sensor.type})`).join(', ');
  await folder.write('preview.png', await drawSheet(heading, shown.flatMap(titled)));
}

/** `addFiles` may put more into the folder before it is committed. */
export async function render(
  file: string,
  flags: RenderFlags,
  addFiles?: (folder: OutputFolder) => Promise<void>,
): Promise<void> {
  const reporter = new Reporter(flags);
  const scene = await loadScene(file, { onWarning: reporter.warn });
  const { quality, samples } = flags;
  for (const sensor of scene.sensors) {
    sensor.render = override(sensor.render ?? {}, { quality, samples });
    const color = 'color' in sensor ? sensor.color : undefined;
    if (color?.render) color.render = override(color.render, { quality, samples });
  }
  scene.render = override(scene.render ?? {}, { quality, samples });
  const { bagOnly = false, compress = false, driver: drivers = [], startTime = 0 } = flags;
  const wantsBag = flags.mcap || bagOnly || compress || drivers.length > 0 || flags.startTime !== undefined;
  // A bag drops no frame, however long it takes.
  if (wantsBag) scene.timing = { ...scene.timing, bestEffort: false };
  const simulator = await openSimulator(scene, { ...reporter.engineOptions, sensors: flags.sensors });
  try {
    const running = simulator.sensors.filter(({ name, enabled }) => enabled || flags.sensors?.includes(name));
    if (running.length === 0)
      throw new InputError(`${file} has no sensors that are enabled, so there is nothing to render`);
    if (flags.settle && !simulator.settle()) reporter.warn('something still moves after 10 s of settling');
    const chosen = chooseChannels(running, flags.channels);
    reporter.note(`Rendering on ${simulator.description}`);
    const has = (type: string): boolean =>
      [...chosen.keys()].some((sensor) => sensor.type === type && !sensor.timing.phase);
    if (wantsBag && flags.startTime === undefined && has('lidar') && has('imu'))
      reporter.note(
        "The bag's clock starts at 0, where rko-lio misreads the points' times. For it, add --start-time 1000",
      );
    await intoFolder(flags.out, async (folder) => {
      const recordings = [...chosen].map(
        ([sensor, channels]) => new SensorRecording(sensor, channels, flags.format, folder, reporter),
      );
      const run = (bag?: BagRecorder): Promise<void> => renderFrames(simulator, recordings, flags, reporter, bag);
      const seconds = flags.frames * simulator.engine.settings.timeStep;
      const options = { drivers, compress, startTime, seconds, capturesSteps: !bagOnly };
      await (wantsBag ? (await import('./bag.js')).withBag(simulator, chosen, folder, options, run) : run());
      for (const recording of recordings) await recording.writeMeta(simulator, flags.seed);
      await writePreview(recordings, folder);
      await addFiles?.(folder);
    });
    const preview = join(flags.out, 'preview.png');
    const sensors = Object.fromEntries([...chosen].map(([sensor, channels]) => [sensor.name, channels]));
    const summary = `Wrote ${flags.frames} frame${flags.frames === 1 ? '' : 's'} to ${flags.out} in ${reporter.seconds.toFixed(1)} s.`;
    reporter.result(`${summary} Open ${preview}`, {
      out: flags.out,
      preview,
      frames: flags.frames,
      sensors,
      backend: simulator.backend,
    });
  } finally {
    await simulator.dispose();
  }
}
