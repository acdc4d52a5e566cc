// Only ever this host's own node.
import { randomUUID } from 'node:crypto';
import { runBounded } from '../../common/linux/run-bounded.ts';
import { REMOTE_DRIFT_MS, type Action, type UndoContext } from '../action.ts';
import { Refusal } from '../guards/refusal.ts';

async function scontrol({ settings: { slurm } }: UndoContext, ...args: string[]): Promise<string> {
  const { output } = runBounded({
    argv: [slurm.scontrol, ...args],
    environment: slurm.configFile ? { SLURM_CONF: slurm.configFile } : {},
    timeoutMs: 30_000,
    maxOutputBytes: 2 ** 20,
  });
  return (await output).toString();
}

async function readNode(context: UndoContext, node: string) {
  const text = await scontrol(context, 'show', 'node', node);
  const state = /^\s*State=(\S+)/m.exec(text)?.[1];
  if (state === undefined) throw new Error(`Slurm has no node ${node}`);
  // Slurm adds who set the reason, and when.
  const reason = /^\s*Reason=(.*?)(?: \[[^\]]*\])?$/m.exec(text)?.[1];
  return { state, reason, isDrained: state.includes('DRAIN') };
}

export const drainSlurmNode: Action<'drain_slurm_node', { node: string; reason: string }> = {
  outlivesBoot: true,
  async inspect(_, context) {
    const { node } = context.settings.slurm;
    // Slurm would read a list, a range or ALL as many nodes.
    if (!/^\w[\w.-]*$/.test(node) || node.toUpperCase() === 'ALL')
      throw new Refusal(`${node} is not the name of one Slurm node`);
    const { state, reason, isDrained } = await readNode(context, node);
    // A node that is down has a reason too, which ours would replace.
    if (isDrained || state.startsWith('DOWN'))
      throw new Refusal(`the Slurm node ${node} is already ${state}: ${reason ?? ''}`);
    return {
      subject: { node },
      touches: {},
      resource: 'slurm',
      changes: [{ what: `the Slurm node ${node}`, from: 'taking jobs', to: 'drained' }],
      state: { node, reason: `Inquest lease ${randomUUID().slice(0, 8)}` },
    };
  },
  async apply({ node, reason }, context) {
    if ((await readNode(context, node)).isDrained)
      throw new Error('somebody else has just drained the node');
    await scontrol(context, 'update', `NodeName=${node}`, 'State=DRAIN', `Reason=${reason}`);
    return undefined;
  },
  driftEveryMs: REMOTE_DRIFT_MS,
  async drift({ node, reason }, context) {
    const now = await readNode(context, node);
    return now.isDrained && now.reason === reason
      ? []
      : [`the Slurm node ${node} is ${now.state}${now.reason ? `: ${now.reason}` : ''}`];
  },
  async undo({ node, reason }, context) {
    const now = await readNode(context, node);
    if (!now.isDrained) return [];
    if (now.reason !== reason)
      return [
        `the Slurm node ${node} was left drained, because its reason is now: ${now.reason ?? ''}`,
      ];
    // RESUME would also bring back a node that has since gone down.
    await scontrol(context, 'update', `NodeName=${node}`, 'State=UNDRAIN').catch(
      async (error: unknown) => {
        // For a node that has not registered, Slurm lifts the drain and still reports an error.
        if ((await readNode(context, node)).isDrained) throw error;
      },
    );
    return [];
  },
};
