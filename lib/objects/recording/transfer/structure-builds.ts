// What lies at an address is not known. But one that was left out is 0, and a structure's room is known.
import {
  AccelerationStructureBuildTypeKHR,
  BuildAccelerationStructureModeKHR,
  Format,
  FormatFeatureFlags,
  GeometryTypeKHR,
  IndexType,
} from '../../../generated/enums.js';
import { vkBuildAccelerationStructuresKHR } from '../../../generated/ids.js';
import {
  AccelerationStructureBuildGeometryInfoKHRReader,
  AccelerationStructureBuildRangeInfoKHRReader,
  AccelerationStructureGeometryAabbsDataKHRReader,
  AccelerationStructureGeometryDataKHRReader,
  AccelerationStructureGeometryInstancesDataKHRReader,
  AccelerationStructureGeometryKHRReader,
  AccelerationStructureGeometryTrianglesDataKHRReader,
} from '../../../generated/readers.js';
import type { AccelerationStructureGeometryKHR } from '../../../generated/structs.js';
import { commandName } from '../../../runtime/api.js';
import { isNull, rowIn, type ArrayAt, type At } from '../../../runtime/arena.js';
import { broken, type Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { deviceOf, deviceState } from '../../device/device.js';
import { brokenIn, missingAddress } from '../../device/mistakes.js';
import { featuresOf } from '../../device/properties.js';
import { hasMemory } from '../../device/stated-facts.js';
import { instanceState } from '../../instance/instance.js';

type BuildInfo = At<'AccelerationStructureBuildGeometryInfoKHR'>;
type GeometryAt = At<'AccelerationStructureGeometryKHR'>;
type Structure = HandleRecord<'AccelerationStructureKHR'>;

const [Info, Range] = [AccelerationStructureBuildGeometryInfoKHRReader, AccelerationStructureBuildRangeInfoKHRReader];
const [Geometry, Data] = [AccelerationStructureGeometryKHRReader, AccelerationStructureGeometryDataKHRReader];
const Triangles = AccelerationStructureGeometryTrianglesDataKHRReader;
const { TRIANGLES_KHR, AABBS_KHR, INSTANCES_KHR } = GeometryTypeKHR;
const OWNER = 'vkCmdBuildAccelerationStructuresKHR';

/**
 * @before vkCmdBuildAccelerationStructuresKHR.infos vkCmdBuildAccelerationStructuresIndirectKHR.infos
 *   vkBuildAccelerationStructuresKHR.infos @safety
 */
export function checkStructures(
  command: number,
  mode: BuildAccelerationStructureModeKHR,
  srcAccelerationStructure: Structure | null,
  dstAccelerationStructure: Structure | null,
): void {
  const owner = commandName(command);
  if (dstAccelerationStructure === null)
    throw brokenIn(owner, 'dstAccelerationStructure-03800', 'dstAccelerationStructure', 'is required to build');
  if (mode === BuildAccelerationStructureModeKHR.UPDATE_KHR && srcAccelerationStructure === null) {
    const problem = 'is required to update. It may be the same as dstAccelerationStructure';
    throw brokenIn(owner, 'pInfos-04630', 'srcAccelerationStructure', problem);
  }
  const { buffer } = dstAccelerationStructure.state;
  if (buffer === null || command === vkBuildAccelerationStructuresKHR || hasMemory(buffer)) return;
  throw brokenIn(
    owner,
    'pInfos-03707',
    'dstAccelerationStructure',
    'lies in a buffer that has no memory. Bind some first',
  );
}

function noAddress(path: string, rule: string, otherFix = ''): Fault {
  return missingAddress(OWNER, `pInfos-${rule}`, path, '{ deviceAddress },', otherFix);
}

function checkTriangles(
  commandBuffer: HandleRecord,
  triangles: At<'AccelerationStructureGeometryTrianglesDataKHR'>,
  path: string,
): void {
  if (isNull(Triangles.vertexData(triangles))) throw noAddress(`${path}.vertexData`, '03804');
  if (Triangles.indexType(triangles) !== IndexType.NONE_KHR && isNull(Triangles.indexData(triangles)))
    throw noAddress(`${path}.indexData`, '03806', ', or set indexType to NONE_KHR');
  const format = Triangles.vertexFormat(triangles);
  const { bufferFeatures } = featuresOf(deviceState(commandBuffer), format);
  if (bufferFeatures & FormatFeatureFlags.ACCELERATION_STRUCTURE_VERTEX_BUFFER_KHR) return;
  const problem = `is ${Format[format]}, from which the device cannot build. Use one such as R32G32B32_SFLOAT`;
  const vuid = 'VUID-VkAccelerationStructureGeometryTrianglesDataKHR-vertexFormat-03797';
  throw broken(`${path}.vertexFormat`, problem, vuid);
}

function checkGeometry(commandBuffer: HandleRecord, geometry: GeometryAt, path: string): void {
  const [type, data] = [Geometry.geometryType(geometry), Geometry.geometry(geometry)];
  if (type === TRIANGLES_KHR) checkTriangles(commandBuffer, Data.triangles(data), `${path}.triangles`);
  if (type === AABBS_KHR && isNull(AccelerationStructureGeometryAabbsDataKHRReader.data(Data.aabbs(data))))
    throw noAddress(`${path}.aabbs.data`, '03811');
  if (type === INSTANCES_KHR && isNull(AccelerationStructureGeometryInstancesDataKHRReader.data(Data.instances(data))))
    throw noAddress(`${path}.instances.data`, '03813');
}

/** All of a geometry that bears on the size of its structure, or undefined for the kinds of vendors. */
function shapeOf(at: GeometryAt): AccelerationStructureGeometryKHR | undefined {
  const common = { geometryType: Geometry.geometryType(at), flags: Geometry.flags(at) };
  if (common.geometryType === AABBS_KHR) return { ...common, geometry: { aabbs: {} } };
  if (common.geometryType === INSTANCES_KHR) return { ...common, geometry: { instances: {} } };
  if (common.geometryType !== TRIANGLES_KHR) return undefined;
  const given = Data.triangles(Geometry.geometry(at));
  const { vertexFormat, maxVertex, indexType } = Triangles;
  const triangles = { vertexFormat: vertexFormat(given), maxVertex: maxVertex(given), indexType: indexType(given) };
  return { ...common, geometry: { triangles } };
}

function checkRoom(info: BuildInfo, given: readonly GeometryAt[], counts: readonly number[], path: string): void {
  const structure = Info.dstAccelerationStructure(info)!;
  const { buffer, size } = structure.state;
  const geometries = given.map(shapeOf);
  if (buffer === null || !geometries.every((each) => each !== undefined)) return;
  const needs = deviceOf(structure).object.getAccelerationStructureBuildSizesKHR(
    AccelerationStructureBuildTypeKHR.DEVICE_KHR,
    { type: Info.type(info), flags: Info.flags(info), geometries },
    counts,
  );
  const isUpdate = Info.mode(info) === BuildAccelerationStructureModeKHR.UPDATE_KHR;
  if ((isUpdate ? needs.updateScratchSize : needs.buildScratchSize) > 0 && isNull(Info.scratchData(info)))
    throw noAddress(`${path}.scratchData`, isUpdate ? '12260' : '12261');
  const needed = Number(needs.accelerationStructureSize);
  // An update may be of a compacted structure.
  if (needed <= size || isUpdate) return;
  const problem = `has ${size} bytes, but this build needs ${needed}. Size it with getAccelerationStructureBuildSizesKHR, for these primitive counts`;
  throw brokenIn(OWNER, 'pInfos-10126', `${path}.dstAccelerationStructure`, problem);
}

/** @before vkCmdBuildAccelerationStructuresKHR @safety */
export function checkBuilds(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  infoCount: number,
  infos: ArrayAt<BuildInfo>,
  buildRangeInfos: ArrayAt<ArrayAt<At<'AccelerationStructureBuildRangeInfoKHR'>>>,
): void {
  for (let i = 0; i < infoCount; i++) {
    const [info, ranges] = [Info.element(infos, i), rowIn(buildRangeInfos, i)];
    const length = Info.geometryCount(info);
    const geometries = Array.from({ length }, (_, j) => Geometry.element(Info.geometries(info), j));
    const counts = Array.from({ length }, (_, j) => Range.primitiveCount(Range.element(ranges, j)));
    // With no primitives, nothing is read.
    for (const [j, geometry] of geometries.entries())
      if (counts[j] > 0) checkGeometry(commandBuffer, geometry, `infos[${i}].geometries[${j}].geometry`);
    // The layer checks the size itself, and would judge our question too.
    if (!instanceState(commandBuffer).validation) checkRoom(info, geometries, counts, `infos[${i}]`);
  }
}
