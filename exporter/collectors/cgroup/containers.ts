import { hangGuard } from '../../../common/async/single-flight.ts';
import { gauge } from '../../exposition/family.ts';
import { readContainerNames, type ContainerName } from '../../sources/container-names.ts';
import { defineCollector } from '../collector.ts';

const info = gauge(
  'inquest_container_info',
  "A container's name, with its pod as namespace/pod, or its Compose service as project/service.",
  ['container_id', 'container_name', 'pod_name', 'compose_service'],
);

const FRESH_FOR_MS = 10_000;
const MAX_NAME = 253;

export const containers = defineCollector({
  name: 'containers',
  summary: "Containers' names, from the files of the kubelet, Docker and Podman",
  families: [info],
  create({ paths }) {
    // A home directory may be on a server that does not answer.
    const guard = hangGuard(2000);
    let [names, staleAt] = [[] as ContainerName[], 0];
    return {
      async collect(out) {
        if (performance.now() >= staleAt) {
          names = (await guard(() => readContainerNames(paths.rootfs))) ?? names;
          staleAt = performance.now() + FRESH_FOR_MS;
        }
        for (const { id, name, pod = '', service = '' } of names)
          out.add(
            info,
            1,
            id.slice(0, 12),
            name.slice(0, MAX_NAME),
            pod,
            service.slice(0, MAX_NAME),
          );
        return 'files';
      },
    };
  },
});
