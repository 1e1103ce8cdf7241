import { InputError } from '../core/errors.js';
import type { JointState } from './entity.js';
import type { Kinematics } from './kinematics.js';

/** Values by name, or all of them in the order of the robot's joints. */
export type JointValues = Readonly<Record<string, number>> | ArrayLike<number>;

/** Other simulators let a joint pass its limit by about this much, so it is not worth a warning. */
const LIMIT_SLACK = 0.01;

/** Pairs each value with its joint's number. */
export function parseJointValues(kinematics: Kinematics, values: JointValues): [index: number, value: number][] {
  if (typeof values !== 'object' || values === null) throw new InputError('joint values are a mapping or a list');
  const { joints } = kinematics;
  const isList = Array.isArray(values) || ArrayBuffer.isView(values);
  if (isList && values.length !== joints.length)
    throw new InputError(
      `${values.length} values for ${joints.length} joints (${joints.map(({ name }) => name).join(', ')})`,
    );
  const pairs = isList
    ? Array.from(values as ArrayLike<number>, (value, index): [number, number] => [index, value])
    : Object.entries(values).map(([name, value]): [number, number] => [kinematics.indexOf(name), value]);
  const wrong = pairs.find(([, value]) => !Number.isFinite(value));
  if (wrong) throw new InputError(`the joint "${joints[wrong[0]].name}" needs a finite number, not ${wrong[1]}`);
  return pairs;
}

export function withinLimits(
  kinematics: Kinematics,
  positions: readonly number[],
  robot: string,
  warn: (message: string) => void,
): number[] {
  const limited = kinematics.limited(positions);
  kinematics.joints.forEach(({ name, lower, upper }, index) => {
    if (Math.abs(limited[index] - positions[index]) > LIMIT_SLACK)
      warn(
        `the joint "${name}" of "${robot}" was given a value past its limits, ${lower} to ${upper}, and stops there`,
      );
  });
  return limited;
}

/** A posed robot's joints after `seconds`, with `left` seconds of the step to go, those included. */
export function advanceJoints(kinematics: Kinematics, joints: JointState, seconds: number, left: number): JointState {
  const isLast = seconds >= left;
  const positions = kinematics.limited(
    joints.positions.map((position, index) => {
      const command = joints.commands[index];
      if (!command) return position;
      if ('speed' in command) return position + command.speed * seconds;
      return isLast ? command.position : position + ((command.position - position) * seconds) / left;
    }),
  );
  const commands = joints.commands.map((command) => (isLast && command && 'position' in command ? undefined : command));
  const speeds = positions.map((position, index) =>
    commands[index] ? (position - joints.positions[index]) / seconds : 0,
  );
  return { positions, speeds, commands };
}
