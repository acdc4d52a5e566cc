// What a vendor asks for before it takes a GPU back.
import { hostname, release } from 'node:os';
import { messageOf } from '../../common/config/input-error.ts';
import { readSecret } from '../../common/config/text-file.ts';
import { parseBaseUrl } from '../../common/http/http-client.ts';
import type { HostEvent } from '../../contracts/flight-recorder.ts';
import { followKernelLog } from '../../exporter/sources/kernel-log/kernel-log.ts';
import { logEventReader } from '../../exporter/sources/kernel-log/log-events.ts';
import type { GpuSurvey } from '../../exporter/sources/nvml/supervisor.ts';
import { meaningOf } from '../../exporter/sources/nvml/xid-catalogue.ts';
import { createExporterClient } from '../../responder/sources/exporter.ts';

interface Sources {
  exporterUrl: string;
  kernelLog: string;
}

/** The recorder has this boot's Xids too, so the kernel's log is read only without it. */
async function xidHistory({ exporterUrl, kernelLog }: Sources) {
  const token = readSecret(undefined, 'INQUEST_EVIDENCE_TOKEN');
  const exporters = createExporterClient({ token, tls: undefined, hosts: new Map() }, Date.now);
  const { value, record } = await exporters
    .records(parseBaseUrl(exporterUrl), { kind: 'xid', newest: true, limit: 5000 })
    .finally(() => exporters.close());
  if (value)
    return { events: value.records as HostEvent[], from: "the exporter's flight recorder" };
  const [events, toEvent] = [[] as HostEvent[], logEventReader()];
  const lacking = `the exporter did not answer: ${record.error ?? ''}`;
  try {
    followKernelLog(kernelLog, (line) => events.push(...[toEvent(line) ?? []].flat())).close();
  } catch (error) {
    return {
      events,
      from: `nowhere, since ${lacking}, nor could the kernel's log be read: ${messageOf(error)}`,
    };
  }
  return {
    events: events.filter(({ kind }) => kind === 'xid'),
    from: `the kernel's log of this boot, since ${lacking}`,
  };
}

const known = (value: number | undefined) => (Number.isNaN(value) ? undefined : value);

export async function gatherReturn({ gpus, driverVersion, failure }: GpuSurvey, sources: Sources) {
  const { events, from } = await xidHistory(sources);
  const pair = (values: readonly number[] = []) => ({
    correctable: known(values[0]),
    uncorrectable: known(values[1]),
  });
  return {
    host: hostname(),
    written_at: new Date().toISOString(),
    kernel: release(),
    driver: driverVersion || failure?.message,
    xids_from: from,
    gpus: gpus.map(({ index, identity, pci = identity?.pci, reading, down }) => ({
      index: Number.isNaN(index) ? undefined : String(index),
      model: identity?.model,
      uuid: identity?.uuid,
      pci,
      ...identity?.board,
      state: down ?? 'up',
      ecc_errors_since_driver_load: pair(reading?.volatileEcc),
      ecc_errors_in_lifetime: pair(reading?.lifetimeEcc),
      remapped_rows: {
        ...pair(reading?.remappedRows),
        pending: known(reading?.remapPending),
        failed: known(reading?.remapFailed),
      },
      retired_pages: { ...pair(reading?.retiredPages), pending: known(reading?.retirementPending) },
      recovery_action: known(reading?.recoveryAction),
      pcie_replays: known(reading?.replays),
      xids: events
        .filter(({ details }) => details?.pci === pci)
        .map(({ time, details, message }) => ({ time, xid: Number(details?.xid), message })),
    })),
  };
}

export function describeReturn({
  gpus,
  ...host
}: Awaited<ReturnType<typeof gatherReturn>>): string[] {
  type Field = string | number | undefined;
  const shown = (value: Field | Record<string, Field>): string =>
    typeof value === 'object'
      ? Object.entries(value)
          .map(([name, one]) => `${name} ${shown(one)}`)
          .join(', ')
      : String(value ?? '') || 'not known';
  const lines = (fields: Record<string, Parameters<typeof shown>[0]>) =>
    Object.entries(fields).map(([name, value]) => `${name.replaceAll('_', ' ')}: ${shown(value)}`);
  return [
    ...lines(host),
    ...gpus.flatMap(({ xids, ...gpu }) => [
      '',
      ...lines({ ...gpu, xids: xids.length }),
      ...xids.map(
        ({ time, xid, message = '' }) => `  ${time} Xid ${xid}, ${meaningOf(xid)}: ${message}`,
      ),
    ]),
  ];
}
