import { Pose } from '../../core/pose.js';
import { degrees } from '../../core/vector.js';
import { elementAt, numbersIn, textOf, type XmlElement } from '../common/xml.js';

export function numberAt(parent: XmlElement | undefined, path: string): number | undefined {
  const element = elementAt(parent, path);
  const text = textOf(element);
  return element && text ? numbersIn(text, [1], `${element.place}: <${element.tag}>`)[0] : undefined;
}

export const textAt = (parent: XmlElement | undefined, path: string): string | undefined =>
  textOf(elementAt(parent, path)) || undefined;

export const isTrue = (text: string | undefined): boolean => /^(true|1)$/i.test(text ?? '');

export function poseOf(parent: XmlElement | undefined): Pose {
  const element = elementAt(parent, 'pose');
  const text = textOf(element);
  if (!element || !text) return Pose.identity;
  const isQuaternion = element.attributes.get('rotation_format') === 'quat_xyzw';
  const [x, y, z, ...turn] = numbersIn(text, [isQuaternion ? 7 : 6], `${element.place}: <pose>`);
  const [a, b, c, w] = isQuaternion || isTrue(element.attributes.get('degrees')) ? turn : turn.map(degrees);
  return Pose.from({ position: [x, y, z], ...(isQuaternion ? { xyzw: [a, b, c, w] } : { rpyDeg: [a, b, c] }) });
}

/** A `<noise>` names its type by an attribute or by a child. One of type none reads as all zeros. */
export function noiseOf(
  noise: XmlElement | undefined,
  type = noise?.attributes.get('type') ?? textAt(noise, 'type'),
): (key: string) => number {
  const isUsed = (key: string): boolean => type !== 'none' && (key !== 'precision' || type === 'gaussian_quantized');
  return (key) => (isUsed(key) ? (numberAt(noise, key) ?? 0) : 0);
}
