import { decodeFramebufferCreateInfo, decodeQueryPoolCreateInfo } from '../generated/decoders.js';
import { FramebufferCreateFlags, QueryResultFlags, QueryType, type Result } from '../generated/enums.js';
import type { Framebuffer, QueryPool, SwapchainKHR } from '../generated/handles.js';
import { SurfaceKHRKind } from '../generated/ids.js';
import { DebugUtilsObjectNameInfoEXTOffsets, PushConstantsInfoOffsets } from '../generated/offsets.js';
import * as calls from '../generated/supervision.js';
import { broken, type Fault } from '../runtime/fault.js';
import { recordsOfKind } from '../runtime/frame.js';
import { defineBehaviour, endRecord, unlink } from '../runtime/lifetime.js';
import { DESTROYED, isAlive, linksOf, RECORD, type HandleRecord } from '../runtime/record.js';
import { ValidationError } from '../runtime/errors.js';
import { getUint32 } from '../runtime/values/numbers.js';
import { deviceState } from './state.js';

// Cheap checks of single commands, each for a mistake that makes a driver write or read out of bounds.

interface QueryPoolState {
  readonly queryCount: number;
  readonly valuesForEachQuery: number;
}

/** The specification fixes `shaderGroupHandleSize`. */
const SHADER_GROUP_HANDLE_BYTES = 32;

function valuesForEachQuery(type: QueryType, statistics: number): number {
  if (type === QueryType.PIPELINE_STATISTICS) return statistics.toString(2).replaceAll('0', '').length;
  return type === QueryType.TRANSFORM_FEEDBACK_STREAM_EXT ? 2 : 1;
}

function checkRoom(has: number, needed: number, vuid: string): void {
  if (has < needed) throw broken('data', `has ${has} bytes, but the driver would write ${needed}`, vuid);
}

function pastPushConstants(path: string, offset: number, size: number, limit: number, vuid: string): Fault {
  return broken(path, `has ${size} bytes, which at offset ${offset} go past maxPushConstantsSize, ${limit}`, vuid);
}

defineBehaviour<HandleRecord[] | null>(SurfaceKHRKind, {
  beforeDestroy({ state: swapchains }) {
    if (!swapchains?.some(isAlive)) return;
    throw new ValidationError(
      'vkDestroySurfaceKHR',
      'the surface still has a swapchain. Destroy that first',
      'VUID-vkDestroySurfaceKHR-surface-01266',
    );
  },
});

export const guardSupervisors = {
  vkCmdPushConstants(self, frame, _layout, _stages, offset, size): void {
    const limit = deviceState(self).limits.maxPushConstantsSize;
    if (offset + size > limit)
      throw pastPushConstants('values', offset, size, limit, 'VUID-vkCmdPushConstants-size-00371');
    calls.callCmdPushConstants(self, frame);
  },

  vkCmdPushConstants2(self, frame, infoAt): void {
    const limit = deviceState(self).limits.maxPushConstantsSize;
    const [offset, size] = [
      getUint32(infoAt + PushConstantsInfoOffsets.offset),
      getUint32(infoAt + PushConstantsInfoOffsets.size),
    ];
    if (offset + size > limit)
      throw pastPushConstants('pushConstantsInfo.values', offset, size, limit, 'VUID-VkPushConstantsInfo-size-00371');
    calls.callCmdPushConstants2(self, frame);
  },

  vkCreateQueryPool(self, frame, createInfoAt): QueryPool {
    const { queryCount, queryType, pipelineStatistics } = decodeQueryPoolCreateInfo(createInfoAt);
    const pool = calls.callCreateQueryPool(self, frame);
    pool[RECORD].state = {
      queryCount,
      valuesForEachQuery: valuesForEachQuery(queryType, pipelineStatistics),
    } satisfies QueryPoolState;
    return pool;
  },

  vkGetQueryPoolResults(self, frame, pool, first, count, dataSize, _dataAt, stride, flags): Result {
    const state = pool.state as QueryPoolState;
    if (first + count > state.queryCount) {
      throw broken(
        'queryCount',
        `is ${count} from query ${first}, but the pool has ${state.queryCount}`,
        'VUID-vkGetQueryPoolResults-firstQuery-09437',
      );
    }
    const values =
      state.valuesForEachQuery +
      (flags & (QueryResultFlags.WITH_AVAILABILITY | QueryResultFlags.WITH_STATUS_KHR) ? 1 : 0);
    const last = count > 1 ? (count - 1) * stride : 0;
    if (count > 0)
      checkRoom(
        dataSize,
        last + values * (flags & QueryResultFlags._64 ? 8 : 4),
        'VUID-vkGetQueryPoolResults-dataSize-00817',
      );
    return calls.callGetQueryPoolResults(self, frame);
  },

  vkGetRayTracingShaderGroupHandlesKHR(self, frame, _pipeline, _first, count, dataSize): void {
    checkRoom(dataSize, count * SHADER_GROUP_HANDLE_BYTES, 'VUID-vkGetRayTracingShaderGroupHandlesKHR-dataSize-02420');
    calls.callGetRayTracingShaderGroupHandlesKHR(self, frame);
  },

  vkWriteAccelerationStructuresPropertiesKHR(
    self,
    frame,
    count,
    _structuresAt,
    _type,
    dataSize,
    _dataAt,
    stride,
  ): void {
    checkRoom(dataSize, count * stride, 'VUID-vkWriteAccelerationStructuresPropertiesKHR-dataSize-03452');
    calls.callWriteAccelerationStructuresPropertiesKHR(self, frame);
  },

  vkCreateFramebuffer(self, frame, createInfoAt): Framebuffer {
    const { flags, attachmentCount, attachments } = decodeFramebufferCreateInfo(createInfoAt);
    if (attachmentCount !== attachments?.length && !(flags & FramebufferCreateFlags.IMAGELESS)) {
      throw broken(
        'createInfo.attachments',
        'is required, unless the framebuffer is IMAGELESS',
        'VUID-VkFramebufferCreateInfo-flags-02778',
      );
    }
    return calls.callCreateFramebuffer(self, frame);
  },

  vkCreateSwapchainKHR(self, frame): SwapchainKHR {
    const swapchain = calls.callCreateSwapchainKHR(self, frame);
    const [surface] = recordsOfKind<HandleRecord[] | null>(SurfaceKHRKind);
    surface.state = [...(surface.state ?? []).filter(isAlive), swapchain[RECORD]];
    return swapchain;
  },

  vkSetDebugUtilsObjectNameEXT(self, frame, nameInfoAt): void {
    if (getUint32(nameInfoAt + DebugUtilsObjectNameInfoEXTOffsets.objectType) === 0) {
      throw broken(
        'nameInfo.objectType',
        'is UNKNOWN. Give the type of the object to name',
        'VUID-vkSetDebugUtilsObjectNameEXT-pNameInfo-02587',
      );
    }
    calls.callSetDebugUtilsObjectNameEXT(self, frame);
  },

  vkReleasePerformanceConfigurationINTEL(self, frame, configuration): void {
    calls.callReleasePerformanceConfigurationINTEL(self, frame);
    if (configuration === null) return;
    // The driver may give the same handle to the next configuration.
    const known = linksOf(self).interned;
    for (const [key, record] of known ?? []) if (record === configuration) known?.delete(key);
    unlink(configuration);
    endRecord(configuration, DESTROYED);
  },
} satisfies Partial<calls.Supervisors>;
