import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { InputError, messageOf } from '../../config/input-error.ts';
import { startChild, type Child } from './child.ts';
import { claimPorts } from './ports.ts';
import { findTool } from './tools.ts';

/** A real Prometheus on loopback that holds these OpenMetrics sample lines. Without a `config` it scrapes nothing. */
export async function prometheusWith(
  lines: readonly string[],
  progress?: (message: string) => void,
  config: object = {},
): Promise<{ url: string; stop: () => Promise<void> }> {
  const [promtool, prometheus] = [
    await findTool('promtool', { progress }),
    await findTool('prometheus', { progress }),
  ];
  const directory = mkdtempSync(join(tmpdir(), 'inquest-'));
  const inside = (name: string) => join(directory, name);
  let child: Child | undefined;
  const stop = async () => {
    await child?.stop();
    rmSync(directory, { recursive: true, force: true });
  };
  try {
    writeFileSync(inside('samples'), [...lines, '# EOF', ''].join('\n'));
    writeFileSync(inside('prometheus.yml'), JSON.stringify(config));
    await promisify(execFile)(promtool.command, [
      'tsdb',
      'create-blocks-from',
      'openmetrics',
      inside('samples'),
      inside('data'),
    ]).catch((error: unknown) =>
      Promise.reject(
        new InputError(
          `promtool refused the series: ${messageOf(error).trim().split('\n').at(-1) ?? ''}`,
        ),
      ),
    );
    const { port } = await claimPorts({ port: 0 });
    const url = `http://127.0.0.1:${port}`;
    const args = [
      `--config.file=${inside('prometheus.yml')}`,
      `--storage.tsdb.path=${inside('data')}`,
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
