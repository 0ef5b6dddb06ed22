import { SpecializationInfoReader, SpecializationMapEntryReader } from '../../../generated/readers.js';
import { arena, type At } from '../../../runtime/arena.js';
import { broken } from '../../../runtime/fault.js';
import type { Constant } from '../../../spirv/module.js';

/** The value that a constant has in one stage, if that is known. */
export type Specialization = (constant: Constant) => number | undefined;

/** Drivers read only the entries for constants that the module has. */
export function readSpecialization(
  info: At<'SpecializationInfo'> | 0,
  specSizes: ReadonlyMap<number, number>,
): Specialization {
  if (info === 0) return ({ value }) => value;
  const [Info, Entry] = [SpecializationInfoReader, SpecializationMapEntryReader];
  const values = new Map<number | undefined, number>();
  for (let i = 0; i < Info.mapEntryCount(info); i++) {
    const entry = Entry.element(Info.mapEntries(info), i);
    const [id, offset, size] = [Entry.constantID(entry), Entry.offset(entry), Entry.size(entry)];
    const ownSize = specSizes.get(id);
    if (ownSize === undefined) continue;
    const dataSize = Info.dataSize(info);
    if (offset + size > dataSize) {
      const problem = `takes ${size} bytes at offset ${offset}, but data has ${dataSize}. Give data the constant's value`;
      const rule = offset >= dataSize ? 'offset-00773' : 'pMapEntries-00774';
      throw broken(`specializationInfo.mapEntries[${i}]`, problem, `VUID-VkSpecializationInfo-${rule}`);
    }
    if (size < ownSize) {
      const problem = `is ${size}, but constant ${id} has ${ownSize} bytes. Give it that size`;
      const vuid = 'VUID-VkSpecializationMapEntry-constantID-00776';
      throw broken(`specializationInfo.mapEntries[${i}].size`, problem, vuid);
    }
    const at = Info.data(info) + offset;
    values.set(
      id,
      arena.u8.subarray(at, at + Math.min(size, 4)).reduceRight((sum, byte) => sum * 256 + byte, 0),
    );
  }
  return ({ value, specId }) => values.get(specId) ?? value;
}
