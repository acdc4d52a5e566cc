import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { findTool } from '../../cli/stack/tools.ts';
import { startServer } from '../support/cli.ts';
import { scratch } from '../support/scratch.ts';

const promtool = (await findTool('promtool')).command;

test.each(readdirSync('rules/alerts'))(
  '%s passes promtool, and each of its alerts is tested',
  (file) => {
    expect(
      execFileSync(promtool, ['test', 'rules', `rules/tests/${file}`], { encoding: 'utf8' }),
    ).toContain('SUCCESS');
    const tests = readFileSync(`rules/tests/${file}`, 'utf8');
    for (const [, alert] of readFileSync(`rules/alerts/${file}`, 'utf8').matchAll(
      /- alert: (\w+)/g,
    ))
      expect(tests).toContain(`alertname: ${alert}\n`);
  },
);

test.each(['exporter', 'responder'])(
  "the %s's own names pass promtool check metrics",
  async (name) => {
    const { url } = await startServer(name, [], { cwd: scratch() });
    const input = await (await fetch(`${url}/metrics`)).text();
    expect(input).toContain(`inquest_${name}_build_info`);
    // node_exporter's names break these conventions too, and we keep them.
    const complaints = spawnSync(promtool, ['check', 'metrics'], {
      input,
      encoding: 'utf8',
    }).stderr.split('\n');
    expect(complaints.filter((line) => line && !line.startsWith('node_'))).toEqual([]);
  },
);
