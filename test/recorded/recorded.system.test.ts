import { isQuick, replayRecordings } from './replay.ts';

replayRecordings((one, index) => !isQuick(one, index));
