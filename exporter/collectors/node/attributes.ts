import { readFiles } from '../../../native/files.ts';

/** A sysfs directory's files by name, trimmed. One that cannot be read is absent. */
export type Attributes = Partial<Record<string, string>>;

/** Reads the same files in the directory of each item, all in one trip. */
export async function readAttributes<Item>(
  items: readonly Item[],
  directory: (item: Item) => string,
  files: readonly string[],
  read: (paths: string[]) => Promise<(string | undefined)[]> = readFiles,
): Promise<[Item, Attributes][]> {
  if (items.length === 0) return [];
  const texts = await read(
    items.map(directory).flatMap((path) => files.map((file) => `${path}/${file}`)),
  );
  let at = 0;
  return items.map((item) => {
    const attributes: Attributes = {};
    for (const file of files) attributes[file] = texts[at++]?.trim();
    return [item, attributes];
  });
}

/** The numbers, in order, of the names that are `prefix` and a number. */
export function numbered(names: readonly string[] | undefined, prefix: string): string[] {
  return (names ?? [])
    .filter((name) => name.startsWith(prefix))
    .map((name) => name.slice(prefix.length))
    .filter((rest) => /^\d+$/.test(rest))
    .sort((a, b) => Number(a) - Number(b));
}
