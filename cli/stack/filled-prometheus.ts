import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { InputError, messageOf } from '../../common/config/input-error.ts';
import { startChild, type Child } from './child.ts';
import { claimPorts } from './ports.ts';
import { findTool } from './tools.ts';

type Progress = ((message: string) => void) | undefined;

export interface FilledPrometheus {
  url: string;
  stop: () => Promise<void>;
}

/** Turns a file of OpenMetrics into blocks. promtool reads it once for each block, so long series want long blocks. */
export async function createBlocks(
  file: string,
  directory: string,
  { progress, blockHours = 500 }: { progress?: Progress; blockHours?: number | undefined } = {},
): Promise<void> {
  const promtool = await findTool('promtool', { progress });
  await promisify(execFile)(promtool.command, [
    'tsdb',
    'create-blocks-from',
    `--max-block-duration=${blockHours}h`,
    'openmetrics',
    file,
    directory,
  ]).catch((error: unknown) =>
    Promise.reject(
      new InputError(
        `promtool refused the series: ${messageOf(error).trim().split('\n').at(-1) ?? ''}`,
      ),
    ),
  );
}

async function start(
  fill: (data: string) => Promise<void> | void,
  progress: Progress,
  config: object,
): Promise<FilledPrometheus> {
  const prometheus = await findTool('prometheus', { progress });
  const directory = mkdtempSync(join(tmpdir(), 'inquest-'));
  const inside = (name: string) => join(directory, name);
  let child: Child | undefined;
  const stop = async () => {
    await child?.stop();
    rmSync(directory, { recursive: true, force: true });
  };
  try {
    writeFileSync(inside('prometheus.yml'), JSON.stringify(config));
    await fill(inside('data'));
    const { port } = await claimPorts({ port: 0 });
    const url = `http://127.0.0.1:${port}`;
    const args = [
      `--config.file=${inside('prometheus.yml')}`,
      `--storage.tsdb.path=${inside('data')}`,
      // Blocks stay as they were given: none expires, and none is merged with another.
      '--storage.tsdb.retention.time=100y',
      '--storage.tsdb.max-block-duration=2h',
      `--web.listen-address=127.0.0.1:${port}`,
    ];
    child = startChild({
      name: 'prometheus',
      ...prometheus,
      args,
      logFile: inside('log'),
      readyUrl: `${url}/-/ready`,
    });
    await child.ready();
    return { url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** A real Prometheus on loopback that holds these OpenMetrics sample lines. Without a `config` it scrapes nothing. */
export function prometheusWith(
  lines: readonly string[],
  progress?: Progress,
  config: object = {},
  blockHours?: number,
): Promise<FilledPrometheus> {
  const fill = (data: string) => {
    writeFileSync(`${data}.txt`, [...lines, '# EOF', ''].join('\n'));
    return createBlocks(`${data}.txt`, data, { progress, blockHours });
  };
  return start(fill, progress, config);
}

/** A real Prometheus on loopback that holds a copy of the blocks in these directories. */
export function prometheusOn(
  directories: readonly string[],
  progress?: Progress,
): Promise<FilledPrometheus> {
  const fill = (data: string) => {
    for (const directory of directories) cpSync(directory, data, { recursive: true });
  };
  return start(fill, progress, {});
}
