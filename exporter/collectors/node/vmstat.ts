import { defineCollector } from '../../collector.ts';
import { familyPerKey, untyped } from '../../exposition/family.ts';
import { flagPattern } from '../../name-filter.ts';
import { requireShared } from './shared-reads.ts';

export const vmstat = defineCollector({
  name: 'vmstat',
  summary: 'Paging, swapping and OOM kills',
  families: [
    untyped(
      'node_vmstat_<field>',
      'Each field of /proc/vmstat that --collector.vmstat.fields matches.',
    ),
  ],
  flags: {
    fields: {
      help: 'pattern of the fields to export',
      default: '^(oom_kill|pgpg|pswp|pg.*fault).*',
    },
  },
  create({ paths }, flags) {
    const wanted = flagPattern('vmstat.fields', flags.fields);
    const field = familyPerKey((key) =>
      wanted.test(key) ? untyped(`node_vmstat_${key}`, `${key} in /proc/vmstat.`) : undefined,
    );
    return {
      async collect(out) {
        for (const [, key = '', value] of (await requireShared(`${paths.procfs}/vmstat`)).matchAll(
          /^(\w+) (-?\d+)$/gm,
        )) {
          const family = field(key);
          if (family) out.add(family, Number(value));
        }
        return 'procfs';
      },
    };
  },
});
