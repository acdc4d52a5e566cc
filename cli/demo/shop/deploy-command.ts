// The program `deploy-command DIRECTORY INSTANCE VERSION`, which the demo declares to its actuator.
import { deploy } from './deploy.ts';

const [directory = '', instance = '', version = ''] = process.argv.slice(2);
await deploy(directory, instance, version);
process.stdout.write(`${instance} runs ${version}\n`);
