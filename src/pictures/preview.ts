import { imageOf } from '../formats/frames/channel-file.js';
import type { SensorInfo } from '../sensors/common/model.js';
import type { Frame } from '../sim/sensor.js';
import {
  differencePanel,
  flowPanel,
  idPanel,
  infraredPanel,
  measurementPanel,
  normalPanel,
  photoPanel,
  scaleFor,
  type Panel,
} from './panels.js';
import { beamPanels } from './beam-panels.js';
import { imuPanels } from './imu-panels.js';

/** Less than this many pixels is the jitter of things at rest. */
const VISIBLE_FLOW = 0.05;

/** The pictures that tell most about a frame. A stereo frame that has them all shows only the first six. */
export function previewPanels(frame: Partial<Frame>, info?: SensorInfo): Panel[] {
  if (info?.imu) return imuPanels(frame);
  if (info && Object.keys(info.cameras).length === 0) return beamPanels(frame, info);
  const {
    rgb,
    ir,
    flow,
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
    ir && infraredPanel('Infrared', imageOf(ir)),
    irLeft && infraredPanel('Left infrared', imageOf(irLeft)),
    irRight && infraredPanel('Right infrared', imageOf(irRight)),
    depthTruth && measurementPanel('True depth', imageOf(depthTruth), metres),
    depth && measurementPanel(depthTruth ? 'Sensed depth' : 'Depth', imageOf(depth), metres),
    depth &&
      depth.data.length === depthTruth?.data.length &&
      differencePanel('Sensed minus true', [imageOf(depth), imageOf(depthTruth)], millimetres),
    depthAligned && measurementPanel('Depth aligned to colour', imageOf(depthAligned), metres),
    flow?.data.some((pixels) => Math.abs(pixels) > VISIBLE_FLOW) ? flowPanel('Flow', imageOf(flow)) : undefined,
    range && measurementPanel('Range', imageOf(range), scaleFor(range.data, 'm')),
    disparity && measurementPanel('Disparity', imageOf(disparity), scaleFor(disparity.data, 'px')),
    normal && normalPanel('Normals', imageOf(normal)),
    instance && idPanel('Instances', imageOf(instance)),
    semantic && idPanel('Classes', imageOf(semantic)),
    points &&
      pointDepth &&
      measurementPanel("The points' z", { ...imageOf(points), data: pointDepth }, scaleFor(pointDepth, 'm')),
  ];
  return panels.filter((panel) => typeof panel === 'object').slice(0, 6);
}
