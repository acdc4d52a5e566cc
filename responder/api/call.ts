import type { IncomingMessage, ServerResponse } from 'node:http';
import type { BodyOf, QueryOf, ResponseOf, RouteName } from '../../contracts/api.ts';
import type { Caller } from '../store/control/tokens.ts';

export interface Call<Name extends RouteName> {
  runId: string;
  query: QueryOf<Name>;
  body: BodyOf<Name>;
  caller: Caller | undefined;
  request: IncomingMessage;
  response: ServerResponse;
}

export type Handlers = {
  [Name in Exclude<RouteName, 'postAlerts'>]: (call: Call<Name>) => Promise<ResponseOf<Name>>;
};
