/** The most elements in one array, and the most objects that one call creates. */
export const MAX_ELEMENTS = 2 ** 20;

/** The most bytes that the arguments of one call take in C layout. */
export const MAX_CALL_BYTES = 256 * 2 ** 20;

/** How often an enumeration starts again when the driver says `VK_INCOMPLETE`. */
export const MAX_ENUMERATION_ATTEMPTS = 8;
