import type { EChartsOption, TooltipComponentFormatterCallbackParams } from 'echarts';
import { BarChart, LineChart } from 'echarts/charts';
import { GridComponent, MarkLineComponent, TooltipComponent } from 'echarts/components';
import { type EChartsType, init, use as register } from 'echarts/core';
import { SVGRenderer } from 'echarts/renderers';
import { render, type VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { MUTED_COLOR, RULE_COLOR, SERIES_COLORS } from '../../../support/colors.js';
import { Fact } from '../parts/layout.js';
import { Table, type TableData } from '../parts/table.js';

register([BarChart, LineChart, GridComponent, MarkLineComponent, TooltipComponent, SVGRenderer]);

/** These colours suit both themes, and the style sheet repaints text, so no chart is redrawn when the theme changes. */
function themeFor(element: Element): object {
  const text = { color: MUTED_COLOR };
  const rule = { lineStyle: { color: RULE_COLOR } };
  const axis = {
    axisLine: rule,
    splitLine: rule,
    nameTextStyle: text,
    axisLabel: { ...text, hideOverlap: true, margin: 11 },
  };
  return {
    color: SERIES_COLORS,
    textStyle: { fontFamily: getComputedStyle(element).fontFamily },
    categoryAxis: axis,
    valueAxis: { ...axis, axisLine: { show: false }, axisTick: { show: false } },
  };
}

/** An element, because ECharts would read a string as HTML. */
function tooltipOf({ columns, rows }: TableData, hovered: TooltipComponentFormatterCallbackParams): HTMLElement {
  const [heading, ...cells] = rows[[hovered].flat()[0].dataIndex] ?? [];
  const element = document.createElement('div');
  render(
    <>
      <strong>{heading}</strong>
      <dl class="facts">
        {cells.map((cell, index) => (
          <Fact title={columns[index + 1]}>{cell}</Fact>
        ))}
      </dl>
    </>,
    element,
  );
  return element;
}

interface ChartProps {
  /** What the chart shows, for someone who cannot see it. */
  summary: string;
  /** A row for each point, in the order of the series' data. It feeds both the tooltip and the table under the chart. */
  table: TableData;
  option: EChartsOption;
  legend?: { name: string; color: string }[];
}

export function Chart({ summary, table, option, legend }: ChartProps): VNode {
  const host = useRef<HTMLDivElement>(null);
  const chart = useRef<EChartsType>(null);
  const [showsTable, setShowsTable] = useState(false);

  useLayoutEffect(() => {
    const element = host.current as HTMLDivElement;
    const instance = init(element, themeFor(element), { renderer: 'svg' });
    const observer = new ResizeObserver(() => instance.resize());
    observer.observe(element);
    chart.current = instance;
    return () => {
      observer.disconnect();
      instance.dispose();
    };
  }, []);

  // Every poll makes new objects, so compare by content and redraw only on a real change.
  useLayoutEffect(() => {
    const whole: EChartsOption = {
      animation: false,
      grid: { left: 44, right: 20, top: 14, bottom: 28 },
      tooltip: {
        trigger: 'axis',
        confine: true,
        className: 'tooltip',
        backgroundColor: 'var(--card)',
        borderColor: 'var(--edge)',
        formatter: (hovered) => tooltipOf(table, hovered),
      },
      ...option,
    };
    chart.current?.setOption(whole, { replaceMerge: 'series' });
  }, [JSON.stringify([option, table])]);

  return (
    <figure>
      <div class="chart" role="img" aria-label={summary} ref={host} />
      <div class="legend small muted" aria-hidden="true">
        {legend?.map(({ name, color }) => (
          <span key={name}>
            <i style={{ background: color }} />
            {name}
          </span>
        ))}
      </div>
      <details onToggle={(event) => setShowsTable(event.currentTarget.open)}>
        <summary class="small">Show as a table</summary>
        {showsTable && <Table label={summary} {...table} />}
      </details>
    </figure>
  );
}
