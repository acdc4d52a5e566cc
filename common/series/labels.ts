export type Labels = Readonly<Record<string, string>>;

/** A program goes by its workload. Series of OOM kills, zombies and GPUs know only its group. */
export const programIn = ({ workload, group }: Labels): string | undefined => workload ?? group;

/** For titles and parameters, in which `{group}` is the program's name whichever label holds it. */
export const withGroup = (labels: Labels): Labels =>
  labels.workload === undefined ? labels : { group: labels.workload, ...labels };

/** True unless the two differ on a label that both have, or on their program. A series with no labels is about everything. */
export function concerns(series: Labels, subject: Labels): boolean {
  const hasBoth = series.workload !== undefined && subject.workload !== undefined;
  const [own, other] = hasBoth ? [series, subject] : [withGroup(series), withGroup(subject)];
  return Object.entries(own).every(
    ([name, value]) => !Object.hasOwn(other, name) || other[name] === value,
  );
}

export const sameLabels = (a: Labels, b: Labels): boolean =>
  Object.keys(a).length === Object.keys(b).length &&
  Object.entries(a).every(([name, value]) => b[name] === value);
