import { endRecord, unlink } from '../../runtime/lifetime.js';
import { DESTROYED, type HandleRecord } from '../../runtime/record.js';

/** @after vkReleasePerformanceConfigurationINTEL */
export function endConfiguration(device: HandleRecord<'Device'>, configuration: HandleRecord | null): void {
  if (configuration === null) return;
  // The driver may give the same handle to the next configuration.
  const known = device.links.interned;
  for (const [key, record] of known ?? []) if (record === configuration) known?.delete(key);
  unlink(configuration);
  endRecord(configuration, DESTROYED);
}
