/** The folders of lib/objects, from the lowest floor up. A folder imports only from lower floors. */
export const FLOORS: readonly (readonly string[])[] = [
  ['instance', 'structs', 'tracking'],
  ['device'],
  ['resources', 'sync'],
  ['descriptors', 'presentation', 'queries', 'render-passes'],
  ['pipelines'],
  ['recording'],
  ['submission'],
  ['drivers'],
  ['setup'],
];

/** For a path in the project. */
export function floorOf(file: string): number {
  return FLOORS.findIndex((folders) => folders.includes(file.split('/')[2]));
}
