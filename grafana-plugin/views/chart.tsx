import { useTheme2 } from '@grafana/ui';
import React, { useLayoutEffect, useRef, useState, type PointerEvent } from 'react';
import type { Chart } from '../../contracts/views.ts';
import { formatFigure } from '../../reporting/figures.ts';
import { layOut, MARGIN } from './chart-layout.ts';
import { Card } from './parts.tsx';
import { useStyles } from './styles.ts';
import { clockTime, words } from './wording.ts';

const HEIGHT = 280;

function useWidth() {
  const ref = useRef<HTMLElement>(null);
  const [width, setWidth] = useState(600);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => entry && setWidth(entry.contentRect.width));
    if (ref.current) observer.observe(ref.current);
    return () => observer.disconnect();
  }, []);
  return [ref, width] as const;
}

export function SignalChart({ chart }: { chart: Chart }) {
  const [styles, { colors, visualization }, [ref, width]] = [useStyles(), useTheme2(), useWidth()];
  const [pointed, setPointed] = useState<number>();
  const { lines, marks, levels, times, bottom, top, xOf, indexAt, timeOf } = layOut(
    chart,
    width,
    HEIGHT,
  );
  const colorOf = (isCulprit: boolean) =>
    isCulprit ? visualization.getColorByName('orange') : visualization.getColorByName('blue');
  const figure = (value: number | null | undefined) =>
    typeof value === 'number' ? formatFigure(value, chart.unit) : 'no data';
  const point = ({ clientX, currentTarget }: PointerEvent) =>
    setPointed(indexAt(clientX - currentTarget.getBoundingClientRect().left));
  const summary = [
    ...lines.map(
      ({ name, values }) =>
        `${name} peaks at ${figure(Math.max(...values.map((value) => value ?? 0)))}`,
    ),
    ...chart.marks.map(({ kind, at }) => `${kind} at ${clockTime(at)}`),
  ].join('; ');
  return (
    <Card
      title={words(chart.signal)}
      aside={
        <span className={styles.quiet}>
          {pointed === undefined ? 'From stored evidence' : clockTime(timeOf(pointed))}
        </span>
      }
    >
      <figure ref={ref} className={styles.column}>
        <svg
          role="img"
          aria-label={summary}
          width="100%"
          height={HEIGHT}
          fontSize={12}
          fill={colors.text.secondary}
          onPointerMove={point}
          onPointerLeave={() => setPointed(undefined)}
        >
          {levels.map(({ value, y }) => (
            <g key={value}>
              <line
                x1={MARGIN.left}
                x2={width - MARGIN.right}
                y1={y}
                y2={y}
                stroke={colors.border.weak}
              />
              <text x={MARGIN.left - 8} y={y + 4} textAnchor="end">
                {figure(value)}
              </text>
            </g>
          ))}
          {times.map(({ at, x }) => (
            <text key={at} x={x} y={HEIGHT - 4} textAnchor="middle">
              {clockTime(at)}
            </text>
          ))}
          {lines.toReversed().map(({ is_culprit: isCulprit, path, area }, index) => (
            <g key={index}>
              {isCulprit && <path d={area} fill={colorOf(true)} opacity={0.15} />}
              <path
                d={path}
                fill="none"
                stroke={colorOf(isCulprit)}
                strokeWidth={isCulprit ? 2.5 : 1.5}
                strokeLinejoin="round"
                strokeLinecap="round"
              />
            </g>
          ))}
          {marks.map(({ kind, x, labelY, anchor }, index) => {
            const color =
              kind === 'alert'
                ? colors.error.text
                : kind === 'recovery'
                  ? colors.success.text
                  : colors.text.primary;
            return (
              <g key={index}>
                <line
                  x1={x}
                  x2={x}
                  y1={labelY - 10}
                  y2={bottom}
                  stroke={color}
                  strokeDasharray="4 3"
                />
                <text
                  x={x + (anchor === 'end' ? -4 : 4)}
                  y={labelY}
                  textAnchor={anchor}
                  fill={color}
                >
                  {words(kind)}
                </text>
              </g>
            );
          })}
          {pointed !== undefined && (
            <line
              x1={xOf(timeOf(pointed))}
              x2={xOf(timeOf(pointed))}
              y1={top}
              y2={bottom}
              stroke={colors.border.strong}
            />
          )}
        </svg>
        <figcaption className={styles.row}>
          {lines.map(({ name, values, is_culprit: isCulprit }, index) => (
            <span key={index}>
              <svg width={20} height={10} aria-hidden>
                <line
                  x2={16}
                  y1={5}
                  y2={5}
                  stroke={colorOf(isCulprit)}
                  strokeWidth={isCulprit ? 4 : 2}
                />
              </svg>
              {name} <span className={styles.quiet}>{figure(values.at(pointed ?? -1))}</span>
            </span>
          ))}
        </figcaption>
      </figure>
    </Card>
  );
}
