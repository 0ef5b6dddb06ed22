import { api } from '../../runtime/api.js';
import { quote, suggestion } from '../../runtime/describe.js';
import type { VulkanError } from '../../runtime/errors.js';

/** The driver's error for a missing layer or extension, with the names that it does not give. */
export function explainMissing(error: VulkanError, wanted: readonly string[], offered: readonly string[]): VulkanError {
  const missing = wanted.filter((name) => !offered.includes(name)).slice(0, 10);
  if (missing.length === 0) return error;
  const sentences = missing.map((name) => `${quote(name)} is not on offer.${suggestion(name, offered)}`);
  return api.resultError(error.result, error.command, `${error.code}: ${sentences.join(' ')}`);
}
