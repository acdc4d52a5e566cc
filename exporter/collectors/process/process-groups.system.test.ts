import { describe } from 'vitest';
import { processGroupTests } from '../../../test/support/process-group-tests.ts';
import { SOURCES } from '../../sources/processes/tracker.ts';

describe.each(SOURCES.filter((source) => source !== 'procfs'))('from %s', processGroupTests);
