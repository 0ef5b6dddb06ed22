// The numbers of SPIR-V that the reader acts on. Plain constants, which the bundler writes in place.

export const OP_NAME = 5;
export const OP_MEMBER_NAME = 6;
export const OP_MEMORY_MODEL = 14;
export const OP_ENTRY_POINT = 15;
export const OP_EXECUTION_MODE = 16;
export const OP_CAPABILITY = 17;
export const OP_TYPE_BOOL = 20;
export const OP_TYPE_INT = 21;
export const OP_TYPE_FLOAT = 22;
export const OP_TYPE_VECTOR = 23;
export const OP_TYPE_MATRIX = 24;
export const OP_TYPE_IMAGE = 25;
export const OP_TYPE_SAMPLER = 26;
export const OP_TYPE_SAMPLED_IMAGE = 27;
export const OP_TYPE_ARRAY = 28;
export const OP_TYPE_RUNTIME_ARRAY = 29;
export const OP_TYPE_STRUCT = 30;
export const OP_TYPE_POINTER = 32;
export const OP_TYPE_FORWARD_POINTER = 39;
export const OP_CONSTANT_TRUE = 41;
export const OP_CONSTANT_FALSE = 42;
export const OP_CONSTANT = 43;
export const OP_CONSTANT_COMPOSITE = 44;
export const OP_SPEC_CONSTANT_TRUE = 48;
export const OP_SPEC_CONSTANT_FALSE = 49;
export const OP_SPEC_CONSTANT = 50;
export const OP_SPEC_CONSTANT_COMPOSITE = 51;
export const OP_FUNCTION = 54;
export const OP_FUNCTION_END = 56;
export const OP_FUNCTION_CALL = 57;
export const OP_LOAD = 61;
export const OP_VARIABLE = 59;
export const OP_DECORATE = 71;
export const OP_MEMBER_DECORATE = 72;
export const OP_GROUP_DECORATE = 74;
export const OP_SAMPLED_IMAGE = 86;
export const OP_IMAGE_FETCH = 95;
export const OP_IMAGE_WRITE = 99;
export const OP_IMAGE = 100;
export const OP_PHI = 245;
export const OP_BRANCH_CONDITIONAL = 250;
export const OP_SWITCH = 251;
export const OP_EXECUTION_MODE_ID = 331;
export const OP_TYPE_ACCELERATION_STRUCTURE = 5341;
/** Opcodes from here on belong to extensions. */
export const FIRST_EXTENSION_OP = 4096;

export const DECORATION_SPEC_ID = 1;
export const DECORATION_BUFFER_BLOCK = 3;
export const DECORATION_ROW_MAJOR = 4;
export const DECORATION_ARRAY_STRIDE = 6;
export const DECORATION_MATRIX_STRIDE = 7;
export const DECORATION_BUILT_IN = 11;
export const DECORATION_NON_WRITABLE = 24;
export const DECORATION_LOCATION = 30;
export const DECORATION_INPUT_ATTACHMENT_INDEX = 43;
export const DECORATION_BINDING = 33;
export const DECORATION_DESCRIPTOR_SET = 34;
export const DECORATION_OFFSET = 35;
export const BUILT_IN_WORKGROUP_SIZE = 25;

export const MODE_LOCAL_SIZE = 17;
export const MODE_LOCAL_SIZE_ID = 38;

export const STORAGE_UNIFORM_CONSTANT = 0;
export const STORAGE_INPUT = 1;
export const STORAGE_UNIFORM = 2;
export const STORAGE_WORKGROUP = 4;
export const STORAGE_PUSH_CONSTANT = 9;
export const STORAGE_STORAGE_BUFFER = 12;
export const STORAGE_PHYSICAL_BUFFER = 5349;

export const DIM_BUFFER = 5;
export const DIM_SUBPASS_DATA = 6;
export const CAPABILITY_SHADER = 1;
export const CAPABILITY_WORKGROUP_LAYOUT = 4428;
