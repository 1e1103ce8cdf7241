import { join } from 'node:path';
import { createSimulator } from '../api/create-simulator.js';
import { InputError } from '../core/errors.js';
import { override } from '../core/overrides.js';
import { unknownName } from '../core/validate.js';
import type { FileFormat } from '../formats/frames/channel-file.js';
import type { OutputFolder } from '../formats/common/output-folder.js';
import { loadScene } from '../formats/scene/scene-file.js';
import { drawSheet } from '../pictures/sheet.js';
import type { Channel } from '../sensors/common/channels.js';
import type { Measurement } from '../sim/measurement.js';
import type { Sensor } from '../sim/sensor.js';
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
  readonly format: FileFormat;
  readonly quality?: 'fast' | 'path';
  readonly samples?: number;
}

const ONLY_ON_REQUEST: readonly Channel[] = ['radiance', 'flowBackward', 'count'];
/** The preview holds this many sensors at most. */
const PREVIEWED_SENSORS = 8;

function chooseChannels(sensors: readonly Sensor[], wanted: readonly string[] | undefined): Map<Sensor, Channel[]> {
  const offered = [...new Set<string>(sensors.flatMap(({ channels }) => channels))];
  const unknown = wanted?.find((channel) => !offered.includes(channel));
  if (unknown !== undefined) throw new InputError(`--channels: ${unknownName('channel', unknown, offered)}`);
  if (wanted?.length === 0) throw new InputError('--channels names no channel');
  const isWanted = (channel: Channel): boolean => wanted?.includes(channel) ?? !ONLY_ON_REQUEST.includes(channel);
  const chosen = sensors.map((sensor): [Sensor, Channel[]] => [
    sensor,
    (sensor.channels as Channel[]).filter(isWanted),
  ]);
  return new Map(chosen.filter(([, channels]) => channels.length > 0));
}

type OnMeasured = (measurement: Measurement) => Promise<void>;

async function withRecording(path: string, run: (onMeasured: OnMeasured) => Promise<void>): Promise<void> {
  const [{ withMcapFile }, { messagesOf }] = await Promise.all([
    import('../formats/ros/mcap.js'),
    import('../formats/ros/ros-messages.js'),
  ]);
  await withMcapFile(path, (add) =>
    run((measurement) => add(messagesOf(measurement, measurement.frame.timestamp ?? 0))),
  );
}

async function renderFrames(
  simulator: Simulator,
  recordings: readonly SensorRecording[],
  frames: number,
  reporter: Reporter,
  onMeasured?: OnMeasured,
): Promise<void> {
  let writing: Promise<unknown> = Promise.resolve();
  try {
    for (let frame = 0; frame < frames; frame++) {
      if (frame > 0) simulator.step();
      for (const [index, recording] of recordings.entries()) {
        const report = (done: number): void =>
          reporter.progress('rendering', (frame + (index + done) / recordings.length) / frames);
        const earlier = writing;
        const { measurement, written } = await recording.capture(report);
        writing = written;
        // Its failure is thrown when it is awaited, one capture later.
        writing.catch(() => undefined);
        await earlier;
        await onMeasured?.(measurement);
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
  const scene = await loadScene(file);
  const { quality, samples } = flags;
  for (const sensor of scene.sensors) sensor.render = override(sensor.render ?? {}, { quality, samples });
  scene.render = override(scene.render ?? {}, { quality, samples });
  const simulator = await createSimulator(scene, { ...reporter.engineOptions, sensors: flags.sensors });
  try {
    const running = simulator.sensors.filter(({ name, enabled }) => enabled || flags.sensors?.includes(name));
    if (running.length === 0)
      throw new InputError(`${file} has no sensors that are enabled, so there is nothing to render`);
    if (flags.settle && !simulator.settle()) reporter.warn('something still moves after 10 s of settling');
    const chosen = chooseChannels(running, flags.channels);
    reporter.note(`Rendering on ${simulator.description}`);
    await intoFolder(flags.out, async (folder) => {
      const recordings = [...chosen].map(
        ([sensor, channels]) => new SensorRecording(sensor, channels, flags.format, folder, reporter),
      );
      const run = (onMeasured?: OnMeasured): Promise<void> =>
        renderFrames(simulator, recordings, flags.frames, reporter, onMeasured);
      await (flags.mcap ? withRecording(folder.draftOf('recording.mcap'), run) : run());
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
