import { InputError } from '../core/errors.js';
import { advanceWorld, checkStep, TIME_SLACK } from '../scene/motion.js';
import type { Engine } from './engine.js';
import type { MountedSensor } from './mounted-sensor.js';

/** Advances the clock, and has each running sensor measure when it is due. */
export function stepWorld(engine: Engine, sensors: readonly MountedSensor[], seconds: number): void {
  const { world } = engine;
  if (!Number.isFinite(seconds) || seconds < 0)
    throw new InputError(`a step must be 0 seconds or more, not ${seconds}`);
  const stepEnd = world.time + seconds;
  const detail = Math.max(0, ...sensors.map(({ model }) => model.duration ?? 0));
  checkStep(engine.physics, stepEnd, seconds, detail);
  // Flow looks back by one frame.
  world.memory =
    detail +
    Math.max(
      engine.settings.timeStep,
      ...sensors.map(({ stream, timing }) => (stream.isRunning ? 1 / timing.rate : 0)),
    );
  engine.stepCount++;
  const trackers = seconds > 0 ? sensors.flatMap(({ tracker }) => tracker ?? []) : [];
  const simulated = trackers.filter(({ isSimulated }) => isSimulated);
  const afterPhysics =
    simulated.length > 0 ? (env: number) => simulated.forEach((tracker) => tracker.afterPhysics(env)) : undefined;
  for (const tracker of trackers) tracker.beginStep(seconds);
  const probes = [...sensors.map(({ stream }) => stream), ...engine.probes];
  // The step is cut at each moment when a sensor measures, so that each sees the world as it is just then.
  while (world.time < stepEnd) {
    const due = probes.map((probe) => probe.nextAfter(world.time));
    const soonest = Math.min(...due);
    const until = soonest < stepEnd - TIME_SLACK ? soonest : stepEnd;
    advanceWorld(world, engine.physics, { until, stepEnd, detail, afterPhysics });
    probes.forEach((probe, index) => due[index] <= until + TIME_SLACK && probe.measure(due[index], stepEnd));
  }
  for (const tracker of trackers) tracker.endStep();
  for (const { stream } of sensors) stream.release(world.time);
}
