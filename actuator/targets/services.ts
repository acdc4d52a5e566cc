// The servers and the driver that actions reach. The journal keeps their settings with each lease.
import { settingsFile, type SettingsFile } from '../../common/config/settings-file.ts';
import { readSecret } from '../../common/config/text-file.ts';
import { parseBaseUrl } from '../../common/http/http-client.ts';
import { readTlsFiles } from '../../common/http/tls-files.ts';
import { RELEASE_FILE } from '../../common/linux/gpu-release.ts';
import type { ActuatorConfig, Endpoint } from '../../contracts/actuator-config.ts';
import type { Service } from './service-call.ts';

/** It names the files of secrets, and holds none. */
export interface ServicesConfig extends Pick<
  ActuatorConfig,
  'alertmanager' | 'kubernetes' | 'nvidia' | 'slurm'
> {
  /** The file that these came from, to which their paths are relative. */
  file: string;
  host_name: string;
}

export interface Services {
  alertmanager: (Service & { instances: string[] }) | undefined;
  /** With a `node` it acts only on that, and on its pods. Without one it serves the cluster. */
  kubernetes: (Service & { node: string | undefined }) | undefined;
  nvidia: { library: string; smi: string; releaseFile: string };
  slurm: { scontrol: string; node: string; configFile: string | undefined };
}

function readService(
  { at, beside }: SettingsFile,
  name: string,
  { url, bearer_token_file: tokenFile, tls_config: tls }: Endpoint,
): Service {
  return {
    name,
    url: at([name, 'url'], () => parseBaseUrl(url)),
    tls: at([name, 'tls_config'], () => readTlsFiles(tls, beside)),
    // Read at each use, since Kubernetes replaces a pod's token every hour.
    token: () => tokenFile && readSecret(beside(tokenFile), ''),
  };
}

export function readServices(
  { alertmanager, kubernetes, nvidia, slurm, host_name: hostName }: ServicesConfig,
  source: SettingsFile,
): Services {
  return {
    alertmanager: alertmanager && {
      ...readService(source, 'alertmanager', alertmanager),
      instances: alertmanager.instances ?? [hostName, `${hostName}:*`],
    },
    kubernetes: kubernetes && {
      ...readService(source, 'kubernetes', kubernetes),
      node:
        kubernetes.scope === 'cluster'
          ? undefined
          : (kubernetes.node ?? process.env.NODE_NAME ?? hostName),
    },
    nvidia: {
      library: nvidia?.library ?? 'libnvidia-ml.so.1',
      smi: nvidia?.smi ?? '/usr/bin/nvidia-smi',
      releaseFile: nvidia?.release_file ?? RELEASE_FILE,
    },
    slurm: {
      scontrol: slurm?.scontrol ?? '/usr/bin/scontrol',
      node: slurm?.node ?? hostName.replace(/\..*/, ''),
      configFile: slurm?.config_file && source.beside(slurm.config_file),
    },
  };
}

/** Today's settings where there are any, and else those of when the action was done. */
export function servicesForUndo(
  current: Services | undefined,
  kept: ServicesConfig = { file: '.', host_name: '' },
): Services {
  // Each is read only if it is used, so that one's missing certificate stops no other's undo.
  const read = (only: Partial<ServicesConfig>) =>
    readServices(
      { file: kept.file, host_name: kept.host_name, ...only },
      settingsFile(kept.file, undefined),
    );
  return {
    get alertmanager() {
      return current?.alertmanager ?? read({ alertmanager: kept.alertmanager }).alertmanager;
    },
    get kubernetes() {
      return current?.kubernetes ?? read({ kubernetes: kept.kubernetes }).kubernetes;
    },
    nvidia: current?.nvidia ?? read({ nvidia: kept.nvidia }).nvidia,
    slurm: current?.slurm ?? read({ slurm: kept.slurm }).slurm,
  };
}
