// What the results of several probes are made of.
import { Type, type TProperties } from '@sinclair/typebox';
import { Timestamp } from '../common.ts';

export const Pid = Type.Integer();
export const optionalPid = Type.Optional(Pid);
export const optionalTime = Type.Optional(Timestamp);
export const flag = (description: string) => Type.Optional(Type.Boolean({ description }));
export const listOf = <Fields extends TProperties>(fields: Fields) =>
  Type.Array(Type.Object(fields));
