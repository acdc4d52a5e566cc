// The lab changes a running program by writing its settings file and sending SIGUSR2.
import { readFileSync } from 'node:fs';

const read = () => JSON.parse(readFileSync(process.env.SETTINGS, 'utf8'));
export let settings = read();
process.on('SIGUSR2', () => (settings = read()));
