/** Tells calibration formats apart by what they hold, not by the file's name. */
import { InputError } from '../../core/errors.js';
import { unknownName, type Locate } from '../../core/validate.js';
import type { CalibrationRequest } from '../../scene/assets.js';
import type { DeclaredSensor, RobotSource } from '../../scene/robot-description.js';
import { parseYaml } from '../common/document.js';
import { extensionOf, parseFile, readText } from '../common/files.js';
import { readXml } from '../common/xml.js';
import { decodeNpy } from '../image/npy.js';
import { decodeAzureKinect, isAzureKinect } from './azure-kinect.js';
import { decodeCameraInfo, isCameraInfo } from './camera-info.js';
import { decodeChoreonoid, isChoreonoid } from './choreonoid.js';
import { readGazeboSensors } from './gazebo.js';
import { decodeImuNoise, isImuNoise } from './imu-noise.js';
import { decodeKalibr, isKalibr } from './kalibr.js';
import { decodeKitti, isKitti } from './kitti.js';
import { decodeNamedFields, hasNamedFields } from './named-fields.js';
import { decodeOpenCv, isOpenCv, storageFromXml } from './opencv.js';
import { decodeOuster, isOuster } from './ouster.js';
import { bareNumbers, decodeBare, decodeColmap, isColmap, printedFields } from './plain-text.js';
import { decodeRealSense, isRealSense } from './realsense.js';
import { settingsOfRig, type Rig, type Settings, type Warn } from './rig.js';
import { decodeVelodyne, isVelodyne } from './velodyne.js';
import { decodeZed, isZed } from './zed.js';

const FORMATS =
  'ROS camera_info, OpenCV FileStorage, a bare matrix, Kalibr, COLMAP, nerfstudio, BOP, Open3D, rs-enumerate-devices -c, pyrealsense2, Azure Kinect, ZED, KITTI, Velodyne YAML, Ouster metadata, URDF and Choreonoid';

const isXml = (text: string): boolean => /^\s*</.test(text);

/** What a tool has printed may have come through a terminal or a web page. */
// eslint-disable-next-line no-control-regex
const withoutTerminalMarks = (text: string): string => text.replace(/\x1b\[[\d;]*m/g, '').replaceAll('\u00a0', ' ');

/** Puts the file's name in front of a complaint that does not have it. */
async function about<T>(file: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof InputError && !error.message.includes(file)
      ? new InputError(`${file}: ${error.message}`, { cause: error })
      : error;
  }
}

async function documentOf(text: string, file: string): Promise<{ value: Record<string, unknown>; locate: Locate }> {
  // OpenCV's header is no YAML directive, it may leave out the space after a key, and a ROS echo ends each message with ---.
  const yaml = text
    .replace(/^\s*%YAML.*(\n---.*)?/, (header) => header.replace(/[^\n]/g, ''))
    .replace(/^(\s*\w+):(?=[-\d[])/gm, '$1: ');
  const end = [...yaml.matchAll(/^---[ \t]*$/gm)].find(({ index }) => /^[^#\n]*\w/m.test(yaml.slice(0, index)));
  const first = yaml.slice(0, end?.index);
  const { value, locate } = isXml(text)
    ? { value: storageFromXml(await readXml(file)), locate: () => file }
    : parseYaml(first, file, true);
  return { value: typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : {}, locate };
}

export function readDeclaredSensors(source: RobotSource, warn: Warn): Promise<DeclaredSensor[]> {
  const { urdf: file } = source;
  return about(file, async () => {
    const text = await readText(file);
    if (isXml(text)) return readGazeboSensors(source, warn);
    const { value, locate } = await documentOf(text, file);
    if (!isChoreonoid(value)) throw new InputError('it is neither URDF nor a Choreonoid body');
    return decodeChoreonoid(value, locate, (message) => warn(`${file}: ${message}`));
  });
}

function pickDeclared(sensors: readonly DeclaredSensor[], { type, device }: CalibrationRequest): Settings {
  const fitting = sensors.filter(({ settings }) => settings.type === type);
  const names = fitting.map(({ name }) => name);
  if (device === undefined && fitting.length > 1)
    throw new InputError(`it has several of type ${type}; give device as one of ${names.join(', ')}`);
  const sensor = fitting.find(({ name }) => name === (device ?? name));
  if (!sensor)
    throw new InputError(
      device === undefined ? `it declares no ${type}` : `device: ${unknownName(type, device, names)}`,
    );
  const { type: _type, stages: _stages, latency: _latency, enabled: _enabled, ...settings } = sensor.settings;
  return settings;
}

function rigOfText(text: string, request: CalibrationRequest, warn: Warn): Rig | undefined {
  if (isRealSense(text)) return decodeRealSense(text, warn);
  if (isKitti(text)) return decodeKitti(text, request);
  if (isZed(text)) return decodeZed(text);
  if (isColmap(text)) return decodeColmap(text);
  const numbers = bareNumbers(text);
  return numbers && decodeBare(numbers, request, warn);
}

function rigOfMapping(value: Record<string, unknown>, locate: Locate, request: CalibrationRequest, warn: Warn): Rig {
  if (isAzureKinect(value)) return decodeAzureKinect(value, locate, request);
  if (isKalibr(value)) return decodeKalibr(value, locate);
  if (isCameraInfo(value)) return decodeCameraInfo(value, locate);
  // A mapping that has a matrix of OpenCV's and its numbers by name as well is read by the matrix.
  const isOpen3d =
    ('intrinsic_matrix' in value || 'intrinsic' in value || 'intrinsics' in value) && hasNamedFields(value);
  if (isOpenCv(value) && !isOpen3d) return decodeOpenCv(value, locate, request, warn);
  if (hasNamedFields(value)) return decodeNamedFields(value, locate, request, warn);
  if (isImuNoise(value)) throw new InputError(`it describes an IMU, not a ${request.type}`);
  throw new InputError(`it is none of the formats that are read: ${FORMATS}`);
}

export function readCalibration(request: CalibrationRequest, onWarning: Warn): Promise<Settings> {
  const { file, type } = request;
  const warn: Warn = (message) => onWarning(`${file}: ${message}`);
  return about(file, async () => {
    if (extensionOf(file) === '.npy') {
      const { data } = await parseFile(file, 'NPY', decodeNpy);
      return settingsOfRig(decodeBare(Array.from(data.length > 16 ? [] : data), request, warn), request, warn);
    }
    const text = withoutTerminalMarks(await readText(file));
    if ((isXml(text) && /<robot[\s>]/.test(text)) || /^format:\s*ChoreonoidBody/m.test(text))
      return pickDeclared(await readDeclaredSensors({ urdf: file }, onWarning), request);
    const rig = isXml(text) ? undefined : rigOfText(text, request, warn);
    if (rig) return settingsOfRig(rig, request, warn);
    const printed = printedFields(text);
    const { value, locate } = printed ? { value: printed, locate: () => file } : await documentOf(text, file);
    if (type === 'imu' && isImuNoise(value)) return decodeImuNoise(value, locate, request.device, warn);
    if (isVelodyne(value) || isOuster(value)) {
      if (type !== 'lidar') throw new InputError(`it describes a lidar, not a ${type}`);
      return isVelodyne(value) ? decodeVelodyne(value, locate) : decodeOuster(value, locate, warn);
    }
    return settingsOfRig(rigOfMapping(value, locate, request, warn), request, warn);
  });
}
