import {
  DebugUtilsMessageSeverityFlagsEXT as Severity,
  DebugUtilsMessageTypeFlagsEXT as Types,
  LayerSettingTypeEXT,
  ValidationFeatureEnableEXT,
} from '../../generated/enums.js';
import type { DebugUtilsMessengerCreateInfoEXT, InstanceCreateInfo, LayerSettingEXT } from '../../generated/structs.js';
import type { MessengerCallback } from '../../runtime/events.js';
import { log, process } from '../../runtime/host.js';
import type { MessageData } from '../../runtime/native.js';
import { refusingCallbacks } from '../../runtime/values/special.js';

export const VALIDATION_LAYER = 'VK_LAYER_KHRONOS_validation';
/** For each dispatch or draw. The layer's own kibibyte holds only a few lines. */
const PRINTF_BYTES = 2 ** 16;
const LAYER_SETTINGS = 'VK_EXT_layer_settings';

/** A message from the validation layer that is not thrown. */
export interface LayerMessage extends MessageData {
  severity: Severity;
  types: Types;
}

function report({ severity, types, message, messageIdName }: LayerMessage): void {
  if (messageIdName?.endsWith('DEBUG-PRINTF') && severity === Severity.INFO_EXT)
    log(message.replace(/^.*DebugPrintf:\s*/, '').trimEnd());
  else if (severity === Severity.ERROR_EXT && types & Types.VALIDATION_EXT)
    process.emitWarning(message, 'VulkanValidationWarning');
}

export function validationMessenger(
  onMessage: (message: LayerMessage) => void = report,
): DebugUtilsMessengerCreateInfoEXT {
  const userCallback: MessengerCallback = (severity, types, data) => {
    // The loader uses messengers too, to describe every file and driver that it tries.
    if (data.messageIdName !== 'Loader Message') onMessage({ severity, types, ...data });
  };
  refusingCallbacks.add(userCallback);
  return {
    messageSeverity: Severity.ERROR_EXT | Severity.WARNING_EXT | Severity.INFO_EXT,
    messageType: Types.GENERAL_EXT | Types.VALIDATION_EXT | Types.PERFORMANCE_EXT,
    userCallback,
  };
}

function setting(settingName: string, value: boolean | number): LayerSettingEXT {
  const type = typeof value === 'boolean' ? LayerSettingTypeEXT.BOOL32_EXT : LayerSettingTypeEXT.UINT32_EXT;
  return { layerName: VALIDATION_LAYER, settingName, type, values: typeof value === 'boolean' ? [value] : [value] };
}

export interface LayerExtras {
  readonly checksSync: boolean;
  readonly printf: boolean;
}

/** `info` with the layer turned on. The messenger in its chain covers the creation and the end of the instance. */
export function withValidation(
  info: InstanceCreateInfo,
  layerExtensions: readonly string[],
  messenger: DebugUtilsMessengerCreateInfoEXT,
  { checksSync, printf }: LayerExtras,
): InstanceCreateInfo {
  const extensions = new Set([...(info.enabledExtensionNames ?? []), 'VK_EXT_debug_utils']);
  const next = { ...info.next };
  next.DebugUtilsMessengerCreateInfoEXT = [messenger, next.DebugUtilsMessengerCreateInfoEXT ?? []].flat();
  if (layerExtensions.includes(LAYER_SETTINGS)) {
    const settings = [
      // By default the layer reports an error ten times, and then lets the call through.
      setting('enable_message_limit', false),
      setting('duplicate_message_limit', 0),
      // Without the second, it passes over all that shaders read and write.
      ...(checksSync ? [setting('validate_sync', true), setting('syncval_shader_accesses_heuristic', true)] : []),
      ...(printf
        ? [
            setting('printf_enable', true),
            setting('printf_to_stdout', false),
            setting('printf_buffer_size', PRINTF_BYTES),
          ]
        : []),
    ];
    // The layer reads these without the extension being enabled, which an older loader would refuse.
    next.LayerSettingsCreateInfoEXT = [{ settings }, next.LayerSettingsCreateInfoEXT ?? []].flat();
  } else if (checksSync || printf) {
    const features = next.ValidationFeaturesEXT;
    const enabled = [
      ...Array.from(features?.enabledValidationFeatures ?? []),
      ...(checksSync ? [ValidationFeatureEnableEXT.SYNCHRONIZATION_VALIDATION_EXT] : []),
      ...(printf ? [ValidationFeatureEnableEXT.DEBUG_PRINTF_EXT] : []),
    ];
    next.ValidationFeaturesEXT = { ...features, enabledValidationFeatures: enabled };
  }
  const layers = new Set([...(info.enabledLayerNames ?? []), VALIDATION_LAYER]);
  return { ...info, next, enabledLayerNames: [...layers], enabledExtensionNames: [...extensions] };
}
