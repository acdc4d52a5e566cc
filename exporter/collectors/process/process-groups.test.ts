import { describe } from 'vitest';
import { processGroupTests } from '../../../test/support/process-group-tests.ts';

describe('from procfs', () => processGroupTests('procfs'));
