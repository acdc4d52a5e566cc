#!/usr/bin/env node
import { existsSync } from 'node:fs';

const here = (path) => new URL(`../${path}`, import.meta.url);
const NEED_THE_ADDON = ['up', 'demo', 'exporter', 'actuator', 'drill', 'doctor', 'netlink', 'ras'];

// An installed package comes without its native parts. They are built when they are first needed,
// so that the responder installs and runs where they cannot be.
const lacksAddon =
  NEED_THE_ADDON.includes(process.argv[2]) &&
  !process.env.INQUEST_NATIVE_DIR &&
  !existsSync(here('native/build/Release/inquest.node'));
if (lacksAddon || !existsSync(here('dist/cli/main.js'))) await import('../scripts/setup.js');
await import('../dist/cli/main.js');
