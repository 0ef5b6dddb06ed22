import { plainEncoders } from '../../generated/plain-encoders.js';
import type { PlainStructs } from '../../generated/structs.js';
import { putZeros, reserve } from '../../runtime/arena.js';
import { suggestion } from '../../runtime/describe.js';
import { checking, Fault, typeFault } from '../../runtime/fault.js';
import { asOneCall } from '../../runtime/frame.js';
import { getBytes } from '../../runtime/values/bytes.js';

let encoders: ReturnType<typeof plainEncoders> | undefined;

/** The C bytes of a struct without pointers or handles, for a GPU buffer. It needs no driver. */
export function encodeStruct<Name extends keyof PlainStructs>(name: Name, value: PlainStructs[Name]): Uint8Array {
  return checking('encodeStruct', () => {
    if (typeof name !== 'string') throw typeFault("a struct's name", name, 'name');
    const found = (encoders ??= plainEncoders()).get(name);
    if (!found) {
      const hint = suggestion(name, [...encoders.keys()]);
      throw new Fault('type', `is '${name}', which is not a struct without pointers and handles.${hint}`, 'name');
    }
    const [size, encode] = found;
    return asOneCall(null, () => {
      const at = reserve(size);
      putZeros(at, size);
      encode(at, value, 'value');
      return getBytes(at, size);
    });
  });
}
