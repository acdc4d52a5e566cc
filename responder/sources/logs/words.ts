export { COMMON_WORDS, gistOf, templateOf } from '../../../common/logs/words.ts';
