import { isQuick, replayRecordings } from './replay.ts';

replayRecordings(isQuick);
