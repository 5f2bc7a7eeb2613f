// Draws the charts that report/charts.py describes. Series differ in shape as well as in colour.
const drawChart = (() => {
  const COLOURS = ["#0072b2", "#6b7480", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"];
  const SHAPES = ["circle", "rect", "triangle", "rectRot"];
  const RIVALS = { answer: 0, today: 1, ordinary: 2 };

  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
  Chart.defaults.font.size = 11;
  Chart.defaults.color = "#55657a";
  Chart.defaults.borderColor = "#e8ecf1";
  Chart.defaults.locale = "en";

  const dataset = (series, kind) => {
    const style = RIVALS[series.style] ?? series.style;
    const colour = COLOURS[style % COLOURS.length];
    return {
      label: series.label,
      data: series.points,
      borderColor: colour,
      backgroundColor: colour,
      borderWidth: kind === "dots" ? 0 : style === 0 ? 2.5 : 1.75,
      borderDash: series.dashed ? [6, 4] : series.style === "today" ? [2, 3] : [],
      pointStyle: SHAPES[style % SHAPES.length],
      pointRadius: series.points.length === 1 && kind === "marked" ? 7 : ({ dots: 5, marked: 4 }[kind] ?? 0),
      pointHoverRadius: 6,
      showLine: kind !== "dots",
      stepped: kind === "steps",
      clip: kind === "steps" ? 2 : false,
    };
  };

  const axis = (text) => ({ type: "linear", title: { display: true, text } });

  const scales = ({ kind, x, y, labels, series, y_range }) => {
    if (kind === "dots") {
      const shortened = labels.map((label) => (label.length > 24 ? `${label.slice(0, 23)}…` : label));
      return {
        x: { ...axis(x), grace: "4%", ticks: { maxRotation: 0, autoSkipPadding: 14 } },
        y: { type: "category", labels: shortened, offset: true, ticks: { autoSkip: false } },
      };
    }
    const whole = series.every(({ points }) => points.every((point) => Number.isInteger(point.x)));
    return {
      x: { ...axis(x), beginAtZero: kind !== "marked", ticks: { precision: whole ? 0 : undefined, maxRotation: 0, maxTicksLimit: 13 } },
      y: { ...axis(y), min: y_range?.[0], max: y_range?.[1], grace: "4%" },
    };
  };

  const tooltip = ({ kind, x, labels }) => ({
    title: ([{ raw }]) => (kind === "dots" ? labels[raw.y] : `${x}: ${figure(raw.x)}`),
    label: ({ dataset, raw }) =>
      `${dataset.label}: ${figure(kind === "dots" ? raw.x : raw.y)}${raw.name ? ` (${raw.name})` : ""}`,
  });

  /** In place of what the canvas showed before. */
  return (canvas, chart) => {
    Chart.getChart(canvas)?.destroy();
    return new Chart(canvas, {
      type: "scatter",
      data: { datasets: chart.series.map((series) => dataset(series, chart.kind)) },
      options: {
        animation: false,
        maintainAspectRatio: false,
        devicePixelRatio: Math.max(2, devicePixelRatio), // Sharp on paper.
        interaction: { mode: "nearest", axis: chart.kind === "dots" ? "y" : "x", intersect: false },
        scales: scales(chart),
        plugins: {
          legend: { align: "end", labels: { usePointStyle: chart.kind === "dots", boxWidth: 22, boxHeight: chart.kind === "dots" ? 8 : 0 } },
          tooltip: { callbacks: tooltip(chart) },
        },
      },
    });
  };
})();

addEventListener("layout", () => Object.values(Chart.instances).forEach((chart) => chart.resize()));
