/** SDF keeps its values in the text of elements. */
import { InputError, messageOf } from '../../core/errors.js';
import { Pose } from '../../core/pose.js';
import { degrees, type Vec3, type Vec4 } from '../../core/vector.js';
import { elementAt, numbersIn, textOf, type XmlElement } from '../common/xml.js';

type Parent = XmlElement | undefined;

/** `__default__` is how saved files write that there is none. */
export function textAt(parent: Parent, path: string): string | undefined {
  const text = textOf(elementAt(parent, path));
  return text && text !== '__default__' ? text : undefined;
}

export function numbersOf(element: Parent, ...counts: number[]): number[] | undefined {
  const text = textOf(element);
  return element && text ? numbersIn(text, counts, `${element.place}: <${element.tag}>`) : undefined;
}

export const numberAt = (parent: Parent, path: string): number | undefined =>
  numbersOf(elementAt(parent, path), 1)?.[0];
export const vectorAt = (parent: Parent, path: string): Vec3 | undefined =>
  numbersOf(elementAt(parent, path), 3) as Vec3 | undefined;
export const colorAt = (parent: Parent, path: string): number[] | undefined => numbersOf(elementAt(parent, path), 3, 4);
export const isYes = (text: string | undefined): boolean => /^(true|1)$/i.test(text?.trim() ?? '');

/** The numbers of a `<pose>`, whatever they are relative to. */
export function rawPose(element: Parent): Pose {
  const isQuaternion = element?.attributes.get('rotation_format') === 'quat_xyzw';
  const values = numbersOf(element, isQuaternion ? 7 : 6);
  if (!element || !values) return Pose.identity;
  const [x, y, z, ...turn] = values;
  const rpyDeg = (isYes(element.attributes.get('degrees')) ? turn : turn.map(degrees)) as unknown as Vec3;
  try {
    return Pose.from({ position: [x, y, z], ...(isQuaternion ? { xyzw: turn as unknown as Vec4 } : { rpyDeg }) });
  } catch (cause) {
    throw new InputError(`${element.place}: ${messageOf(cause)}`, { cause });
  }
}
