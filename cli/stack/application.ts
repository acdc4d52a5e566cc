import type { InputError } from '../../common/config/input-error.ts';
import type { DeclaredCommand } from '../../contracts/actuator-config.ts';
import type { ServicesFile } from '../../contracts/services.ts';

/** Running services for the stack to watch, with the configuration that their owners would write. */
export interface Application {
  /** The addresses that Prometheus scrapes, by job. */
  jobs: Record<string, string[]>;
  /** Their times are scaled, like those in rules/alerts. */
  alerts: { alert: string; expr: string; for: string; labels: Record<string, string> }[];
  /** For the responder's runbook folder. */
  services: ServicesFile;
  /** For the actuator. */
  commands: DeclaredCommand[];
  /** Resolves if one of its processes ends unasked. */
  ended: Promise<InputError>;
  stop(): Promise<void>;
}
