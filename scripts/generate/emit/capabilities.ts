import { featureStructs } from '../stated/vocabulary.js';
import { EXCLUSIONS, EXTENSION_FEATURES, FEATURE_NEEDS } from '../device-rules.js';
import { isVisible } from '../model/shapes.js';
import type { Api, StructType } from '../model/types.js';

function featureNames(struct: StructType): string[] {
  return struct.fields.filter((field) => isVisible(field) && field.typeName === 'VkBool32').map(({ name }) => name);
}

/** What `openDevice` needs to turn the names of features and extensions into a create info. */
export function emitCapabilities(api: Api): string {
  const structs = featureStructs(api.structs);
  const features = structs.map((struct) => {
    const providers = new Set([struct, ...struct.aliases].flatMap((item) => item.providers));
    return `['${struct.name}', '${[...providers].join(' ')}', '${featureNames(struct).join(' ')}'],`;
  });
  const extensions = api.extensions.map(
    ({ name, isInstance, needs }) => `['${name}', ${isInstance}, '${needs.map((way) => way.join('+')).join(' ')}'],`,
  );
  const needs = Object.values(FEATURE_NEEDS).map(([feature, needed]) => `['${feature}', '${needed}'],`);
  const promotions = Object.values(EXTENSION_FEATURES).map(([name, ...its]) => `['${name}', '${its.join(' ')}'],`);
  const exclusions = Object.entries(EXCLUSIONS).flatMap(([rule, { one, others, unless }]) =>
    others.map((other) => `['${one}', '${other}', 'VUID-${rule}'${unless ? `, '${unless}'` : ''}],`),
  );
  return `/** A member of \`PhysicalDeviceFeatures\`, or of a struct that extends \`PhysicalDeviceFeatures2\`. */
    export type FeatureName =
    ${[...new Set(structs.flatMap(featureNames))].map((name) => `| '${name}'`).join('\n')};

    export function featureRows(): [struct: string, providers: string, features: string][] {
      return [
        ${features.join('\n')}
      ];
    }

    /** \`needs\` lists ways to meet the dependencies, each of versions and extensions joined by \`+\`. */
    export function extensionRows(): [name: string, isInstance: boolean, needs: string][] {
      return [
        ${extensions.join('\n')}
      ];
    }

    export function prerequisiteRows(): [feature: string, needs: string][] {
      return [
        ${needs.join('\n')}
      ];
    }

    /** Beside the extension, its version's struct must have these features on. */
    export function promotionRows(): [extension: string, features: string][] {
      return [
        ${promotions.join('\n')}
      ];
    }

    /** What may not be enabled together, unless the device has the property \`unless\`. */
    export function exclusionRows(): [one: string, other: string, vuid: string, unless?: string][] {
      return [
        ${exclusions.join('\n')}
      ];
    }`;
}
