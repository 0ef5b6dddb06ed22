import { COMMAND_BUFFER_RULES } from './command-buffers.js';
import { POOL_RULES } from './pools.js';
import { SET_RULES } from './sets.js';

/**
 * Rows of a VUID, a call, the argument that breaks the rule, the nearest one that does not, and options:
 * what to open the device with, and `layer`, which says how the Khronos layer can be shown the same input.
 * That is the command to send past our rules, with any word to change after our encoder has passed valid ones.
 */
export const RULE_CASES = [...POOL_RULES, ...SET_RULES, ...COMMAND_BUFFER_RULES].map(
  ([rule, call, refused, accepted, options = {}], index) => ({
    title: `${rule} (case ${index})`,
    vuid: `VUID-${rule}`,
    call,
    refused,
    accepted,
    ...options,
  }),
);
