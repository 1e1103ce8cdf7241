import { imageOf } from '../formats/channel-file.js';
import type { Frame } from '../sim/sensor.js';
import {
  differencePanel,
  idPanel,
  infraredPanel,
  measurementPanel,
  normalPanel,
  photoPanel,
  scaleFor,
  type Panel,
} from './panels.js';

/** The pictures that tell most about a frame. A stereo frame that has them all shows only the first six. */
export function previewPanels(frame: Partial<Frame>): Panel[] {
  const {
    rgb,
    irLeft,
    irRight,
    depth,
    depthTruth,
    depthAligned,
    range,
    disparity,
    normal,
    instance,
    semantic,
    points,
  } = frame;
  const reference = depthTruth ?? depth ?? depthAligned ?? range;
  const metres = scaleFor(reference?.data ?? new Float32Array(), 'm');
  const millimetres = { factor: 1000, unit: 'mm' };
  const pointDepth = points && !reference ? points.data.filter((_, at) => at % 3 === 2) : undefined;
  const panels = [
    rgb && photoPanel('Colour', imageOf(rgb)),
    irLeft && infraredPanel('Left infrared', imageOf(irLeft)),
    irRight && infraredPanel('Right infrared', imageOf(irRight)),
    depthTruth && measurementPanel('True depth', imageOf(depthTruth), metres),
    depth && measurementPanel(depthTruth ? 'Sensed depth' : 'Depth', imageOf(depth), metres),
    depth && depthTruth && differencePanel('Sensed minus true', [imageOf(depth), imageOf(depthTruth)], millimetres),
    depthAligned && measurementPanel('Depth aligned to colour', imageOf(depthAligned), metres),
    range && measurementPanel('Range', imageOf(range), scaleFor(range.data, 'm')),
    disparity && measurementPanel('Disparity', imageOf(disparity), scaleFor(disparity.data, 'px')),
    normal && normalPanel('Normals', imageOf(normal)),
    instance && idPanel('Instances', imageOf(instance)),
    semantic && idPanel('Classes', imageOf(semantic)),
    points &&
      pointDepth &&
      measurementPanel("The points' z", { ...imageOf(points), data: pointDepth }, scaleFor(pointDepth, 'm')),
  ];
  return panels.filter((panel) => panel !== undefined).slice(0, 6);
}
