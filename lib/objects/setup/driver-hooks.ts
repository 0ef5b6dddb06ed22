// Installs the workarounds that are no rules. Two of them only add to the destruction of an object.
import { keepForRecording } from '../drivers/kept-layouts.js';
import { blankStaleEntries, entryOf, noteEntry } from '../drivers/bindless-entries.js';
import '../drivers/late-timelines.js';
import { putOffLockedDestructions } from '../drivers/queue-lock.js';
import { checkDeviceCanIdle } from '../drivers/query-results.js';
import '../drivers/side-pools.js';
import { driverHooks, type DriverHooks } from '../device/driver-hooks.js';
import { replaceStale } from '../drivers/stale-descriptors.js';
import { adaptStage, guardShaderObject } from '../drivers/stray-indices.js';

Object.assign(driverHooks, {
  adaptStage,
  blankStaleEntries,
  checkDeviceCanIdle,
  entryOf,
  guardShaderObject,
  keepForRecording,
  noteEntry,
  putOffLockedDestructions,
  replaceStale,
} satisfies DriverHooks);
