import { listDirectories, listDirectory, readFiles } from '../../native/files.ts';
import { words } from '../kernel-text.ts';
import { V1, V2, V2_CORE, type Controller } from './controllers.ts';

export interface Hierarchy {
  mount: string;
  controllers: Controller[];
}

export interface Layout {
  mode: 'v1' | 'v2' | 'hybrid';
  hierarchies: Hierarchy[];
}

/** Works out from the files under /sys/fs/cgroup which versions are mounted, and where. */
export async function findLayout(root: string): Promise<Layout> {
  const [names, [atRoot, inUnified]] = await Promise.all([
    listDirectory(root),
    readFiles([`${root}/cgroup.controllers`, `${root}/unified/cgroup.controllers`]),
  ]);
  const v2 = (mount: string, enabled: string) => ({
    mount,
    controllers: [V2_CORE, ...words(enabled).flatMap((name) => V2[name] ?? [])],
  });
  if (atRoot !== undefined) return { mode: 'v2', hierarchies: [v2(root, atRoot)] };

  const mounts = new Map<string, Controller[]>();
  for (const [name, controller] of Object.entries(V1)) {
    // Where two share a mount, as in "cpu,cpuacct", each also has a link by its own name.
    const mount = names
      .filter((one) => one.split(',').includes(name))
      .sort((a, b) => b.length - a.length)[0];
    if (mount !== undefined) mounts.set(mount, [...(mounts.get(mount) ?? []), controller]);
  }
  const hierarchies = [...mounts].map(([mount, controllers]) => ({
    mount: `${root}/${mount}`,
    controllers,
  }));
  return inUnified === undefined
    ? { mode: 'v1', hierarchies }
    : { mode: 'hybrid', hierarchies: [...hierarchies, v2(`${root}/unified`, inUnified)] };
}

export interface Cgroup {
  hierarchy: Hierarchy;
  path: string;
}

/** Every cgroup but the roots, shallowest first, up to `limit` paths. One that vanishes is passed over. */
export async function walkCgroups(
  hierarchies: readonly Hierarchy[],
  wanted: (path: string) => boolean,
  limit: number,
) {
  const cgroups: Cgroup[] = [];
  const paths = new Set<string>();
  const omitted = new Set<string>();
  for (let level = hierarchies.map((hierarchy) => ({ hierarchy, path: '' })); level.length > 0;) {
    const listings = await listDirectories(
      level.map(({ hierarchy, path }) => hierarchy.mount + path),
      { directoriesOnly: true },
    );
    level = level
      .flatMap(({ hierarchy, path }, index) =>
        (listings[index] ?? []).map((name) => ({ hierarchy, path: `${path}/${name}` })),
      )
      .filter(
        ({ path }) =>
          wanted(path) &&
          (paths.has(path) || paths.size < limit ? paths : omitted).add(path) === paths,
      );
    cgroups.push(...level);
  }
  return { cgroups, omitted: omitted.size };
}
