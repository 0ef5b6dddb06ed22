import { computedBy } from './arithmetic.js';
import * as codes from './codes.js';
import { textOf, type Instructions } from './instructions.js';
import type { Constant, DescriptorName, ImageShape, Variable, Varying } from './module.js';

interface Decorations {
  specId?: number;
  isBufferBlock?: boolean;
  arrayStride?: number;
  builtIn?: number;
  location?: number;
  inputIndex?: number;
  binding?: number;
  set?: number;
}

interface Type {
  /** Where its data starts and ends within it, as far as that is known. */
  readonly start?: number;
  readonly end: number;
  /** The bytes of an array or a struct, without any padding. */
  readonly packed?: number;
  /** How many input locations it takes. */
  readonly locations: number;
  /** For a block whose members have locations of their own, the one after the last. */
  readonly locationEnd?: number | undefined;
  /** Of it and its elements, those that specialization can change. */
  readonly lengths?: readonly Constant[];
  /** What holds it, if it is an image, a sampler or the like. */
  readonly descriptor?: DescriptorName | undefined;
  readonly image?: ImageShape;
  /** For an array, the id of its innermost element's type. For a pointer, that of its target. */
  readonly inner?: number;
  readonly length?: Constant;
  readonly isNested?: boolean;
  /** For a number, a vector or a matrix. */
  readonly isFloat?: boolean | undefined;
}

const DATA_TYPES = [
  codes.OP_TYPE_BOOL,
  codes.OP_TYPE_INT,
  codes.OP_TYPE_FLOAT,
  codes.OP_TYPE_VECTOR,
  codes.OP_TYPE_MATRIX,
  codes.OP_TYPE_STRUCT,
];
const OTHER_TYPE: Type = { end: 0, locations: 1 };
const COMPUTED: Constant = { value: undefined };
const ADDRESS_BYTES = 8;
const BOOLEAN_BYTES = 4;
const WORD_BYTES = 4;
const LOCATION_BYTES = 16;
const MOST_DIMENSIONS = 8;
const LONGEST_BLOCK_NAME_WORDS = 256;

function imageDescriptor(dim: number, sampled: number): DescriptorName | undefined {
  if (dim === codes.DIM_SUBPASS_DATA) return 'INPUT_ATTACHMENT';
  if (sampled === 1) return dim === codes.DIM_BUFFER ? 'UNIFORM_TEXEL_BUFFER' : 'SAMPLED_IMAGE';
  if (sampled === 2) return dim === codes.DIM_BUFFER ? 'STORAGE_TEXEL_BUFFER' : 'STORAGE_IMAGE';
  return undefined;
}

/** Names, decorations, types, constants and variables. Each comes before its uses, so each is worked out once. */
export class Declarations {
  /** Those that belong to an interface, by id. */
  readonly variables = new Map<number, Variable>();
  readonly varyings = new Map<number, Varying>();
  readonly specSizes = new Map<number, number>();
  /** The constants that are decorated as the workgroup size. */
  readonly workgroupSizes: Constant[][] = [];
  /** The types of storage images that have no format. */
  readonly unformatted = new Set<number>();
  readonly #code: Instructions;
  readonly #names = new Map<number, Uint32Array>();
  readonly #decorations = new Map<number, Decorations>();
  readonly #memberOffsets = new Map<number, Map<number, number>>();
  readonly #memberLocations = new Map<number, Map<number, number>>();
  readonly #types = new Map<number, Type>();
  readonly #dataTypes = new Set<number>();
  readonly #constants = new Map<number, Constant>();

  constructor(code: Instructions) {
    this.#code = code;
  }

  constant(id: number): Constant {
    return this.#constants.get(id) ?? COMPUTED;
  }

  /** Takes in the current instruction, which is outside any function, or is a variable. */
  read(): void {
    const code = this.#code;
    switch (code.opcode) {
      case codes.OP_NAME:
        this.#names.set(code.operand(0), code.operandsFrom(1));
        return;
      case codes.OP_DECORATE:
        return this.#decorate(this.#decorationsOf(code.operand(0)));
      case codes.OP_GROUP_DECORATE:
        for (const id of code.operandsFrom(1))
          Object.assign(this.#decorationsOf(id), this.#decorations.get(code.operand(0)));
        return;
      case codes.OP_MEMBER_DECORATE:
        return this.#decorateMember(code.operand(0));
      case codes.OP_CONSTANT:
      case codes.OP_SPEC_CONSTANT:
        return this.#addConstant(code.operand(1), code.operand(2));
      case codes.OP_SPEC_CONSTANT_TRUE:
      case codes.OP_SPEC_CONSTANT_FALSE:
        return this.#addConstant(code.operand(1), Number(code.opcode === codes.OP_SPEC_CONSTANT_TRUE));
      case codes.OP_SPEC_CONSTANT_OP:
        return this.#addComputed();
      case codes.OP_CONSTANT_COMPOSITE:
      case codes.OP_SPEC_CONSTANT_COMPOSITE:
        if (this.#decorations.get(code.operand(1))?.builtIn === codes.BUILT_IN_WORKGROUP_SIZE)
          this.workgroupSizes.push([2, 3, 4].map((index) => this.constant(code.operand(index))));
        return;
      case codes.OP_VARIABLE: {
        this.#addVarying(code.operand(1), code.operand(2));
        const variable = this.#variable(code.operand(1), code.operand(2));
        if (variable) this.variables.set(code.operand(1), variable);
        return;
      }
      default: {
        const type = this.#newType();
        if (type) this.#types.set(code.operand(0), type);
        if (DATA_TYPES.includes(code.opcode)) this.#dataTypes.add(code.operand(0));
      }
    }
  }

  #decorationsOf(id: number): Decorations {
    const decorations = this.#decorations.get(id) ?? {};
    this.#decorations.set(id, decorations);
    return decorations;
  }

  #decorate(target: Decorations): void {
    const code = this.#code;
    const decoration = code.operand(1);
    if (decoration === codes.DECORATION_BUFFER_BLOCK) target.isBufferBlock = true;
    else if (decoration === codes.DECORATION_SPEC_ID) target.specId = code.operand(2);
    else if (decoration === codes.DECORATION_ARRAY_STRIDE) target.arrayStride = code.operand(2);
    else if (decoration === codes.DECORATION_BUILT_IN) target.builtIn = code.operand(2);
    else if (decoration === codes.DECORATION_LOCATION) target.location = code.operand(2);
    else if (decoration === codes.DECORATION_INPUT_ATTACHMENT_INDEX) target.inputIndex = code.operand(2);
    else if (decoration === codes.DECORATION_BINDING) target.binding = code.operand(2);
    else if (decoration === codes.DECORATION_DESCRIPTOR_SET) target.set = code.operand(2);
  }

  #decorateMember(struct: number): void {
    const decoration = this.#code.operand(2);
    if (decoration !== codes.DECORATION_OFFSET && decoration !== codes.DECORATION_LOCATION) return;
    const byStruct = decoration === codes.DECORATION_OFFSET ? this.#memberOffsets : this.#memberLocations;
    const values = byStruct.get(struct) ?? new Map<number, number>();
    byStruct.set(struct, values.set(this.#code.operand(1), this.#code.operand(3)));
  }

  #addComputed(): void {
    const code = this.#code;
    if (code.count !== 5 || this.#type(code.operand(0)).end !== WORD_BYTES) return;
    const constant = computedBy(code.operand(2), [this.constant(code.operand(3)), this.constant(code.operand(4))]);
    if (constant) this.#constants.set(code.operand(1), constant);
  }

  #addVarying(id: number, storage: number): void {
    if (storage !== codes.STORAGE_INPUT && storage !== codes.STORAGE_OUTPUT) return;
    const typeId = this.#type(this.#code.operand(0)).inner ?? 0;
    const [{ locations, locationEnd }, location] = [this.#type(typeId), this.#decorations.get(id)?.location];
    const end = locationEnd ?? (location === undefined ? undefined : location + locations);
    if (end !== undefined)
      this.varyings.set(id, {
        id,
        name: this.#name(id, typeId),
        isOutput: storage === codes.STORAGE_OUTPUT,
        start: location ?? 0,
        end,
      });
  }

  #addConstant(id: number, value: number): void {
    const specId = this.#decorations.get(id)?.specId;
    this.#constants.set(id, { value, specId });
    if (specId !== undefined) this.specSizes.set(specId, this.#type(this.#code.operand(0)).end || BOOLEAN_BYTES);
  }

  #type(id: number): Type {
    return this.#types.get(id) ?? OTHER_TYPE;
  }

  #newType(): Type | undefined {
    const code = this.#code;
    switch (code.opcode) {
      case codes.OP_TYPE_INT:
      case codes.OP_TYPE_FLOAT:
        return { end: code.operand(1) >>> 3, locations: 1, isFloat: code.opcode === codes.OP_TYPE_FLOAT };
      case codes.OP_TYPE_VECTOR: {
        const end = this.#type(code.operand(1)).end * code.operand(2);
        return { end, locations: end > LOCATION_BYTES ? 2 : 1, isFloat: this.#type(code.operand(1)).isFloat };
      }
      case codes.OP_TYPE_MATRIX: {
        const { end, locations } = this.#type(code.operand(1));
        return { end: end * code.operand(2), locations: locations * code.operand(2), isFloat: true };
      }
      case codes.OP_TYPE_ARRAY:
        return this.#array(code.operand(0), code.operand(1), this.constant(code.operand(2)));
      case codes.OP_TYPE_RUNTIME_ARRAY:
        return this.#array(code.operand(0), code.operand(1), { value: 0 });
      case codes.OP_TYPE_STRUCT:
        return this.#struct(code.operand(0), code.operandsFrom(1));
      case codes.OP_TYPE_POINTER:
        return { end: ADDRESS_BYTES, locations: 1, inner: code.operand(2) };
      case codes.OP_TYPE_IMAGE: {
        const image = { dim: code.operand(2), isArrayed: code.operand(4) === 1 };
        const descriptor = imageDescriptor(image.dim, code.operand(6));
        if (descriptor?.startsWith('STORAGE') && code.operand(7) === 0) this.unformatted.add(code.operand(0));
        return { ...OTHER_TYPE, descriptor, image };
      }
      case codes.OP_TYPE_SAMPLED_IMAGE: {
        const image = this.#type(code.operand(1));
        return image.descriptor === 'UNIFORM_TEXEL_BUFFER' ? image : { ...image, descriptor: 'COMBINED_IMAGE_SAMPLER' };
      }
      case codes.OP_TYPE_SAMPLER:
        return { ...OTHER_TYPE, descriptor: 'SAMPLER' };
      case codes.OP_TYPE_ACCELERATION_STRUCTURE:
        return { ...OTHER_TYPE, descriptor: 'ACCELERATION_STRUCTURE_KHR' };
      default:
        return undefined;
    }
  }

  #array(id: number, elementId: number, length: Constant): Type {
    const element = this.#type(elementId);
    // Specialization can shorten an array, but not below 1.
    const least = (length.specId === undefined && length.value) || 1;
    const end = (least - 1) * (this.#decorations.get(id)?.arrayStride ?? 0) + element.end;
    const [locations, packed] = [least * element.locations, least * (element.packed ?? element.end)];
    const isSpecialized = length.specId !== undefined || length.formula !== undefined;
    const lengths = [...(isSpecialized ? [length] : []), ...(element.lengths ?? [])].slice(0, MOST_DIMENSIONS);
    return element.length
      ? { end, locations, packed, lengths, inner: element.inner, length: COMPUTED, isNested: true }
      : { end, locations, packed, lengths, inner: elementId, length };
  }

  #struct(id: number, members: Uint32Array): Type {
    const [offsets, places] = [this.#memberOffsets.get(id), this.#memberLocations.get(id)];
    let locationEnd: number | undefined;
    let [start, end, locations, packed] = [Infinity, 0, 0, 0];
    for (const [index, member] of members.entries()) {
      const [type, offset, place] = [this.#type(member), offsets?.get(index), places?.get(index)];
      if (place !== undefined) locationEnd = Math.max(locationEnd ?? 0, place + type.locations);
      locations += type.locations;
      packed += type.packed ?? type.end;
      if (offset !== undefined) [start, end] = [Math.min(start, offset), Math.max(end, offset + type.end)];
    }
    return { start: Math.min(start, end), end, locations, locationEnd, packed };
  }

  #name(variable: number, block: number): string {
    const [own, ofBlock] = [variable, block].map((id) => this.#names.get(id));
    // Many variables can share a block, whose name would be decoded for each of them.
    return (own && textOf(own)) || (ofBlock && ofBlock.length <= LONGEST_BLOCK_NAME_WORDS ? textOf(ofBlock) : '');
  }

  #descriptor(storage: number, typeId: number): DescriptorName | undefined {
    if (storage === codes.STORAGE_UNIFORM_CONSTANT) return this.#type(typeId).descriptor;
    if (storage === codes.STORAGE_STORAGE_BUFFER) return 'STORAGE_BUFFER';
    if (storage !== codes.STORAGE_UNIFORM) return undefined;
    return this.#decorations.get(typeId)?.isBufferBlock ? 'STORAGE_BUFFER' : 'UNIFORM_BUFFER';
  }

  #variable(id: number, storage: number): Variable | undefined {
    const typeId = this.#type(this.#code.operand(0)).inner ?? 0;
    const {
      start = 0,
      end,
      packed = end,
      locations,
      inner,
      length,
      lengths = [],
      isNested = false,
    } = this.#type(typeId);
    const { set, binding, location, inputIndex, builtIn } = this.#decorations.get(id) ?? {};
    if (storage === codes.STORAGE_PUSH_CONSTANT)
      return { kind: 'pushConstants', id, name: this.#name(id, typeId), start, end };
    const isLocal = storage === codes.STORAGE_PRIVATE || storage === codes.STORAGE_FUNCTION;
    if (isLocal ? lengths.length > 0 : storage === codes.STORAGE_WORKGROUP)
      return { kind: isLocal ? 'local' : 'shared', id, name: this.#name(id, typeId), bytes: packed, lengths };
    if (storage === codes.STORAGE_INPUT) {
      const hasLocation = (location ?? this.#type(length ? (inner ?? 0) : typeId).locationEnd) !== undefined;
      const { isFloat } = this.#type(length ? (inner ?? 0) : typeId);
      return hasLocation
        ? { kind: 'input', id, location: location ?? 0, locationCount: locations, isFloat }
        : undefined;
    }
    const [elementId, isCounter] = [length ? (inner ?? 0) : typeId, storage === codes.STORAGE_ATOMIC_COUNTER];
    const isLoose =
      storage === codes.STORAGE_UNIFORM_CONSTANT && this.#dataTypes.has(elementId) && builtIn === undefined;
    if (isLoose || isCounter) return { kind: 'loose', id, name: this.#name(id, elementId), isCounter };
    const isResource = [codes.STORAGE_UNIFORM_CONSTANT, codes.STORAGE_UNIFORM, codes.STORAGE_STORAGE_BUFFER];
    if (set === undefined || binding === undefined || !isResource.includes(storage)) return undefined;
    const [name, descriptor] = [this.#name(id, elementId), this.#descriptor(storage, elementId)];
    const { image } = this.#type(elementId);
    return {
      kind: 'resource',
      id,
      set,
      binding,
      name,
      descriptor,
      image,
      inputIndex,
      length: length ?? null,
      isNested,
    };
  }
}
