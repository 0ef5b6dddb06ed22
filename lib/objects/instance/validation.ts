import {
  DebugUtilsMessageSeverityFlagsEXT as Severity,
  DebugUtilsMessageTypeFlagsEXT as Types,
  LayerSettingTypeEXT,
} from '../../generated/enums.js';
import type { DebugUtilsMessengerCreateInfoEXT, InstanceCreateInfo } from '../../generated/structs.js';
import type { MessengerCallback } from '../../runtime/events.js';
import { process } from '../../runtime/host.js';
import type { MessageData } from '../../runtime/native.js';
import { refusingCallbacks } from '../../runtime/values/special.js';

export const VALIDATION_LAYER = 'VK_LAYER_KHRONOS_validation';
const LAYER_SETTINGS = 'VK_EXT_layer_settings';

/** A message from the validation layer that is not thrown. */
export interface LayerMessage extends MessageData {
  severity: Severity;
  types: Types;
}

function warnOfErrors({ severity, types, message }: LayerMessage): void {
  if (severity === Severity.ERROR_EXT && types & Types.VALIDATION_EXT)
    process.emitWarning(message, 'VulkanValidationWarning');
}

export function validationMessenger(
  onMessage: (message: LayerMessage) => void = warnOfErrors,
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

/** `info` with the layer turned on. The messenger in its chain covers the creation and the end of the instance. */
export function withValidation(
  info: InstanceCreateInfo,
  layerExtensions: readonly string[],
  messenger: DebugUtilsMessengerCreateInfoEXT,
): InstanceCreateInfo {
  const extensions = new Set([...(info.enabledExtensionNames ?? []), 'VK_EXT_debug_utils']);
  const next = { ...info.next };
  next.DebugUtilsMessengerCreateInfoEXT = [messenger, next.DebugUtilsMessengerCreateInfoEXT ?? []].flat();
  if (layerExtensions.includes(LAYER_SETTINGS)) {
    // By default the layer reports an error ten times, and then lets the call through.
    const settings = [
      {
        layerName: VALIDATION_LAYER,
        settingName: 'enable_message_limit',
        type: LayerSettingTypeEXT.BOOL32_EXT,
        values: [false],
      },
      {
        layerName: VALIDATION_LAYER,
        settingName: 'duplicate_message_limit',
        type: LayerSettingTypeEXT.UINT32_EXT,
        values: [0],
      },
    ];
    // The layer reads these without the extension being enabled, which an older loader would refuse.
    next.LayerSettingsCreateInfoEXT = [{ settings }, next.LayerSettingsCreateInfoEXT ?? []].flat();
  }
  const layers = new Set([...(info.enabledLayerNames ?? []), VALIDATION_LAYER]);
  return { ...info, next, enabledLayerNames: [...layers], enabledExtensionNames: [...extensions] };
}
