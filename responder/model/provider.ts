import type { LanguageModel } from 'ai';
import type { ModelSettings } from '../research/settings.ts';

const MAX_ANSWER_BYTES = 4 * 2 ** 20;

/** No redirect may carry the key elsewhere, and no answer may be without end. */
const boundedFetch: typeof fetch = async (address, options) => {
  const response = await fetch(address, { ...options, redirect: 'error' });
  let total = 0;
  const counting = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      if ((total += chunk.length) > MAX_ANSWER_BYTES)
        throw new Error('the answer is larger than 4 MiB');
      controller.enqueue(chunk);
    },
  });
  return new Response(response.body?.pipeThrough(counting) ?? null, response);
};

/** Only the provider that is in use is loaded. Each address is given, so that no variable can change it. */
export async function openModel({
  provider,
  name,
  url,
  key = '',
}: ModelSettings): Promise<LanguageModel> {
  const options = (usual: string) => ({ baseURL: url ?? usual, apiKey: key, fetch: boundedFetch });
  switch (provider) {
    case 'gemini':
      return (await import('@ai-sdk/google')).createGoogleGenerativeAI(
        options('https://generativelanguage.googleapis.com/v1beta'),
      )(name);
    case 'anthropic':
      return (await import('@ai-sdk/anthropic')).createAnthropic(
        options('https://api.anthropic.com/v1'),
      )(name);
    case 'openai':
      return (await import('@ai-sdk/openai-compatible')).createOpenAICompatible({
        name: provider,
        ...options('https://api.openai.com/v1'),
      })(name);
  }
}
