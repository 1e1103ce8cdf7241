/** Records a running simulation as a robot's drivers would: each sensor at its own rate, and all in order of arrival. */
import { Pose } from '../../core/pose.js';
import type { Entity } from '../../scene/entity.js';
import { TIME_SLACK } from '../../scene/motion.js';
import type { Channel } from '../../sensors/common/channels.js';
import type { Probe } from '../../sim/engine.js';
import { describeSensor, type Measurement } from '../../sim/measurement.js';
import type { MountedSensor } from '../../sim/mounted-sensor.js';
import type { SceneSimulator } from '../../sim/scene-simulator.js';
import { messageOf, nanosecondsOf, timeOf, transformsMessage, type Transform } from './codec.js';
import { carrierOf, odometryMessage, type PoseFiles } from './ground-truth.js';
import type { AddMessages, BagMessage } from './mcap.js';
import { Names, publishersOf, type Publisher } from './naming.js';
import { messagesOf } from './ros-messages.js';

/** Of `/clock`, `/tf` and odometry. With physics it is the nearest whole number of its steps. */
const TRUTH_INTERVAL = 0.01;
/** A longer step is taken in pieces, since its frames are all in memory at once. */
const LONGEST_STEP = 0.25;
/** What a driver's cloud is made from, whichever channels the files have. */
const SWEEP_CHANNELS = [
  'time',
  'ring',
  'range',
  'secondRange',
  'pointIntensity',
  'pointReflectivity',
  'pointSignal',
  'pointAmbient',
];

export interface BagOptions {
  readonly drivers: readonly string[];
  /** The bag holds what begins within this many seconds. */
  readonly seconds: number;
  /** Seconds on the bag's clock when the simulation starts. */
  readonly startTime: number;
  /** Whether the caller captures every sensor at each step, and hands that to `take`. */
  readonly capturesSteps: boolean;
  openPoses(frame: string): Promise<PoseFiles>;
}

interface Source {
  readonly sensor: MountedSensor;
  readonly channels: readonly string[];
  readonly publisher: Publisher;
  readonly poses: PoseFiles;
  /** Seconds from a message's stamp to the end of its measurement. */
  readonly lead: number;
  /** The numbers of its first and last measurements, which are at `phase + number / rate`. */
  readonly first: number;
  readonly last: number;
  readonly isTaken: boolean;
  nextPose: number;
}

const timeAt = ({ sensor: { timing } }: Source, number: number): number => timing.phase + number / timing.rate;

export class BagRecorder implements Probe {
  readonly #sources: Source[] = [];
  readonly #carriers = new Map<Entity, { frame: string; poses: PoseFiles }>();
  readonly #origin: bigint;
  readonly #interval: number;
  #waiting: BagMessage[] = [];
  #ticks = 0;

  constructor(
    private readonly simulator: SceneSimulator,
    private readonly add: AddMessages,
    private readonly options: BagOptions,
  ) {
    const tick = simulator.engine.physics?.timeStep ?? TRUTH_INTERVAL;
    this.#interval = Math.max(Math.round(TRUTH_INTERVAL / tick), 1) * tick;
    this.#origin = nanosecondsOf(options.startTime % 1) + BigInt(Math.floor(options.startTime)) * 1_000_000_000n;
  }

  async start(chosen: ReadonlyMap<MountedSensor, readonly Channel[]>): Promise<void> {
    const [sensors, names] = [[...chosen.keys()], new Names()];
    const publishers = publishersOf(sensors, this.options.drivers, names);
    const fixed: Transform[] = [];
    for (const [at, sensor] of sensors.entries()) {
      const carrier = sensor.mount && carrierOf(sensor.mount);
      if (carrier && !this.#carriers.has(carrier)) {
        const frame = names.claim(carrier.name);
        this.#carriers.set(carrier, { frame, poses: await this.options.openPoses(frame) });
      }
      const parent = (carrier && this.#carriers.get(carrier)?.frame) ?? 'world';
      const pose = (carrier?.placements[0].pose ?? Pose.identity).inverse().multiply(sensor.getWorldPose());
      fixed.push({ parent, child: publishers[at].frame, pose }, ...publishers[at].transforms);
      await this.#addSource(sensor, chosen.get(sensor) ?? [], publishers[at]);
    }
    this.#joinImus();
    this.#waiting.push(transformsMessage('/tf_static', this.#origin, fixed));
    this.simulator.engine.probes.add(this);
    this.measure(0);
    for (const source of this.#sources.filter(({ isTaken }) => !isTaken)) {
      const { sensor, channels, first } = source;
      const publish = (frame: Measurement['frame']): void => this.#publish(source, frame);
      if (timeAt(source, first) < TIME_SLACK) publish(await sensor.capture(channels));
      sensor.subscribe(channels, publish);
    }
  }

  /** A measurement of the present step. It is used if that is its sensor's own rate, which saves rendering it twice. */
  take({ name, frame }: Measurement): void {
    const source = this.#sources.find(({ sensor }) => sensor.name === name);
    if (source?.isTaken) this.#publish(source, frame);
  }

  async step(seconds = this.simulator.engine.settings.timeStep): Promise<void> {
    const pieces = Math.ceil(seconds / LONGEST_STEP);
    for (let piece = 0; piece < pieces; piece++) {
      await this.#writeUntil(this.#stampOf(this.simulator.time - TIME_SLACK));
      await this.simulator.advance(seconds / pieces);
    }
  }

  /** Runs on until the last sweep has ended and the last frame has arrived. */
  async finish(): Promise<void> {
    const arrivals = this.#sources.map((source) =>
      source.isTaken ? 0 : timeAt(source, source.last) + source.sensor.timing.latency,
    );
    const left = Math.max(...arrivals) - this.simulator.time;
    if (left > TIME_SLACK) await this.step(left);
    await this.#writeUntil();
  }

  nextAfter(): number {
    const stamps = this.#sources.map((source) => this.#nextStamp(source));
    return Math.min(this.#ticks * this.#interval, ...stamps);
  }

  measure(time: number): void {
    const isTick = this.#ticks * this.#interval <= time + TIME_SLACK;
    const due = this.#sources.filter((source) => this.#nextStamp(source) <= time + TIME_SLACK);
    for (const source of due) {
      const { sensor, poses } = source;
      const [camera] = Object.values(sensor.info.cameras);
      poses.add(
        this.#stampOf(this.#nextStamp(source)),
        sensor.getWorldPose().multiply(camera?.opticalPose ?? Pose.identity),
      );
      source.nextPose++;
    }
    const stamp = this.#stampOf(isTick ? this.#ticks++ * this.#interval : time);
    const carriers = [...this.#carriers];
    if (isTick) {
      this.#waiting.push(messageOf('/clock', 'rosgraph_msgs/Clock', stamp, { clock: timeOf(stamp) }));
      for (const [carrier, { frame, poses }] of carriers) {
        this.#waiting.push(odometryMessage(carrier, frame, stamp));
        poses.add(stamp, carrier.placements[0].pose);
      }
    }
    // An image or a sweep finds its transform at its very stamp.
    if (carriers.length === 0 || !(isTick || due.some(({ sensor }) => !sensor.info.imu))) return;
    const moving = carriers.map(([{ placements }, { frame }]) => ({
      parent: 'world',
      child: frame,
      pose: placements[0].pose,
    }));
    this.#waiting.push(transformsMessage('/tf', stamp, moving));
  }

  async #addSource(sensor: MountedSensor, wanted: readonly string[], publisher: Publisher): Promise<void> {
    const { rate, phase } = sensor.timing;
    const { seconds, capturesSteps, openPoses } = this.options;
    const isLidar = sensor.type === 'lidar';
    const lead = isLidar ? (sensor.model.duration ?? 0) : 0;
    const numberFrom = (time: number): number => Math.ceil((time - TIME_SLACK - phase) * rate);
    const first = numberFrom(lead);
    // A sweep belongs to the period that it ends.
    const last = Math.max(numberFrom(seconds) - (lead > 0 ? 0 : 1), first);
    const extras = sensor.info.imu
      ? ['linearAcceleration', 'angularVelocity']
      : isLidar
        ? [...(wanted.includes('points') ? SWEEP_CHANNELS : []), ...(wanted.includes('range') ? ['reflectivity'] : [])]
        : [];
    const channels = [...new Set([...wanted, ...extras.filter((channel) => sensor.channels.includes(channel))])];
    const isStepRate = phase === 0 && Math.abs(rate * this.simulator.engine.settings.timeStep - 1) < 1e-12;
    const isTaken = capturesSteps && isStepRate && !isLidar && !sensor.info.imu;
    sensor.enabled = true;
    const poses = await openPoses(publisher.name);
    this.#sources.push({ sensor, channels, publisher, poses, lead, first, last, isTaken, nextPose: first });
  }

  /** RealSense's driver publishes the IMU among the camera's topics. */
  #joinImus(): void {
    const free = this.#sources.filter(({ sensor }) => sensor.info.imu);
    for (const { sensor, publisher } of this.#sources.filter((source) => source.publisher.driver === 'realsense')) {
      const at = free.findIndex((imu) => imu.sensor.mount === sensor.mount);
      if (at >= 0) free.splice(at, 1)[0].publisher.imuTopic = `/${publisher.name}/imu`;
    }
  }

  #nextStamp(source: Source): number {
    return source.nextPose > source.last ? Infinity : Math.max(timeAt(source, source.nextPose) - source.lead, 0);
  }

  #stampOf(seconds: number): bigint {
    return this.#origin + nanosecondsOf(Math.max(seconds, 0));
  }

  #publish(source: Source, frame: Measurement['frame']): void {
    const { sensor, channels, publisher, lead, first, last } = source;
    const { rate, phase, latency } = sensor.timing;
    const number = Math.round(((frame.timestamp ?? 0) - phase) * rate);
    if (number >= last) sensor.enabled = false;
    if (number < first || number > last) return;
    const time = timeAt(source, number);
    const times = { stamp: this.#stampOf(time - lead), arrival: this.#stampOf(time + latency) };
    const { warn } = this.simulator.engine.assets;
    this.#waiting.push(...messagesOf({ ...describeSensor(sensor), channels, frame }, publisher, times, warn));
  }

  /** Nothing that is still to come can arrive before `end`. */
  async #writeUntil(end?: bigint): Promise<void> {
    const all = this.#waiting.sort((a, b) => Number(a.nanoseconds - b.nanoseconds));
    this.#waiting = end === undefined ? [] : all.filter(({ nanoseconds }) => nanoseconds >= end);
    await this.add(all.slice(0, all.length - this.#waiting.length));
    for (const { poses } of [...this.#sources, ...this.#carriers.values()]) await poses.flush();
  }
}
