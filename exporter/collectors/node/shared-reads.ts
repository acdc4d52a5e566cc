// Most collectors read a file or two, and the trip to a thread costs more than the reading. What they
// ask for in one turn of the event loop therefore goes in one trip, each path once. One read that
// hangs would hold up the rest, so this is only for files that never wait on a device or a mount.
import { listDirectories, readFile, readFiles } from '../../../native/files.ts';

function shared<Result>(operation: (paths: string[]) => Promise<(Result | undefined)[]>) {
  let next: { places: Map<string, number>; results: Promise<(Result | undefined)[]> } | undefined;

  function begin() {
    const places = new Map<string, number>();
    const results = new Promise((resolve) => process.nextTick(resolve)).then(() => {
      next = undefined;
      return operation([...places.keys()]);
    });
    return { places, results };
  }

  return async (paths: readonly string[]): Promise<(Result | undefined)[]> => {
    // Refused here, so that it fails only the caller that asked.
    if (paths.some((path) => path.includes('\0'))) throw new TypeError('a path holds a NUL');
    const { places, results } = (next ??= begin());
    const mine = paths.map((path) => {
      const place = places.get(path) ?? places.size;
      places.set(path, place);
      return place;
    });
    const all = await results;
    return mine.map((place) => all[place]);
  };
}

export const readShared = shared<string>(readFiles);
export const listShared = shared<string[]>(listDirectories);

/** A file that should be there. If it is not, it is read again for an error that says why. */
export async function requireShared(path: string): Promise<string> {
  const [text] = await readShared([path]);
  return text ?? readFile(path);
}
