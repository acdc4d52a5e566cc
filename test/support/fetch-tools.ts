import { findTool } from '../../cli/stack/tools.ts';

export async function setup() {
  for (const tool of ['prometheus', 'promtool', 'alertmanager'])
    await findTool(tool, { progress: console.log });
}
