// Why a pod that has a node does not get as far as running its program.
import { escapeRegex } from '../../../sources/prometheus/masked-labels.ts';
import type { ContainerView, PodView } from '../../../../contracts/cluster.ts';
import {
  because,
  kubectl,
  nodeCulprit,
  podCulprit,
  who,
  WITHOUT_API,
  type PodFault,
} from './pod-fault.ts';
import type { Cluster } from '../../graph/cluster.ts';

const PULLING = /^(?:ErrImage(?:Never)?Pull|ImagePullBackOff|InvalidImageName|ImageInspectError)$/;
const MISSING =
  /\b(secret|configmap) "([^"]+)" not found|couldn't find key (\S+) in (secret|configmap) [^/ ]+\/(\S+)|references non-existent (?:secret|config) key/i;

/** The first that fits. A private image that is asked for with no credentials is often reported as missing too. */
const PULL_ADVICE: [RegExp, string][] = [
  [
    /toomanyrequests|\b429\b/i,
    'The registry limits the rate of pulls: log in to it, or use a mirror',
  ],
  [/unauthorized|denied|\b40[13]\b/i, "Check the image's name, and the pod's imagePullSecrets"],
  [/no match for platform/, "The image is not built for this node's architecture"],
  [/not found|manifest unknown/i, 'Check the tag, and that it has been pushed'],
  [/x509|certificate/, "The node does not trust the registry's certificate"],
  [/dial tcp|no such host|timeout/, 'Check that the node can resolve and reach the registry'],
  [/pull policy of Never/, 'Put the image on the node, or change imagePullPolicy'],
  [/reference format/, "Correct the image's name"],
];

function cannotPull({ events }: Cluster, pod: PodView, container: ContainerView): PodFault {
  const { image = 'its image', waiting } = container;
  const told = events(pod, /^Failed$/, container.name).find(({ message }) =>
    message.startsWith('Failed to pull'),
  );
  const whole = told?.message ?? waiting?.message;
  // Each layer of the runtime repeats the image's name before the reason.
  const why = whole?.replace(/^.*(?:reference|image) "[^"]*": (?:ErrImagePull: )?/s, '');
  return {
    cause: 'image_pull_failed',
    title: `${who(pod, container)} cannot pull ${image}${because(why ?? waiting?.reason)}`,
    culprit: podCulprit(pod, container),
    notes: whole ? [whole] : [],
    comesOf: /image/i,
    shared: container.image,
    advice: [
      PULL_ADVICE.find(([pattern]) => pattern.test(whole ?? ''))?.[1] ??
        (whole ? 'Try the pull on the node, with crictl pull' : WITHOUT_API),
    ],
  };
}

function lacksConfig(pod: PodView, container: ContainerView | undefined, said: string): PodFault {
  const [, whole, wholeName, key, part, partName] = MISSING.exec(said) ?? [];
  const name = wholeName ?? partName;
  const kind = /secret/i.test(whole ?? part ?? '') ? 'Secret' : 'ConfigMap';
  const thing = name && `the ${kind} ${name}`;
  const lacked = key ? `the key ${key} of ${thing ?? ''}` : thing;
  return {
    cause: 'missing_config',
    title: `${who(pod, container)} cannot start${lacked ? `, because ${lacked} does not exist` : because(said)}`,
    culprit: podCulprit(pod, container),
    notes: [said],
    comesOf: new RegExp(
      [key, name].flatMap((one) => (one ? escapeRegex(one) : [])).join('|') || 'volumes',
    ),
    shared: name && `${pod.namespace}/${kind}/${name}`,
    advice: [
      `Create ${lacked ?? 'it'} in ${pod.namespace}, or correct the name. The kubelet tries again by itself`,
    ],
  };
}

/** A pod with no containers yet has its reasons only in events. */
function cannotBeSetUp({ events, atMs }: Cluster, pod: PodView): PodFault | undefined {
  const [event] = events(pod, /^Failed(?:Mount|AttachVolume|CreatePodSandBox)$/);
  // The kubelet retries at least every two minutes, and an event that repeats is sent on every five.
  if (!event || atMs - Date.parse(event.at) > 10 * 60_000) return undefined;
  if (MISSING.test(event.message)) return lacksConfig(pod, undefined, event.message);
  // A cache that is not filled yet, or a disk that is still on its way, is part of a healthy start.
  if (atMs - Date.parse(pod.created_at ?? '') < 60_000) return undefined;
  const { node = '' } = pod;
  return event.reason === 'FailedCreatePodSandBox'
    ? {
        cause: 'sandbox_failed',
        title: `The node ${node} cannot make a sandbox for ${who(pod)}${because(event.message)}`,
        culprit: nodeCulprit(node),
        shared: node,
      }
    : {
        cause: 'volume_not_mounted',
        title: `${who(pod)} cannot get a volume${because(event.message)}`,
        culprit: podCulprit(pod),
        comesOf: /volume/i,
        advice: [`See all of its events: ${kubectl(pod, 'describe', 'pod', pod.name)}`],
      };
}

function cannotStart(
  cluster: Cluster,
  pod: PodView,
  container: ContainerView,
): PodFault | undefined {
  const { waiting, ending, state } = container;
  const { reason = '', message } = waiting ?? {};
  if (PULLING.test(reason)) return cannotPull(cluster, pod, container);
  if (reason === 'CreateContainerConfigError' && MISSING.test(message ?? ''))
    return lacksConfig(pod, container, message ?? '');
  const failed = /^(?:Create|Run)Container\w*Error$/.test(reason)
    ? waiting
    : state !== 'running' && /^(?:StartError|ContainerCannotRun)$/.test(ending?.reason ?? '')
      ? ending
      : undefined;
  if (!failed) return undefined;
  const why = failed.message?.replace(/^.*container (?:process|init): /s, '');
  return {
    cause: 'container_cannot_start',
    title: `${who(pod, container)} cannot be started${because(why ?? failed.reason)}`,
    culprit: podCulprit(pod, container),
    comesOf: /./,
    advice: [
      why
        ? "Compare the container's command, user and mounts with what its image has"
        : reason === 'CreateContainerConfigError'
          ? `That is most often a Secret or ConfigMap that does not exist. ${WITHOUT_API}`
          : WITHOUT_API,
    ],
  };
}

export function notStarting(cluster: Cluster, pod: PodView): PodFault | undefined {
  const isUntouched = pod.containers.every(({ state, id }) => state === 'waiting' && !id);
  const fault =
    pod.containers.map((one) => cannotStart(cluster, pod, one)).find(Boolean) ??
    (isUntouched ? cannotBeSetUp(cluster, pod) : undefined);
  return fault && { onset: pod.created_at, ...fault };
}
